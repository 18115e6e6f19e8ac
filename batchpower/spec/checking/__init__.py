"""What is wrong with an analysis, and what is legal but likely a slip."""
