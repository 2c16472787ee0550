"""Fitting a border template to the outline of a known region, by its F-score."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ....ops.filters.flat import dilate, erode
from ....ops.filters.footprints import disc
from ..expression import Expression
from ..template import Template
from .border_search import with_all_discs
from .covers import ThresholdCover, covers_at, fitted_bands, plain_bands
from .patch_stack import PatchStack
from .study_area import StudyArea

# The distances from the outline, inside and outside, of the pixels on which covers are first
# ranked, and how many of those are sampled.
_INSIDE, _OUTSIDE, _MOST_PIXELS = (2, 12), (1, 4), 3000
# Thresholds are tried at these percentiles of the pixels inside, and these shares of the way from
# the first of those to the median outside.
_PERCENTILES, _CUTS = np.array([90, 95, 98, 99.5]), np.array([0.15, 0.3, 0.5])
# Missing a pixel inside costs so many times as much as taking one outside: a hole is a false
# island, while a pond behind a dike does no harm.
_COST_OF_A_HOLE = 2
# The covers that are tried in full, and how many of one band. More miss the best less often.
_COVERS, _COVERS_OF_A_BAND = 18, 3
# The F-score that a fitted band must gain over a plain one, which is easier to read and holds
# better in other scenes.
_COST_OF_FITTING = 0.03
# In pixels: how near two outlines must be to match, and the radius of the opening that cuts a
# cover's leaks.
_MATCH_RADIUS, _OPENING_RADIUS = 2, 2.25


def fit_to_outline(area: StudyArea, region: np.ndarray, beyond: np.ndarray) -> Template | None:
    """Return the border template that best follows the line where two masks of the stack meet.

    The `region` lies ahead of it, from ``dx = 0``. Its score is the mean F-score of its fits and of
    the outline of its cover, since `coastline` follows the latter. The result is None if no border
    fits.
    """
    stack, outline = area.stack, _KnownOutline(region, beyond)
    inside, outside = (
        _sampled(stack, side & (outline.distance >= near) & (outline.distance <= far))
        for side, (near, far) in ((region, _INSIDE), (beyond, _OUTSIDE))
    )
    if not (inside.size and outside.size):
        return None
    fitted, choices = fitted_bands(stack.names, inside, outside), []
    for cover in _likely_covers(stack.names, inside, outside, fitted):
        score = outline.f_score(_edge_of_cover(cover.mask(stack), region, stack.valid))
        candidates = list(with_all_discs(area, cover))
        if candidates:
            scores = [outline.f_score(candidate.fit) for candidate in candidates]
            score = (score + max(scores)) / 2 - _COST_OF_FITTING * (cover.band in fitted)
            choices.append((score, candidates[int(np.argmax(scores))].border))
    return max(choices, key=lambda choice: choice[0])[1].template() if choices else None


class _KnownOutline:
    """Where two masks meet."""

    def __init__(self, region: np.ndarray, beyond: np.ndarray) -> None:
        line = region & dilate(beyond, disc(1))
        self.distance = ndimage.distance_transform_edt(~line)
        self._is_known = (region | beyond).ravel()
        self._near = np.flatnonzero(line)[:, None] + disc(_MATCH_RADIUS) @ (1, line.shape[1])

    def f_score(self, fit: np.ndarray) -> float:
        """Return the F-score of a fit's flat indices, within `_MATCH_RADIUS` of the outline."""
        fit, marked = fit[self._is_known[fit]], np.zeros(self.distance.size, bool)
        marked[fit] = True
        recall = marked[self._near].any(axis=1).mean()
        if not recall:
            return 0.0
        precision = (self.distance.flat[fit] <= _MATCH_RADIUS).mean()
        return float(2 * recall * precision / (recall + precision))


def _sampled(stack: PatchStack, mask: np.ndarray) -> np.ndarray:
    pixels = np.flatnonzero(mask)
    return stack.spectra(pixels[:: 1 + len(pixels) // _MOST_PIXELS])


def _likely_covers(
    names: Sequence[str], inside: np.ndarray, outside: np.ndarray, fitted: list[str]
) -> list[ThresholdCover]:
    """Return the covers that hold most of one set of spectra and least of another."""
    both, ranked = PatchStack(np.hstack([inside, outside])[:, None], names), []
    for band in [*plain_bands(names, both.values[:, 0]), *fitted]:
        values = both.plane(Expression.parse(band))[0]
        own, other = np.split(np.nan_to_num(values), [inside.shape[1]])
        sign = 1 if np.median(other) > np.median(own) else -1
        levels = sign * np.percentile(sign * own, _PERCENTILES)
        levels = np.append(levels, levels[0] + _CUTS * (np.median(other) - levels[0]))
        costs = [
            (_COST_OF_A_HOLE * (1 - cover.holds(own).mean()) + cover.holds(other).mean(), cover)
            for cover in covers_at(band, sign, levels, values)
        ]
        ranked += sorted(costs)[:_COVERS_OF_A_BAND]
    return [cover for _, cover in sorted(ranked)[:_COVERS]]


def _edge_of_cover(mask: np.ndarray, region: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Return the flat indices on the edge of the cover's parts that reach into a region."""
    parts, count = ndimage.label(erode(mask, disc(_OPENING_RADIUS), valid) & valid)
    is_reached = np.bincount(parts[region], minlength=count + 1) > 0
    is_reached[0] = False
    body = dilate(is_reached[parts], disc(_OPENING_RADIUS)) & valid
    return np.flatnonzero(body & dilate(valid & ~body, disc(1)))
