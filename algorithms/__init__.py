"""The Processing algorithms: each declares its parameters and calls one job of the core."""

from .coastline import Coastline
from .grey_hit_or_miss import GreyHitOrMiss
from .hit_or_miss import HitOrMiss
from .line_error import LineError

ALGORITHMS = (Coastline, GreyHitOrMiss, HitOrMiss, LineError)
