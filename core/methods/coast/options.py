"""The choices and defaults of the coastline and of its error."""

METHODS = ("template", "bagli")

# In pixels. A higher one removes more ships and rocks, and more real islets.
MIN_ISLAND = 50
# In metres. A higher one allows for a rougher or older guide, and for more shore that is not meant.
GUIDE_DISTANCE = 250.0
FIND_CLOUDS = True
ALIGN = True
# In metres: one Landsat pixel.
TOLERANCE = 30.0
