"""The band or index, and the one threshold, that part a feature from what lies beside it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..expression import Expression
from ..shapes import Rectangle
from ..template import TYPES, Element
from .layouts import Layout
from .patch_stack import PatchStack, robust_std
from .sites import Sites

# The bands in Fisher's discriminant. More separate better, and overfit and read worse.
_MOST_TERMS = 4
# Added to the discriminant's variances: shares of themselves, and of the squared difference of the
# means. Higher overfits less, and gains less from correlated bands.
_SHRINKAGE, _RIDGE = 0.1, 1e-4
# The share of the discriminant's margins that counts, since it is harder to read and is fitted to
# the examples. Higher chooses it more often over a band or an index.
_DISCRIMINANT_SHARE = 0.75
# Added to the noise, as a share of the mean contrast. Higher distrusts bands that seem noiseless,
# and so picks noisier ones more often.
_NOISE_FLOOR = 0.02
# So many thresholds are tried, between these percentiles of the sides' and the feature's levels.
# More place it more finely, and take longer. A wider range suits odder examples, in coarser steps.
_TRIALS, _OUTER_PERCENTILE, _INNER_PERCENTILE = 41, 25, 75
# The margin, in units of noise, that scores one half. Lower counts the examples that pass; higher
# rewards wide margins at some of them.
_HALF_SCORE_MARGIN = 0.5
# The threshold is rounded within the contrast over this. Higher keeps more digits, and reads worse.
_ROUNDING_DIVISOR = 10
# The score lost if all pixel pairs straddled the threshold. Higher draws fewer other edges, at the
# price of narrower margins.
_COST_OF_CLUTTER = 1.5
# The pairs sampled, and their gap in pixels. More are steadier and slower; a wider gap counts
# blurred edges too, and misses thin ones.
_CLUTTER_PAIRS, _CLUTTER_GAP = 5000, 3


class Contrast(NamedTuple):
    """The elements of one threshold, one for each zone.

    Attributes
    ----------
    fitting
        Which examples they fit.
    clarity
        The median contrast over the noise.
    score
        Up to 1: the mean of ``m / (0.5 + |m|)`` over the examples' margins m, in units of noise,
        less a cost for the other edges that the threshold draws.
    """

    elements: list[Element]
    fitting: np.ndarray
    clarity: float
    score: float


def candidate_bands(sites: Sites) -> list[str]:
    """Return the bands, their normalised differences and, last, Fisher's discriminant."""
    names, zones = sites.stack.names, sites.layout.zones
    inner, *sides = (sites.pixels(zone, parsed(names)) for zone in zones)
    outer = np.hstack(sides)
    lowest = np.minimum(inner.min(axis=1), outer.min(axis=1))
    bands = list(names)
    for second, first in itertools.combinations(range(len(names)), 2):
        one, other = names[first], names[second]
        # A ratio means nothing where its denominator can reach zero.
        is_positive = lowest[first] + lowest[second] > 0
        bands.append(
            f"({one} - {other}) / ({one} + {other})" if is_positive else f"{one} - {other}"
        )
    return [*bands, discriminant(names, inner, outer)]


def parsed(bands: Sequence[str]) -> list[Expression]:
    """Parse bands and indices."""
    return [Expression.parse(band) for band in bands]


def find_contrast(sites: Sites, bands: Sequence[str], around: PatchStack) -> Contrast:
    """Choose the band and threshold with the widest margins, over noise, at the most examples.

    A threshold is penalised for the other edges that it draws in the image `around` them.
    """
    measures, zones = parsed(bands), sites.layout.zones
    inner, *sides = (np.nan_to_num(sites.levels(zone, measures)) for zone in zones)
    outer = -np.min(sides, axis=0)[::-1]
    inner_noise, *side_noise = (robust_std(sites.pixels(zone, measures)) for zone in zones)
    outer_noise = np.mean(side_noise, axis=0)
    # The threshold leans towards the calmer side, but a few examples may overstate its calm.
    floor = _NOISE_FLOOR * np.abs(inner - outer).mean(axis=(0, 2))
    shared = inner_noise + outer_noise + floor + 1e-30
    noise = np.array([inner_noise + shared, outer_noise + shared])[..., None, None] / 3

    low = np.percentile(outer, _OUTER_PERCENTILE, axis=-1)
    high = np.percentile(inner, _INNER_PERCENTILE, axis=-1)
    trials = np.linspace(low, high, _TRIALS, axis=-1)[..., None]
    margins = np.minimum(
        (inner[:, :, None] - trials) / noise[0], (trials - outer[:, :, None]) / noise[1]
    )
    margins[:, -1] *= np.where(margins[:, -1] > 0, _DISCRIMINANT_SHARE, 1)
    scores = (margins / (_HALF_SCORE_MARGIN + np.abs(margins))).mean(axis=-1)
    scores -= _COST_OF_CLUTTER * _clutter(around, measures, trials[..., 0])
    side, band, trial = np.unravel_index(scores.argmax(), scores.shape)
    gap = float(np.median(inner[side, band] - outer[side, band]))
    threshold = rounded(trials[side, band, trial, 0], abs(gap) / _ROUNDING_DIVISOR)
    elements = [
        element_of(sites.layout, zone, bands[band], int(side) ^ (number > 0), sign * threshold)
        for number, (zone, sign) in enumerate(zip(zones, (1, -1, -1)))
    ]
    fitting = (inner[side, band] >= threshold) & (outer[side, band] <= threshold)
    is_flat = inner[side, band] == outer[side, band]
    clarity = gap / float(noise[:, band].mean())
    return Contrast(elements, fitting & ~is_flat, clarity, float(scores.max()))


