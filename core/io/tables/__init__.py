"""Reading the rows of a table as text."""
