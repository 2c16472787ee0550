"""The choices and defaults of transects and rates."""

# In metres.
SPACING, LANDWARD, SEAWARD, SMOOTHING = 50.0, 200.0, 200.0, 250.0
LEAST_SPACING, MOST_TRANSECTS = 0.001, 1_000_000
LAND_SIDES = ("left", "right")

DATE_FIELD = "date"
STARTS = ("land", "sea")
CROSSINGS = ("seaward", "landward")
TIDE_UNITS = ("auto", "m", "cm", "mm", "ft")
INTERVALS = ("memory", "independent")
SENSOR_OFFSETS = True
# Two years, less a few weeks. Until each season has come twice, it cannot be told from a trend.
SHORTEST_SPAN = 1.95
# In per cent.
CONFIDENCE = 90.0
# In metres: CoastSat's limit, and the level that positions are corrected to.
OUTLIER_DISTANCE, TIDE_LEVEL = 40.0, 0.0
