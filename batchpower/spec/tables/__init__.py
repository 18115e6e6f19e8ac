"""Reading the CSV files and workbooks that a spec names."""
