"""Why a template does or does not fit at one pixel."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...base.progress import checkpoint
from ...base.window import Block
from .matcher import Matcher, Pose, allowed_failures
from .template import Element


class ElementFit(NamedTuple):
    """How one element fits at one pixel.

    Attributes
    ----------
    level
        The value that is compared with the threshold: the minimum under an erosion's shape or the
        maximum under a dilation's, past the outliers allowed. NaN if the shape reaches nodata.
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
    """The pose that comes nearest to fitting, and how each element fits in it."""

    pose: Pose
    elements: list[ElementFit]
    is_valid: bool

    @property
    def fits(self) -> bool:
        """Whether the template fits."""
        return self.is_valid and all(fit.fits for fit in self.elements)


def explain(matcher: Matcher, block: Block) -> Explanation:
    """Explain the pixel in the middle of a block that has the matcher's halo round it.

    The pose with the least total `ElementFit.excess` is taken, and the first of equals.
    """
    bands, middle = matcher.bands(block), matcher.halo
    attempts = []
    for pose in matcher.poses:
        checkpoint()
        elements = []
        for element, band, offsets, heights in zip(
            matcher.template.elements, bands, pose.offsets, pose.heights
        ):
            pixels = tuple((offsets + middle).T[::-1])
            elements.append(_element_fit(element, band[pixels], block.valid[pixels], heights))
        attempts.append(Explanation(pose, elements, bool(block.valid[middle, middle])))
    return min(attempts, key=lambda attempt: sum(fit.excess for fit in attempt.elements))


def _element_fit(
    element: Element, values: np.ndarray, valid: np.ndarray, heights: np.ndarray
) -> ElementFit:
    """Return how an element fits the values under its shape."""
    if not valid.all() or np.isnan(values).any():
        return ElementFit(math.nan, math.nan, 1.0)
    sign, threshold = 1 if element.type == "erosion" else -1, element.threshold
    if values.dtype.kind == "f":
        with np.errstate(over="ignore"):
            threshold = float(values.dtype.type(threshold))  # As the matcher rounds it.
    levels = np.sort(sign * values.astype(np.float64) - heights)
    allowed = allowed_failures(element.outliers, len(levels))
    excess = max(np.count_nonzero(levels < sign * threshold) - allowed, 0) / len(levels)
    return ElementFit(
        float(sign * levels[allowed]), float(levels[allowed] - sign * threshold), excess
    )
