"""The search for candidate borders through the examples, over bands, thresholds and discs."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....base.progress import checkpoint
from ....ops.filters.footprints import disc
from ..expression import Expression
from . import borders
from .borders import Border
from .cover_edge import CoverEdge, steps
from .covers import ThresholdCover, covers_at, fitted_bands, plain_bands
from .patch_stack import PatchStack
from .study_area import StudyArea, click_chance

# The values of `Border.radius`, `outliers` and `backing` that are tried. More fit more kinds of
# shore, and take longer.
_RADII, _OUTLIERS, _BACKINGS = (4, 7, 10, 14), (0.01, 0.08), (0, 4, 8)
# Thresholds are these percentiles of the pixels within so many of the examples, which lie about
# half in the cover.
_PERCENTILES, _SURROUNDINGS = np.array([22, 28, 34, 40, 46, 52, 58, 66]), 6
# How many covers are tried on the whole area, after a ranking near the examples alone: of the plain
# bands, and of each set of fitted ones. More miss the best less often, and take longer.
_PLAIN_COVERS, _FITTED_COVERS = 40, 8
# Only the likeliest candidates are kept, since each holds all its sites. They are more than vote.
_MOST_CANDIDATES = 400
# How many times bands are fitted to the two sides of the likeliest borders so far, and the ranks of
# the borders used. More rounds move further from a poor start.
_ROUNDS, _TRAINING_RANKS = 2, slice(0, 60, 12)
# The distances in pixels from a border at which its two sides are sampled.
_INTO_COVER, _OUT_OF_COVER = (2, 4, 6, 8), (-1, -2, -3, -5)
# In pixels: the crops on which covers are ranked, and the nodata between them, which no zone can
# cross.
_CROP_RADIUS, _PADDING = 16, 10
# The probability density of an example that is off the feature. Higher lets a cover miss more
# examples.
_LEAST_DENSITY = 2e-4
# A site is kept if the cover fills this share of the smallest disc. Lower keeps more that only a
# larger disc fits.
_LEAST_ROOM = 0.85


class BorderCandidate(NamedTuple):
    """A border, and where it fits in the study area.

    Attributes
    ----------
    pixels, poses
        Its sites, sorted by flat index. A pixel comes once for each pose that fits there.
    fit
        The distinct pixels.
    score
        The logarithm of its weight in the consensus: as a rule, the examples' log-likelihood.
    """

    border: Border
    pixels: np.ndarray
    poses: np.ndarray
    fit: np.ndarray
    score: float


def search_borders(area: StudyArea) -> list[BorderCandidate]:
    """Return many borders through the examples, the likeliest first.

    The first covers are thresholds on plain bands and indices. Then bands are fitted to the most
    even ground beside each example and the ground opposite, and then to the two sides of the
    likeliest borders.
    """
    stack, ranking = area.stack, _CoverRanking(area)
    near = ranking.surroundings
    if not near.values.size:
        return []
    plain = itertools.product(plain_bands(stack.names, near.values[:, 0]), (1, -1))
    tried = ranking.likeliest(plain, _PLAIN_COVERS)
    found = candidates_of(area, tried)
    for number in range(_ROUNDS + 1):
        sides = _sides_of(area, found[_TRAINING_RANKS]) if number else _even_sides(area)
        bands = fitted_bands(stack.names, *(stack.spectra(side) for side in sides))
        covers = ranking.likeliest(itertools.product(bands, (1, -1)), _FITTED_COVERS)
        found += candidates_of(area, [cover for cover in covers if cover not in tried])
        found = _likeliest(found)
        tried += covers
    return found


def candidates_of(area: StudyArea, covers: Iterable[ThresholdCover]) -> list[BorderCandidate]:
    """Return the likeliest borders of some covers, of those that come near an example."""
    found = (candidate for cover in covers for candidate in with_all_discs(area, cover))
    return _likeliest(own for own in found if area.is_near_an_example(own.fit).any())


def _likeliest(candidates: Iterable[BorderCandidate]) -> list[BorderCandidate]:
    return heapq.nlargest(_MOST_CANDIDATES, candidates, key=lambda candidate: candidate.score)


def distinct(pixels: np.ndarray) -> np.ndarray:
    """Drop the repeats from sorted indices."""
    return pixels[np.diff(pixels, prepend=-1) > 0]


def with_all_discs(area: StudyArea, cover: ThresholdCover) -> Iterator[BorderCandidate]:
    """Yield a cover's border with each pair of discs that fits, scored by its likelihood."""
    checkpoint()
    edge = CoverEdge(cover.mask(area.stack), area.stack.valid)
    edge.keep(edge.share(borders.room_disc(_RADII[0])) >= _LEAST_ROOM)
    is_backed = {
        radius: edge.share(borders.backing_disc(radius)) <= borders.BACKING_OUTLIERS
        for radius in _BACKINGS
        if radius
    }
    pixels, poses = edge.pixels.astype(np.int32), edge.poses.astype(np.uint8)
    for radius in _RADII:
        room = edge.share(borders.room_disc(radius))
        for outliers, backing in itertools.product(_OUTLIERS, _BACKINGS):
            chosen = (room >= 1 - outliers) & is_backed.get(backing, True)
            fit = distinct(pixels[chosen])
            if len(fit):
                border = Border(cover, radius, outliers, backing)
                yield BorderCandidate(
                    border, pixels[chosen], poses[chosen], fit, area.likelihood(fit)
                )


