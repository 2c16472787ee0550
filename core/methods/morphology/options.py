"""The choices, defaults and limits of vector morphology."""

OPERATIONS = (
    "erosion",
    "dilation",
    "opening",
    "closing",
    "top-hat",
    "black-hat",
    "opening-by-reconstruction",
    "closing-by-reconstruction",
)
ORDERINGS = (
    "norm",
    "marginal",
    "lexicographic",
    "laam-one-sided",
    "laam-relative",
    "laam-absolute",
)
SHAPES = ("disc", "square", "diamond", "line")
GRADIENTS = ("beucher", "euclidean", "chi-squared", "spectral-angle", "robust")
RADIUS = 1
ANGLE = 0.0
# ILSIA's noise level, in standard deviations. A higher one gives fewer, more distinct endmembers.
ALPHA = 0.25
ENDMEMBERS = 10

MAX_RADIUS = 250
MAX_METRIC_RADIUS = 25
MAX_ENDMEMBERS = 100
MAX_ALPHA = 100
