"""From markers to lines and their polygons: what the algorithm and its live preview share."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....base.progress import Progress
from ....base.window import Source
from ....io.raster.cache import CachedSource
from ....io.raster.reader import Raster
from ....io.vector.rows import Row
from ....ops.geometry import polylines
from ....ops.geometry.feature import Feature
from ....ops.spectral.local_mnf import LocalAxes
from ....runner.steps.spectra import BandNumbers, band_numbers, select_spectra
from ....runner.workspace import Workspace
from ..shortest_path import TILE_BYTES, Route
from ._doubts import doubts_about
from ._legs import LEG_PIXELS, Leg, LegRouter
from ._markers import legs_of
from ._shapes import line_row, strip_rows
from ._strips import Strip, strip_along

# The shares of the working memory for decoded blocks, and for one leg, which needs so many tiles.
_CACHE_SHARE, _LEG_SHARE, _LEAST_TILES = 0.15, 0.4, 2
# A pixel's bytes while its tile is scored, beside its bands.
_SCORING_BYTES = 160
# A line's end runs on in the direction of so many points before it.
_HEADING_POINTS = 6


class TracedLines(NamedTuple):
    """Rows of lines with their length and width, and of polygons with their area."""

    lines: list[Row]
    polygons: list[Row]


class _Routed(NamedTuple):
    route: Route
    projection: LocalAxes


class LineTracer:
    """Traces lines on one raster. A result never depends on what was traced before."""

    def __init__(
        self, work: Workspace, raster: Raster, bands: BandNumbers | None, progress: Progress
    ) -> None:
        self._work, self.grid, memory = work, raster.grid, work.settings.memory_mb << 20
        # Choosing the bands may be refused first, and its figure must cover the window too.
        work.forecast.add_tables(
            _least_bytes(raster.select(band_numbers(bands) or raster.spectral_numbers))
        )
        selection = select_spectra(work, raster, bands, progress)
        self._source = CachedSource(selection, int(_CACHE_SHARE * memory))
        self._scoring = _scoring_bytes(selection)
        work.require_memory(_least_bytes(selection), "The window round a line")
        self._most_tiles = int((_LEG_SHARE * memory - self._scoring) // TILE_BYTES)
        self._cached: dict[tuple[bytes, bool], _Routed] = {}

    def trace(
        self, markers: Sequence[Feature], with_polygons: bool, progress: Progress
    ) -> TracedLines:
        """Return the lines that features mark. Their values are their order, if they have one."""
        steps, grid = progress.steps(marking=1, routing=16, centring=3), self.grid
        lines = legs_of(self._work, markers, grid, self._source, steps.marking)
        found = self._routes([leg for legs in lines for leg in legs], steps.routing)
        jobs = [(legs, [found[_key(leg)] for leg in legs]) for legs in lines]
        task = functools.partial(_centred, self._source)
        strips = list(self._work.run(task, jobs, self._scoring, steps.centring))
        routes = [leg.route for leg in found.values()]
        progress.warn_of(doubts_about(lines, routes, strips, grid))
        parts = [part for strip in strips for part in _valid_parts(strip)]
        return TracedLines(
            [line_row(part, grid) for part in parts],
            [row for part in parts if with_polygons for row in strip_rows(part, grid)],
        )

    def _routes(self, legs: list[Leg], progress: Progress) -> dict[tuple[bytes, bool], _Routed]:
        """Route the legs. The last call's are kept, so a preview redoes only the changed ones."""
        new, known = [leg for leg in legs if _key(leg) not in self._cached], self._cached
        tiles = max((int(leg.open_tiles(self.grid.shape).sum()) for leg in new), default=0)
        size = self._scoring + min(tiles, self._most_tiles) * TILE_BYTES
        task = functools.partial(_routed, self._source, self._most_tiles)
        known.update(zip(map(_key, new), list(self._work.run(task, new, size, progress))))
        self._cached = {_key(leg): known[_key(leg)] for leg in legs}
        return self._cached


def _key(leg: Leg) -> tuple[bytes, bool]:
    return leg.points.tobytes(), leg.is_line


def _routed(source: Source, most_tiles: int, leg: Leg) -> _Routed:
    router = LegRouter(source, leg)
    return _Routed(router.route(most_tiles), router.projection)


def _centred(source: Source, line: tuple[list[Leg], list[_Routed]]) -> Strip:
    legs, found = line
    return strip_along(source, found[0].projection, _joined(legs, [leg.route for leg in found]))


def _joined(legs: Sequence[Leg], routes: Sequence[Route]) -> np.ndarray:
    """Join the routes of a line's legs, and extend them until they are level with its ends."""
    is_seen = [len(route.pixels) >= _HEADING_POINTS for route in routes]
    parts = [r.pixels if seen else leg.points for leg, r, seen in zip(legs, routes, is_seen)]
    path = polylines.without_spurs(np.vstack(parts))
    first, last = legs[0].points[0], legs[-1].points[-1]
    if (first == last).all():
        return np.vstack([path, path[:1]])
    return np.vstack([_abreast(first, path), path, _abreast(last, path[::-1])])


def _abreast(marker: np.ndarray, path: np.ndarray) -> np.ndarray:
    """Return the foot of a marker on the extension of a path's start, or else that start."""
    heading = path[0] - path[:_HEADING_POINTS][-1]
    share = (marker - path[0]) @ heading / max(heading @ heading, 1e-9)
    return path[0] + max(share, 0) * heading


def _valid_parts(strip: Strip) -> Iterator[Strip]:
    for stretch in polylines.stretches(strip.valid):
        if stretch.stop - stretch.start > 1:
            yield Strip(*(column[stretch] for column in strip))


def _scoring_bytes(source: Source) -> int:
    """Return the memory for scoring the window of one leg."""
    return LEG_PIXELS * (_SCORING_BYTES + source.count * source.dtype.itemsize)


def _least_bytes(source: Source) -> float:
    """Return the least working memory in which a leg can be traced."""
    return (_scoring_bytes(source) + _LEAST_TILES * TILE_BYTES) / _LEG_SHARE
