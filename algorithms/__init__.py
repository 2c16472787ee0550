"""The Processing algorithms: each declares its parameters and calls one job of the core."""

from .accuracy import Accuracy
from .apply_model import ApplyModel
from .classify import Classify
from .cluster import Cluster
from .coastline import Coastline
from .contour_probability import ContourProbability
from .endmembers import Endmembers
from .extract_object import ExtractObject
from .factor_analysis import FactorAnalysis
from .fusion import Fusion
from .gradient import Gradient
from .grey_hit_or_miss import GreyHitOrMiss
from .hit_or_miss import HitOrMiss
from .import_scene import ImportScene
from .learn_template import LearnTemplate
from .line_error import LineError
from .morphology import Morphology
from .mosaic import Mosaic
from .ordering import Ordering
from .region_vote import RegionVote
from .segment import Segment
from .shoreline_change import ShorelineChange
from .shorelines import Shorelines
from .stochastic_watershed import StochasticWatershed
from .trace_line import TraceLine
from .transects import Transects
from .watershed import Watershed

ALGORITHMS = (
    Accuracy,
    ApplyModel,
    Classify,
    Cluster,
    Coastline,
    ContourProbability,
    Endmembers,
    ExtractObject,
    FactorAnalysis,
    Fusion,
    Gradient,
    GreyHitOrMiss,
    HitOrMiss,
    ImportScene,
    LearnTemplate,
    LineError,
    Morphology,
    Mosaic,
    Ordering,
    RegionVote,
    Segment,
    ShorelineChange,
    Shorelines,
    StochasticWatershed,
    TraceLine,
    Transects,
    Watershed,
)
