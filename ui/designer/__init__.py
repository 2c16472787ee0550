"""The template designer."""
