"""The candidate borders for one stroke that is drawn across an edge."""

from __future__ import annotations

import numpy as np

from ..expression import Expression
from .border_search import BorderCandidate, candidates_of
from .covers import covers_at, plain_bands
from .patch_stack import PatchStack, darkens, robust_std
from .study_area import StudyArea

# The pixels that describe a side: these distances from the edge, and to either side of the stroke.
# Further sees past surf and sand, and reaches other covers.
_NEAREST, _FURTHEST, _ASIDE = 1, 20, 2
# How many of the bands and indices that part the sides best are tried, and their thresholds, as
# shares of the way from the cover's median to the other side's. More give a steadier consensus, and
# take longer.
_BANDS, _CUTS = 10, np.array([0.2, 0.35, 0.5, 0.65])
# A border's weight is its likelihood times its band's contrast over the noise, to this power. Lower
# weighs the borders more evenly.
_POWER = 2.0
# Added to the noise, as a share of the contrast. Higher trusts a band that seems noiseless less.
_NOISE_FLOOR = 0.02


def borders_across(
    area: StudyArea, ahead: np.ndarray, room: tuple[int, int]
) -> list[BorderCandidate]:
    """Return the borders of the darker side of a stroke, which crosses at the area's example.

    Parameters
    ----------
    ahead
        The stroke's unit direction ``(dx, dy)``.
    room
        Its length in pixels before and after the crossing.
    """
    stack = area.stack
    one, other = (_side(area, way * ahead, length) for way, length in zip((-1, 1), room))
    if not (one.size and other.size):
        return []
    is_ahead = darkens(np.median(one, axis=1), np.median(other, axis=1))
    inside, outside = (other, one) if is_ahead else (one, other)
    both, count = PatchStack(np.hstack([inside, outside])[:, None], stack.names), inside.shape[1]
    ranked = []
    for band in plain_bands(stack.names, both.values[:, 0]):
        values = both.plane(Expression.parse(band))[0]
        sides = np.split(np.nan_to_num(values), [count])
        start, end = (float(np.median(side)) for side in sides)
        if start != end:
            noise = sum(map(robust_std, sides)) + _NOISE_FLOOR * abs(end - start)
            levels = start + _CUTS * (end - start)
            covers = covers_at(band, 1 if end > start else -1, levels, values)
            ranked.append((abs(end - start) / noise, covers))
    ranked.sort(key=lambda entry: -entry[0])
    return [
        candidate._replace(score=_POWER * (candidate.score + np.log(clarity)))
        for clarity, covers in ranked[:_BANDS]
        for candidate in candidates_of(area, covers)
    ]


def _side(area: StudyArea, direction: np.ndarray, length: int) -> np.ndarray:
    """Return the spectra along one half of the stroke."""
    along = np.arange(_NEAREST, np.clip(length, _NEAREST + 1, _FURTHEST) + 1)[:, None, None]
    aside = np.arange(-_ASIDE, _ASIDE + 1)[:, None] * (-direction[1], direction[0])
    points = area.examples[0] + np.rint(along * direction + aside)
    return area.stack.spectra(np.unique(area.stack.flat(points)))
