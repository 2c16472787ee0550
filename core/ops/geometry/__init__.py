"""Lines and polygons as coordinate arrays: contours, arcs, simplification and WKB."""
