"""Segments that are objects, from file to file and on the current view."""
