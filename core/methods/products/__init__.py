"""Satellite products: each one's metadata, read into one description."""
