"""Mosaic fusion: objects grown from markers, a catchment basin at a time."""
