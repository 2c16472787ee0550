"""The borders that could have given the examples."""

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
from .covers import Cover, covers_at, fitted_bands, plain_bands
from .sites import Sheet
from .study_area import StudyArea, click_chance

# The discs that are tried, in pixels. More fit more kinds of shore, and take longer.
_RADII, _OUTLIERS, _BACKINGS = (4, 7, 10, 14), (0.01, 0.08), (0, 4, 8)
# Thresholds are these percentiles of the pixels within so many of the examples, which lie about
# half in the cover.
_PERCENTILES, _SURROUNDINGS = np.array([22, 28, 34, 40, 46, 52, 58, 66]), 6
# The covers that go on from a look at the examples alone to the whole area: of the plain bands, and
# of each set of fitted ones. More miss the best less often, and take longer.
_PLAIN_COVERS, _FITTED_COVERS = 40, 8
# Each holds all its sites, so only these are kept: more than ever get a vote.
_MOST_CANDIDATES = 400
# The times that bands are fitted to the two sides of the likeliest borders so far, and the ranks of
# those. More rounds move further from a poor start.
_ROUNDS, _TEACHING_RANKS = 2, slice(0, 60, 12)
_INTO_COVER, _OUT_OF_COVER = (2, 4, 6, 8), (-1, -2, -3, -5)
# That look reaches so many pixels, in a frame of nodata that no zone of it can cross.
_GLANCE, _FRAME = 16, 10
# The chance of a stray example in a crop. Higher lets a cover miss more examples.
_LEAST_DENSITY = 2e-4
# A site is kept if the smallest disc is this full. Lower keeps more that only a larger one fits.
_LEAST_ROOM = 0.85


class Candidate(NamedTuple):
    """A border, its sites as flat indices and poses, its fit, and the log of its weight."""

    border: Border
    pixels: np.ndarray
    poses: np.ndarray
    fit: np.ndarray
    score: float


def search_borders(area: StudyArea) -> list[Candidate]:
    """Return many borders through the examples, the likeliest first.

    The first covers are thresholds on plain bands and indices. Then bands are fitted to the two
    sides of the likeliest borders, and to the calmest ground beside each example.
    """
    sheet, glance = area.sheet, _Glance(area)
    near = glance.surroundings
    if not near.values.size:
        return []
    plain = itertools.product(plain_bands(sheet.names, near.values[:, 0]), (1, -1))
    tried = glance.likeliest(plain, _PLAIN_COVERS)
    found = candidates_of(area, tried)
    for number in range(_ROUNDS + 1):
        sides = _sides_of(area, found[_TEACHING_RANKS]) if number else _calm_sides(area)
        bands = fitted_bands(sheet.names, *(sheet.spectra(side) for side in sides))
        covers = glance.likeliest(itertools.product(bands, (1, -1)), _FITTED_COVERS)
        found += candidates_of(area, [cover for cover in covers if cover not in tried])
        found = _likeliest(found)
        tried += covers
    return found


def candidates_of(area: StudyArea, covers: Iterable[Cover]) -> list[Candidate]:
    """Return the likeliest borders of some covers, of those that come near an example."""
    found = (candidate for cover in covers for candidate in with_all_discs(area, cover))
    return _likeliest(own for own in found if area.is_near_an_example(own.fit).any())


def _likeliest(candidates: Iterable[Candidate]) -> list[Candidate]:
    return heapq.nlargest(_MOST_CANDIDATES, candidates, key=lambda candidate: candidate.score)


def distinct(pixels: np.ndarray) -> np.ndarray:
    """Drop the repeats from sorted indices."""
    return pixels[np.diff(pixels, prepend=-1) > 0]


def with_all_discs(area: StudyArea, cover: Cover) -> Iterator[Candidate]:
    """Yield a cover's border with each pair of discs that fits, scored by its likelihood."""
    checkpoint()
    edge = CoverEdge(cover.mask(area.sheet), area.sheet.valid)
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
                yield Candidate(border, pixels[chosen], poses[chosen], fit, area.likelihood(fit))


