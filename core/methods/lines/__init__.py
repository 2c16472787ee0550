"""Roads and rivers from clicks, as shortest paths."""
