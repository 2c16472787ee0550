"""Roads and rivers from clicks, as shortest paths over positions and directions."""
