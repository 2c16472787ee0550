"""The choices and limits of segmentation, free of the packages that the methods need."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import check_range

CLUSTERINGS = ("clara", "kmeans")
CRITERIA = ("volume", "area", "dynamics")
METHODS = ("stochastic", "deterministic")
MARKER_KINDS = ("balls", "points")
SPACES = ("image", "factors")
MAX_CLASSES = 255
MAX_FILTER_SIZE = 31
MAX_REALISATIONS = 10_000
MAX_RADIUS = 1000
MAX_SIGMA = 50

_PAPER_GERMS, _PAPER_AREA = 50, 365 * 365


@dataclass(frozen=True)
class Simulation:
    """The settings of the random floodings, with the paper's defaults but for `sigma`."""

    germs: int | None = None
    realisations: int = 100
    min_area: int = 10
    max_radius: int = 30
    sigma: float = 1.0
    seed: int = 0

    def __post_init__(self) -> None:
        check_range("number of germs", 2 if self.germs is None else self.germs, 2, 2**31)
        check_range("number of realisations", self.realisations, 1, MAX_REALISATIONS)
        check_range("greatest radius", self.max_radius, 1, MAX_RADIUS)
        check_range("sigma", self.sigma, 0, MAX_SIGMA)
        check_range("seed", self.seed, 0, 2**32 - 1)

    def germs_per_pixel(self, valid_pixels: int) -> float:
        """Return the density of germs: at most one, and by default the paper's or more."""
        default = max(_PAPER_GERMS, _PAPER_GERMS * valid_pixels / _PAPER_AREA)
        return min((self.germs or default) / valid_pixels, 1.0)
