"""Statements, findings and tables, free of any format."""
