"""The band or index, and the one threshold, that part a feature from what lies beside it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..matching.expression import Expression
from ..matching.shapes import Rectangle
from ..matching.template import TYPES, Element
from .layouts import Layout
from .sites import Sheet, Sites, spread

_MOST_TERMS = 4
# A weighted sum is harder to read, and fits the examples by construction.
_SUM_HANDICAP = 0.75
_COST_OF_CLUTTER = 1.5
_CLUTTER_PAIRS = 5000


class Contrast(NamedTuple):
    """One element for each zone, and the examples that they fit.

    Attributes
    ----------
    clarity
        The usual contrast over the noise.
    score
        Up to 1: how safely the examples pass.
    """

    elements: list[Element]
    fitting: np.ndarray
    clarity: float
    score: float


def candidate_bands(sites: Sites) -> list[str]:
    """Return the bands, their normalised differences and, last, a discriminant."""
    names, zones = sites.sheet.names, sites.layout.zones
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
    return [*bands, _discriminant(names, inner, outer)]


def parsed(bands: Sequence[str]) -> list[Expression]:
    """Parse bands and indices."""
    return [Expression.parse(band) for band in bands]


def find_contrast(sites: Sites, bands: Sequence[str], around: Sheet) -> Contrast:
    """Choose the band and threshold with the widest margins, over noise, at the most examples.

    A threshold loses by the other edges that it draws in the image `around` them.
    """
    measures, zones = parsed(bands), sites.layout.zones
    inner, *sides = (np.nan_to_num(sites.levels(zone, measures)) for zone in zones)
    outer = -np.min(sides, axis=0)[::-1]
    inner_noise, *side_noise = (spread(sites.pixels(zone, measures)) for zone in zones)
    outer_noise = np.mean(side_noise, axis=0)
    # The threshold leans towards the calmer side, but a few examples may overstate its calm.
    shared = inner_noise + outer_noise + 0.02 * np.abs(inner - outer).mean(axis=(0, 2)) + 1e-30
    noise = np.array([inner_noise + shared, outer_noise + shared])[..., None, None] / 3

    low, high = np.percentile(outer, 25, axis=-1), np.percentile(inner, 75, axis=-1)
    trials = np.linspace(low, high, 41, axis=-1)[..., None]
    margins = np.minimum(
        (inner[:, :, None] - trials) / noise[0], (trials - outer[:, :, None]) / noise[1]
    )
    margins[:, -1] *= np.where(margins[:, -1] > 0, _SUM_HANDICAP, 1)
    scores = (margins / (0.5 + np.abs(margins))).mean(axis=-1)
    scores -= _COST_OF_CLUTTER * _clutter(around, measures, trials[..., 0])
    side, band, trial = np.unravel_index(scores.argmax(), scores.shape)
    gap = float(np.median(inner[side, band] - outer[side, band]))
    threshold = rounded(trials[side, band, trial, 0], abs(gap) / 10)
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
    number = int(band[1:]) if band[1:].isdecimal() else band
    return Element(TYPES[side], number, threshold, zone, layout.outliers)


def rounded(value: float, tolerance: float) -> float:
    """Drop the digits that change a number by less than the tolerance.

    >>> rounded(1234.5, 30)
    1230.0
    """
    return round(float(value), -math.floor(math.log10(tolerance))) if tolerance else float(value)


def _clutter(sheet: Sheet, measures: Sequence[Expression], thresholds: np.ndarray) -> np.ndarray:
    """Return the share of nearby pixel pairs that straddle each signed threshold."""
    rng = np.random.default_rng(0)
    first = rng.integers(0, np.array(sheet.values.shape[:0:-1]) - 3, (_CLUTTER_PAIRS, 2))
    pairs = np.array([first, first + 3 * np.eye(2, dtype=int)[np.arange(len(first)) % 2]])
    pairs = pairs[:, sheet.is_valid(pairs).all(axis=0)]
    values = np.nan_to_num(sheet.measure(measures, pairs))
    lows, highs = np.sort(values.min(axis=1)), np.sort(values.max(axis=1))
    levels = thresholds * np.array([1, -1])[:, None, None]
    counts = [
        np.searchsorted(low, level) - np.searchsorted(high, level)
        for low, high, level in zip(lows, highs, levels.swapaxes(0, 1))
    ]
    return np.stack(counts, axis=1) / max(1, pairs.shape[1])


def _discriminant(names: Sequence[str], inner: np.ndarray, outer: np.ndarray) -> str:
    """Return Fisher's discriminant on its few most telling bands, shrunk against overfitting."""
    difference = inner.mean(axis=1) - outer.mean(axis=1)
    scatter = np.atleast_2d(np.cov(inner) + np.cov(outer))
    scatter = scatter + np.diag(0.1 * np.diag(scatter) + 1e-4 * difference**2 + 1e-30)
    chosen = np.sort(np.argsort(-(difference**2) / np.diag(scatter), kind="stable")[:_MOST_TERMS])
    weights = np.linalg.solve(scatter[np.ix_(chosen, chosen)], difference[chosen])
    if not weights.any():
        return names[0]
    weights /= weights[np.abs(weights).argmax()]
    terms = [
        f"{'-' if weight < 0 else '+'} {abs(weight):.2g} * {names[index]}".replace(" 1 * ", " ")
        for weight, index in zip(weights, chosen)
    ]
    return " ".join(terms).removeprefix("+ ")
