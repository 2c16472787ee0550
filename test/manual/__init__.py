"""What the manual generates: its reference, its screenshots and its example files."""
