"""Rasters, vectors, tables and dates, from files or from memory."""
