"""Why a template does or does not fit at one pixel."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...base.progress import checkpoint
from ...base.window import Block
from .matcher import Matcher, Pose, allowed_failures
from .template import Element


class Verdict(NamedTuple):
    """One element at one pixel.

    Attributes
    ----------
    level
        The value that is compared with the threshold; NaN if the shape reaches nodata.
    margin
        How far the level clears the threshold. It is negative or NaN if the element fails.
    excess
        The share of the shape's pixels that fail, beyond the outliers allowed.
    """

    level: float
    margin: float
    excess: float

    @property
    def fits(self) -> bool:
        """Whether the element fits."""
        return self.margin >= 0


class Explanation(NamedTuple):
    """The pose that comes nearest to fitting, and each element's verdict in it."""

    pose: Pose
    verdicts: list[Verdict]
    is_valid: bool

    @property
    def fits(self) -> bool:
        """Whether the template fits."""
        return self.is_valid and all(verdict.fits for verdict in self.verdicts)


def explain(matcher: Matcher, block: Block) -> Explanation:
    """Explain the pixel in the middle of a block that has the matcher's halo round it."""
    bands, middle = matcher.bands(block), matcher.halo
    attempts = []
    for pose in matcher.poses:
        checkpoint()
        verdicts = []
        for element, band, offsets, heights in zip(
            matcher.template.elements, bands, pose.offsets, pose.heights
        ):
            pixels = tuple((offsets + middle).T[::-1])
            verdicts.append(_judge(element, band[pixels], block.valid[pixels], heights))
        attempts.append(Explanation(pose, verdicts, bool(block.valid[middle, middle])))
    return min(attempts, key=lambda attempt: sum(verdict.excess for verdict in attempt.verdicts))


def _judge(element: Element, values: np.ndarray, valid: np.ndarray, heights: np.ndarray) -> Verdict:
    """Return an element's verdict on the values under its shape."""
    if not valid.all() or np.isnan(values).any():
        return Verdict(math.nan, math.nan, 1.0)
    sign, threshold = 1 if element.type == "erosion" else -1, element.threshold
    if values.dtype.kind == "f":
        with np.errstate(over="ignore"):
            threshold = float(values.dtype.type(threshold))  # As the matcher rounds it.
    levels = np.sort(sign * values.astype(np.float64) - heights)
    allowed = allowed_failures(element.outliers, len(levels))
    excess = max(np.count_nonzero(levels < sign * threshold) - allowed, 0) / len(levels)
    return Verdict(float(sign * levels[allowed]), float(levels[allowed] - sign * threshold), excess)
