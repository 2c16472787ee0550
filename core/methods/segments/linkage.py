"""The linkage of `segment`: the level of the border between two regions.

    level = log(exp(fitted) + exp(0.6 * (ward - even)))

`fitted` is the log-odds, by logistic regression on farmland, that the border parts two objects.
`ward` is the logarithm of Ward's criterion, which keeps unlike covers apart where nothing looks
like a field. `even` is its value at even odds, and depends on the scene.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from ...base.weights import load_weights
from .agglomerative_clustering import Linkage
from .cues import CUES, cues_of
from .tables import STEP_FLOOR

# A border with a lower mean step is none at all. Only ground without any noise is so flat, and the
# fit to real scenes has seen none.
_NO_STEP = math.log(1.1 * STEP_FLOOR)
# Above these log-odds, only this share of a further rise counts. Higher keeps small, distinct
# things at scales where they are mere detail.
_SURE, _SURE_SHARE = 0.3, 0.3
# A strip under so many pixels wide is often only the mixed pixels of an edge, and merges sooner.
# Higher clears more slivers, and loses narrow fields and lanes.
_SLIVER = 3.0
# The power to which Ward's criterion counts as odds.
_WARD_POWER = 0.6
# `even` is a constant plus multiples of the scene's contrast and breadth. Lower gives purer
# segments, and cuts large fields up.
_EVEN_WARD, _PER_CONTRAST, _PER_BREADTH = 2.9, 1.5, 2.0
# A lower contrast counts as this. Such a scene is mere noise, which would be cut up.
_LEAST_CONTRAST = 1.2
# `even` rises further where both sides are rougher than this, as tree crowns and their shadows are.
# A steeper rise keeps woods whole, and loses small things in a town.
_ROUGH, _PER_ROUGHNESS = 1.0, 6.0


class Formula(NamedTuple):
    """A sum of products of two cues: the log-odds that a border parts two objects.

    Attributes
    ----------
    ranges
        For each cue: the least and the greatest value, to which it is clipped, and the centre that
        is then subtracted.
    pairs, weights
        The cues of each product, and its factor.
    """

    ranges: np.ndarray
    pairs: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(cls, ranges: Mapping[str, Sequence[float]], weights: Mapping[str, float]) -> Formula:
        """Read the tables of ``resources/weights/segment.json``, where a term is ``"a * b"``."""
        pairs = [term.split(" * ") for term in weights]
        return cls(
            np.array([ranges.get(name, (1, 1, 0)) for name in CUES], np.float32),
            np.array([[CUES.index(name) for name in pair] for pair in pairs], np.uint32),
            np.array(list(weights.values()), np.float32),
        )


def fitted_formula() -> Formula:
    """Return the formula that ships with the plugin."""
    fitted = load_weights("segment")
    return Formula.of(fitted["ranges"], fitted["weights"])


def linkage_for(breadth: float, contrast: float, formula: Formula) -> Linkage:
    """Return the linkage for a scene with that breadth and contrast: see `SceneCalibration`."""
    return lambda graph, edges: levels_of(cues_of(graph, edges, breadth, contrast), formula)


def levels_of(cues: np.ndarray, formula: Formula) -> np.ndarray:
    """Return the levels of some borders, from their ``(cues, borders)``."""
    cue, odds = dict(zip(CUES, cues)), log_odds(cues, *formula)
    fitted = np.minimum(odds, _SURE + _SURE_SHARE * (odds - _SURE))
    fitted -= np.maximum(math.log(_SLIVER) - cue["least_strip_width"], 0)
    even = _EVEN_WARD + _PER_BREADTH * cue["breadth"]
    even += _PER_CONTRAST * np.maximum(cue["contrast"], _LEAST_CONTRAST)
    even += _PER_ROUGHNESS * np.maximum(cue["least_roughness"] - _ROUGH, 0)
    levels = np.log(np.exp(fitted) + np.exp(_WARD_POWER * (cue["ward"] - even)) + 1e-20)
    levels[cue["border_step"] < _NO_STEP] = -np.inf
    return levels


@kernel
def log_odds(
    cues: np.ndarray, ranges: np.ndarray, pairs: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Return the value of a `Formula` for each column of `cues`."""
    centred, odds = np.empty_like(cues), np.zeros(cues.shape[1], np.float32)
    for cue in range(len(cues)):
        low, high, middle = ranges[cue, 0], ranges[cue, 1], ranges[cue, 2]
        for at in range(len(odds)):
            centred[cue, at] = min(max(cues[cue, at], low), high) - middle
    for term in range(len(weights)):
        one, other, weight = pairs[term, 0], pairs[term, 1], weights[term]
        for at in range(len(odds)):
            odds[at] += weight * centred[one, at] * centred[other, at]
    return odds
