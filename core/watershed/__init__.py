"""Watersheds as spanning forests: pixels drain into basins, and basins form a graph."""
