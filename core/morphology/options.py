"""The choices and limits of vector morphology, free of the packages that it needs."""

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
MAX_RADIUS = 250
MAX_METRIC_RADIUS = 25
MAX_ENDMEMBERS = 100
ALPHA = 0.25
