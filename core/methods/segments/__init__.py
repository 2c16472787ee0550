"""Segments that are objects, by agglomerative clustering of watershed basins."""