def _sides_of(area: StudyArea, candidates: Sequence[Candidate]) -> list[np.ndarray]:
    """Return pixels inside and outside the covers of some borders, beside the examples."""
    width, nothing = area.sheet.valid.shape[1], np.zeros(0, np.int64)
    near = [(c, area.is_near_an_example(c.pixels)) for c in candidates]
    return [
        np.concatenate(
            [nothing]
            + [c.pixels[own] + steps(d, width)[c.poses[own]] for c, own in near for d in distances]
        )
        for distances in (_INTO_COVER, _OUT_OF_COVER)
    ]


def _calm_sides(area: StudyArea) -> list[np.ndarray]:
    """Return the pixels of the most even disc beside each example, and of the one opposite."""
    sheet, radius = area.sheet, _RADII[0]
    width, middles = sheet.valid.shape[1], sheet.flat(area.examples)[:, None]
    discs = (middles + steps(2 * radius, width))[..., None] + sheet.flat(disc(radius))
    values = sheet.values.reshape(len(sheet.names), -1)[:, discs].astype(np.float64)
    variances = np.nan_to_num(values.var(axis=-1), nan=np.inf)
    usual = np.median(np.where(np.isinf(variances), 0, variances), axis=(1, 2), keepdims=True)
    poses = (variances / np.where(usual > 0, usual, 1)).sum(axis=0).argmin(axis=1)
    behind = middles + steps(-radius, width)[poses, None] + sheet.flat(disc(radius - 1))
    return [discs[np.arange(len(poses)), poses].ravel(), behind.ravel()]


class _Glance:
    """Ranks covers quickly, by how their edges run through small crops round the examples."""

    def __init__(self, area: StudyArea) -> None:
        sheet, frame = area.sheet, [(0, 0), (_FRAME, 0), (_FRAME, _FRAME)]
        crops = [
            np.pad(
                sheet.values[:, y - _GLANCE : y + _GLANCE + 1, x - _GLANCE : x + _GLANCE + 1],
                frame,
                constant_values=np.nan,
            )
            for x, y in area.examples.tolist()
        ]
        self._height = crops[0].shape[1]
        self._crops = Sheet(np.hstack([*crops, crops[0][:, :_FRAME]]), sheet.names)
        self._votes = area.votes
        pixels = np.unique(area.around(area.examples, _SURROUNDINGS))
        self.surroundings = Sheet(sheet.spectra(pixels)[:, None], sheet.names)

    def likeliest(self, bands: Iterable[tuple[str, int]], count: int) -> list[Cover]:
        """Return the best covers on some bands, each with a sign."""
        covers = []
        for band, sign in bands:
            values = self.surroundings.plane(Expression.parse(band))[0]
            values = values[~np.isnan(values)]
            if len(values):
                levels = sign * np.percentile(sign * values, _PERCENTILES)
                covers += covers_at(band, sign, levels, values)
        return sorted(covers, key=self._score, reverse=True)[:count]

    def _score(self, cover: Cover) -> float:
        checkpoint()
        crops, votes = self._crops, self._votes
        edge = CoverEdge(cover.mask(crops), crops.valid)
        has_room = edge.share(borders.room_disc(_RADII[0])) >= 1 - _OUTLIERS[-1]
        rows, cols = np.divmod(distinct(edge.pixels[has_room]), crops.valid.shape[1])
        owners, rows = np.divmod(rows, self._height)
        squares = (rows - _FRAME - _GLANCE) ** 2 + (cols - _FRAME - _GLANCE) ** 2
        density = np.bincount(owners, click_chance(squares), len(votes))
        # A cover's edge runs about this far across a crop at the least.
        length = len(rows) / len(votes) + _FRAME
        return float(votes @ np.log(density / length + _LEAST_DENSITY))
