"""The choices, defaults and limits of classification."""

from ...base.options import MAX_CLASSES

METHODS = ("best", "svm", "wheds", "nwheds")

# The radius of the Beucher gradient, in pixels. Higher gives larger basins, with vaguer borders.
RADIUS = 3
# More training pixels are more accurate, and slower to learn from and to predict with.
MAX_SAMPLES = 6000

# The lower limit leaves every class two pixels.
MAX_SAMPLES_RANGE = 2 * MAX_CLASSES, 100_000

# Whether the reference of an assessment is a probability sample. Only "probability" says so.
SAMPLINGS = ("auto", "probability", "other")
