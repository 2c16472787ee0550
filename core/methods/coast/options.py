"""The choices and defaults of the coastline and of its error."""

METHODS = ("template", "bagli")

# In square metres. A higher one removes more ships and rocks, and more real islets.
MIN_AREA = 5000.0
# In metres. A higher one allows for a rougher or older guide, and for more shore that is not meant.
GUIDE_DISTANCE = 250.0
FIND_CLOUDS = True
ALIGN = True
# A stretch with less confidence is doubtful: more likely wrong than right.
DOUBTFUL = 0.5
# In metres: one Landsat pixel.
TOLERANCE = 30.0
