"""Land covers as thresholds: the pixels on one side of a value in a band or an index."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..expression import Expression
from ..shapes import Shape
from ..template import Element
from .best_threshold import band_or_number, discriminant, most_separating_bands, rounded
from .patch_stack import PatchStack, robust_std

# A threshold is rounded within the values' standard deviation over this. Higher keeps more digits.
_ROUNDING_DIVISOR = 30
# Added to a cover's variances, as a share of those of both sides. Higher makes the distance from
# its colour rounder, and less sensitive.
_SHRINKAGE = 0.003


class ThresholdCover(NamedTuple):
    """The pixels whose band or index is at most a threshold, or at least it if `sign` is -1."""

    band: str
    sign: int
    threshold: float

    def mask(self, stack: PatchStack) -> np.ndarray:
        """Return the cover's pixels in a stack."""
        return self.holds(stack.plane(Expression.parse(self.band)))

    def holds(self, values: np.ndarray) -> np.ndarray:
        """Say which values of its band are in the cover. NaN is not."""
        return values <= self.threshold if self.sign > 0 else values >= self.threshold

    def element(self, shape: Shape, outliers: float, is_inside: bool) -> Element:
        """Return the condition that a shape lies inside the cover, or outside it."""
        kind = "dilation" if (self.sign > 0) == is_inside else "erosion"
        return Element(kind, band_or_number(self.band), self.threshold, shape, outliers)


def covers_at(band: str, sign: int, levels: np.ndarray, values: np.ndarray) -> list[ThresholdCover]:
    """Return covers with round thresholds near some levels, none of them equal to a value.

    A pixel at the threshold would count as both inside and outside.
    """
    signed, thresholds = np.unique(sign * values[~np.isnan(values)]), []
    for level in sign * levels[~np.isnan(levels)]:
        threshold = rounded(level, float(robust_std(signed)) / _ROUNDING_DIVISOR)
        above = np.searchsorted(signed, signed.dtype.type(threshold), side="right")
        if 0 < above < len(signed):
            low, high = map(float, signed[above - 1 : above + 1])
            is_tied = np.isclose(low, threshold, rtol=1e-6, atol=0)
            thresholds.append(rounded((low + high) / 2, (high - low) / 2) if is_tied else threshold)
    return [
        ThresholdCover(band, sign, sign * threshold + 0.0)
        for threshold in dict.fromkeys(thresholds)
    ]


def plain_bands(names: Sequence[str], pixels: np.ndarray) -> list[str]:
    """Return the bands, their differences and, where defined, their normalised differences."""
    lowest, bands = pixels.min(axis=1), list(names)
    for second, first in itertools.combinations(range(len(names)), 2):
        one, other = names[first], names[second]
        bands.append(f"{one} - {other}")
        if lowest[first] + lowest[second] >= 0:
            bands.append(f"({one} - {other}) / ({one} + {other})")
    return bands


def fitted_bands(names: Sequence[str], inside: np.ndarray, outside: np.ndarray) -> list[str]:
    """Return two band expressions that are fitted to spectra ``(bands, n)`` of a cover and beyond.

    One is Fisher's linear discriminant. The other is the squared Mahalanobis distance from the
    cover, which parts it from neighbours both darker and brighter. With too few bands or pixels
    there are none.
    """
    if len(names) < 2 or min(inside.shape[1], outside.shape[1]) <= len(names):
        return []
    chosen = most_separating_bands(inside, outside)
    own, other = (np.cov(side[chosen]) for side in (inside, outside))
    variances = np.diag(own + other)
    if not variances.all():
        return []
    whitening = np.linalg.inv(np.linalg.cholesky(own + _SHRINKAGE * np.diag(variances)))
    axes = []
    for count, row in enumerate(whitening, start=1):
        weights = [float(f"{weight:.3g}") for weight in row[:count]]
        terms = [f"{weight:g} * {names[band]}" for weight, band in zip(weights, chosen)]
        origin = -np.dot(weights, inside[chosen[:count]].mean(axis=1))
        axes.append(f"({' + '.join([*terms, f'{origin:.1f}'])})".replace("+ -", "- "))
    return [
        discriminant(names, inside, outside, _SHRINKAGE),
        " + ".join(f"{a} * {a}" for a in axes),
    ]
