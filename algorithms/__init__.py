"""The Processing algorithms: each declares its parameters and calls one job of the core."""

from .cluster import Cluster
from .coastline import Coastline
from .contour_probability import ContourProbability
from .factor_analysis import FactorAnalysis
from .grey_hit_or_miss import GreyHitOrMiss
from .hit_or_miss import HitOrMiss
from .line_error import LineError
from .stochastic_watershed import StochasticWatershed
from .watershed import Watershed

ALGORITHMS = (
    Cluster,
    Coastline,
    ContourProbability,
    FactorAnalysis,
    GreyHitOrMiss,
    HitOrMiss,
    LineError,
    StochasticWatershed,
    Watershed,
)
