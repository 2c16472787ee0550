"""The Processing algorithms: each declares its parameters and calls one job of the core."""

from .accuracy import AccuracyAlgorithm
from .apply_model import ApplyModelAlgorithm
from .classify import ClassifyAlgorithm
from .cluster import ClusterAlgorithm
from .coastline import CoastlineAlgorithm
from .contour_probability import ContourProbabilityAlgorithm
from .endmembers import EndmembersAlgorithm
from .extract_object import ExtractObjectAlgorithm
from .factor_analysis import FactorAnalysisAlgorithm
from .find_objects import FindObjectsAlgorithm
from .fusion import FusionAlgorithm
from .gradient import GradientAlgorithm
from .grey_hit_or_miss import GreyHitOrMissAlgorithm
from .hit_or_miss import HitOrMissAlgorithm
from .import_scene import ImportSceneAlgorithm
from .learn_template import LearnTemplateAlgorithm
from .line_error import LineErrorAlgorithm
from .morphology import MorphologyAlgorithm
from .mosaic import MosaicAlgorithm
from .ordering import OrderingAlgorithm
from .profile import ProfileAlgorithm
from .region_vote import RegionVoteAlgorithm
from .sample_points import SamplePointsAlgorithm
from .segment import SegmentAlgorithm
from .shoreline_change import ShorelineChangeAlgorithm
from .shorelines import ShorelinesAlgorithm
from .stochastic_watershed import StochasticWatershedAlgorithm
from .trace_line import TraceLineAlgorithm
from .transects import TransectsAlgorithm
from .watershed import WatershedAlgorithm

ALGORITHMS = (
    AccuracyAlgorithm,
    ApplyModelAlgorithm,
    ClassifyAlgorithm,
    ClusterAlgorithm,
    CoastlineAlgorithm,
    ContourProbabilityAlgorithm,
    EndmembersAlgorithm,
    ExtractObjectAlgorithm,
    FactorAnalysisAlgorithm,
    FindObjectsAlgorithm,
    FusionAlgorithm,
    GradientAlgorithm,
    GreyHitOrMissAlgorithm,
    HitOrMissAlgorithm,
    ImportSceneAlgorithm,
    LearnTemplateAlgorithm,
    LineErrorAlgorithm,
    MorphologyAlgorithm,
    MosaicAlgorithm,
    OrderingAlgorithm,
    ProfileAlgorithm,
    RegionVoteAlgorithm,
    SamplePointsAlgorithm,
    SegmentAlgorithm,
    ShorelineChangeAlgorithm,
    ShorelinesAlgorithm,
    StochasticWatershedAlgorithm,
    TraceLineAlgorithm,
    TransectsAlgorithm,
    WatershedAlgorithm,
)
