"""A folder for each method: its array code, and in ``jobs`` its runs from file to file."""
