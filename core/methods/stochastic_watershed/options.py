"""The choices, defaults and limits of the stochastic watershed and its steps."""

from __future__ import annotations

from dataclasses import dataclass

from ...base.errors import check_range
from ...base.options import SEED

# Correspondence analysis and principal components.
ANALYSES = ("fca", "pca")
CLUSTERINGS = ("clara", "kmeans")
CRITERIA = ("volume", "area", "dynamics")
METHODS = ("stochastic", "deterministic")
MARKER_KINDS = ("balls", "points")
SPACES = ("image", "factors")
CLASSES = 5
MIN_SIZE = 1
# An axis is kept if it holds as much signal as noise.
MIN_SNR = 1.0
# These five are those of the paper: Noyel, Angulo and Jeulin (CGIV 2008).
HOLE_SIZE = 5
EROSION_SIZE = 3
REALISATIONS = 100
MIN_AREA = 10
BALL_RADIUS = 30
# In pixels. The paper's 3 gives rounder contours, and merges those of small fields.
SIGMA = 1.0
# At most this many bands are flooded, evenly spaced. Adjacent bands give nearly the same contours.
MAX_BANDS = 16

MAX_CLASSES = 255
MAX_FILTER_SIZE = 31
MAX_REALISATIONS = 10_000
MAX_RADIUS = 1000
MAX_SIGMA = 50

# The paper's germs, and the side of its image in pixels.
PAPER_GERMS, PAPER_SIDE = 50, 365


@dataclass(frozen=True)
class Simulation:
    """The settings of the random floodings."""

    germs: int | None = None
    realisations: int = REALISATIONS
    min_area: int = MIN_AREA
    max_radius: int = BALL_RADIUS
    sigma: float = SIGMA
    seed: int = SEED
    max_bands: int = MAX_BANDS

    def __post_init__(self) -> None:
        check_range("number of germs", 2 if self.germs is None else self.germs, 2, 2**31)
        check_range("number of realisations", self.realisations, 1, MAX_REALISATIONS)
        check_range("greatest radius", self.max_radius, 1, MAX_RADIUS)
        check_range("sigma", self.sigma, 0, MAX_SIGMA)
        check_range("number of bands to flood", self.max_bands, 1, 2**31)
        check_range("seed", self.seed, 0, 2**32 - 1)

    def germs_per_pixel(self, valid_pixels: int) -> float:
        """Return the density of germs: at most one, and by default the paper's or more."""
        default = max(PAPER_GERMS, PAPER_GERMS * valid_pixels / PAPER_SIDE**2)
        return min((self.germs or default) / valid_pixels, 1.0)
