"""The choices and defaults of the coastline and of its error."""

METHODS = ("template", "bagli")

# In pixels. A higher one removes more ships and rocks, and more real islets.
MIN_ISLAND = 50
# In metres: one Landsat pixel.
TOLERANCE = 30.0
