"""The classes and colours of change, which the layer's style and the report's map share."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .options import SHORTEST_SPAN

EROSION, ACCRETION = "#b2182b", "#2166ac"
# The middle is grey, where a printed ramp has white, so that it shows on a blank map too.
_RED_TO_BLUE = (EROSION, "#e6603f", "#f19a66", "#8c8c8c", "#74b2d8", "#4393c3", ACCRETION)
# In metres a year, and in metres. Finer classes would paint a stable beach dark red and blue.
_LEAST_RATE_STEP, _LEAST_METRE_STEP = 0.5, 5.0
UNMEASURED = "#999999"
# From old to new. There is no yellow, which QGIS gives to what is selected.
OLD_TO_NEW = ("#7b3294", "#5560b3", "#2b8cbe", "#1fa187", "#4fc23c")


class Legend(NamedTuple):
    """Classes from erosion to accretion: the limits between them, their colours and labels."""

    limits: list[float]
    colours: tuple[str, ...]
    labels: list[str]


def legend_of(values: np.ndarray, are_rates: bool) -> Legend:
    """Return seven classes with round limits, for rates or for metres. NaN is ignored."""
    sizes = abs(values[np.isfinite(values)])
    step = nearest_round(float(np.percentile(sizes, 90)) / 3 if len(sizes) else 0)
    step = max(step, _LEAST_RATE_STEP if are_rates else _LEAST_METRE_STEP)
    limits = [step * share for share in (-2, -1, -0.2, 0.2, 1, 2)]
    between = (f"{low:+g} to {high:+g}" for low, high in zip(limits, limits[1:]))
    labels = [f"Erosion: under {limits[0]:+g}", *between, f"Accretion: over {limits[-1]:+g}"]
    return Legend(limits, _RED_TO_BLUE, labels)


def is_too_short_for_rates(spans: np.ndarray) -> bool:
    """Say whether to show metres moved, given the years that each transect's dates span, or NaN."""
    spans = spans[np.isfinite(spans)]
    return bool(len(spans) and np.median(spans) < SHORTEST_SPAN)


def nearest_round(size: float) -> float:
    """Return the nearest of 1, 2 or 5 times a power of ten, and at least 0.01."""
    power = 10.0 ** math.floor(math.log10(max(size, 0.01)))
    return min((power * factor for factor in (1, 2, 5, 10)), key=lambda step: abs(step - size))
