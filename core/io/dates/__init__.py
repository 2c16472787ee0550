"""Dates and times: as ISO text, in the names of files, and in the columns of tables."""
