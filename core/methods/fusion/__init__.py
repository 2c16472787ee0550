"""Mosaic fusion: seeded region growing on watershed basins."""
