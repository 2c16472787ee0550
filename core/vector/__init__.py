"""Vector access: features in, pixels marked, lines and polygons out."""