def _sides_of(area: StudyArea, candidates: Sequence[BorderCandidate]) -> list[np.ndarray]:
    """Return pixels inside and outside the covers of some borders, beside the examples."""
    width, nothing = area.stack.valid.shape[1], np.zeros(0, np.int64)
    near = [(c, area.is_near_an_example(c.pixels)) for c in candidates]
    return [
        np.concatenate(
            [nothing]
            + [c.pixels[own] + steps(d, width)[c.poses[own]] for c, own in near for d in distances]
        )
        for distances in (_INTO_COVER, _OUT_OF_COVER)
    ]


def _even_sides(area: StudyArea) -> list[np.ndarray]:
    """Return the pixels of the most even disc beside each example, and of the one opposite."""
    stack, radius = area.stack, _RADII[0]
    width, middles = stack.valid.shape[1], stack.flat(area.examples)[:, None]
    discs = (middles + steps(2 * radius, width))[..., None] + stack.flat(disc(radius))
    values = stack.values.reshape(len(stack.names), -1)[:, discs].astype(np.float64)
    variances = np.nan_to_num(values.var(axis=-1), nan=np.inf)
    usual = np.median(np.where(np.isinf(variances), 0, variances), axis=(1, 2), keepdims=True)
    poses = (variances / np.where(usual > 0, usual, 1)).sum(axis=0).argmin(axis=1)
    behind = middles + steps(-radius, width)[poses, None] + stack.flat(disc(radius - 1))
    return [discs[np.arange(len(poses)), poses].ravel(), behind.ravel()]


class _CoverRanking:
    """Ranks covers quickly, by how their edges run through small crops round the examples."""

    def __init__(self, area: StudyArea) -> None:
        stack, padding = area.stack, [(0, 0), (_PADDING, 0), (_PADDING, _PADDING)]
        crops = [
            np.pad(
                stack.values[
                    :,
                    y - _CROP_RADIUS : y + _CROP_RADIUS + 1,
                    x - _CROP_RADIUS : x + _CROP_RADIUS + 1,
                ],
                padding,
                constant_values=np.nan,
            )
            for x, y in area.examples.tolist()
        ]
        self._height = crops[0].shape[1]
        self._crops = PatchStack(np.hstack([*crops, crops[0][:, :_PADDING]]), stack.names)
        self._weights = area.weights
        pixels = np.unique(area.around(area.examples, _SURROUNDINGS))
        self.surroundings = PatchStack(stack.spectra(pixels)[:, None], stack.names)

    def likeliest(self, bands: Iterable[tuple[str, int]], count: int) -> list[ThresholdCover]:
        """Return the best covers on some bands, each with a sign."""
        covers = []
        for band, sign in bands:
            values = self.surroundings.plane(Expression.parse(band))[0]
            values = values[~np.isnan(values)]
            if len(values):
                levels = sign * np.percentile(sign * values, _PERCENTILES)
                covers += covers_at(band, sign, levels, values)
        return sorted(covers, key=self._score, reverse=True)[:count]

    def _score(self, cover: ThresholdCover) -> float:
        checkpoint()
        crops, weights = self._crops, self._weights
        edge = CoverEdge(cover.mask(crops), crops.valid)
        has_room = edge.share(borders.room_disc(_RADII[0])) >= 1 - _OUTLIERS[-1]
        rows, cols = np.divmod(distinct(edge.pixels[has_room]), crops.valid.shape[1])
        owners, rows = np.divmod(rows, self._height)
        squares = (rows - _PADDING - _CROP_RADIUS) ** 2 + (cols - _PADDING - _CROP_RADIUS) ** 2
        density = np.bincount(owners, click_chance(squares), len(weights))
        # A cover's edge runs about this far across a crop at the least.
        length = len(rows) / len(weights) + _PADDING
        return float(weights @ np.log(density / length + _LEAST_DENSITY))
