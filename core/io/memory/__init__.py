"""Arrays and features in memory, in place of files."""
