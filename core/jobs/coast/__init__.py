"""Coastlines, and their error."""
