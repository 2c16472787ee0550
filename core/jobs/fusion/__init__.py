"""The mosaic, and the objects that are grown over it."""
