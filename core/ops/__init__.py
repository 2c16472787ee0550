"""Arrays in, arrays out. Nothing here opens a file or belongs to one method."""