def element_of(layout: Layout, zone: Rectangle, band: str, side: int, signed: float) -> Element:
    """Return an erosion for side 0, or a dilation for side 1, from a signed threshold."""
    threshold = (-signed if side else signed) + 0.0
    return Element(TYPES[side], band_or_number(band), threshold, zone, layout.outliers)


def band_or_number(band: str) -> int | str:
    """Return a lone band as its number, and arithmetic as it is."""
    return int(band[1:]) if band[1:].isdecimal() else band


def rounded(value: float, tolerance: float) -> float:
    """Drop the digits that change a number by less than the tolerance.

    >>> rounded(1234.5, 30)
    1230.0
    """
    return round(float(value), -math.floor(math.log10(tolerance))) if tolerance else float(value)


def _clutter(
    stack: PatchStack, measures: Sequence[Expression], thresholds: np.ndarray
) -> np.ndarray:
    """Return the share of nearby pixel pairs that straddle each signed threshold."""
    rng = np.random.default_rng(0)
    first = rng.integers(0, np.array(stack.values.shape[:0:-1]) - _CLUTTER_GAP, (_CLUTTER_PAIRS, 2))
    pairs = np.array(
        [first, first + _CLUTTER_GAP * np.eye(2, dtype=int)[np.arange(len(first)) % 2]]
    )
    pairs = pairs[:, stack.is_valid(pairs).all(axis=0)]
    values = np.nan_to_num(stack.measure(measures, pairs))
    lows, highs = np.sort(values.min(axis=1)), np.sort(values.max(axis=1))
    levels = thresholds * np.array([1, -1])[:, None, None]
    counts = [
        np.searchsorted(low, level) - np.searchsorted(high, level)
        for low, high, level in zip(lows, highs, levels.swapaxes(0, 1))
    ]
    return np.stack(counts, axis=1) / max(1, pairs.shape[1])


def most_separating_bands(inner: np.ndarray, outer: np.ndarray) -> np.ndarray:
    """Return, in rising order, the few bands of greatest Fisher ratio for two sets of spectra."""
    squares = (inner.mean(axis=1) - outer.mean(axis=1)) ** 2
    clarity = squares / (inner.var(axis=1) + outer.var(axis=1) + _RIDGE * squares + 1e-30)
    return np.sort(np.argsort(-clarity, kind="stable")[:_MOST_TERMS])


def discriminant(
    names: Sequence[str], inner: np.ndarray, outer: np.ndarray, shrinkage: float = _SHRINKAGE
) -> str:
    """Return Fisher's linear discriminant as a band expression, on a few bands, with shrinkage."""
    difference = inner.mean(axis=1) - outer.mean(axis=1)
    scatter = np.atleast_2d(np.cov(inner) + np.cov(outer))
    scatter = scatter + np.diag(shrinkage * np.diag(scatter) + _RIDGE * difference**2 + 1e-30)
    chosen = most_separating_bands(inner, outer)
    weights = np.linalg.solve(scatter[np.ix_(chosen, chosen)], difference[chosen])
    if not weights.any():
        return names[0]
    weights /= weights[np.abs(weights).argmax()]
    terms = [
        f"{'-' if weight < 0 else '+'} {abs(weight):.2g} * {names[index]}".replace(" 1 * ", " ")
        for weight, index in zip(weights, chosen)
    ]
    return " ".join(terms).removeprefix("+ ")
