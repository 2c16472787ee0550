"""From markers to lines and their polygons: what the algorithm and its live preview share."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...extraction.axes import LocalAxes
from ...progress import Progress
from ...raster.cache import CachedSource
from ...raster.reader import Raster
from ...raster.window import Source
from ...runner.pool import run_tasks
from ...runner.workspace import Workspace
from ...tracing import paths
from ...tracing.route import TILE_BYTES, Route
from ...vector.geometry import Feature
from ...vector.rows import Row
from ..spectra import BandNumbers, select_spectra
from ._doubts import doubts_about
from ._guides import guides_of
from ._legs import LEG_PIXELS, Guide, Leg
from ._shapes import line_row, strip_rows
from ._strips import Strip, strip_along

# The shares of the working memory for decoded blocks, and for the searches.
_CACHE_SHARE, _SEARCH_SHARE = 0.15, 0.5
# A pixel's bytes while its tile is scored, beside its bands.
_SCORING_BYTES = 160
# The legs that are kept, so that a preview routes only those at a changed click.
_MOST_REMEMBERED = 256
# A line's end runs on in the direction of so many points before it.
_HEADING_POINTS = 6


class Traced(NamedTuple):
    """Rows of lines with their length and width, and of polygons with their area."""

    lines: list[Row]
    polygons: list[Row]


class Tracer:
    """Traces lines on one raster. A result never depends on what was traced before."""

    def __init__(
        self, work: Workspace, raster: Raster, bands: BandNumbers | None, progress: Progress
    ) -> None:
        self._work, self.grid, memory = work, raster.grid, work.settings.memory_mb << 20
        selection = select_spectra(work, raster, bands, progress)
        self._source = CachedSource(selection, int(_CACHE_SHARE * memory))
        scoring = LEG_PIXELS * (_SCORING_BYTES + selection.count * selection.dtype.itemsize)
        work.require_memory(scoring / (1 - _CACHE_SHARE - _SEARCH_SHARE), "The window round a line")
        self._threads = int(min(work.settings.threads, max(memory / 8 // scoring, 1)))
        most_tiles = int(_SEARCH_SHARE * memory / self._threads / TILE_BYTES)
        routed = functools.partial(_routed, self._source, most_tiles)
        self._routed = functools.lru_cache(_MOST_REMEMBERED)(routed)

    def trace(self, markers: Sequence[Feature], progress: Progress) -> Traced:
        """Return the lines that features mark. Their values are their order, if they have one."""
        steps = progress.steps(marking=1, routing=16, centring=3)
        lines = guides_of(self._work, markers, self.grid, self._source, steps.marking)
        keys = [(leg.points.tobytes(), leg.is_line) for legs in lines for leg in legs]
        found = iter(
            list(run_tasks(lambda key: self._routed(*key), keys, self._threads, steps.routing))
        )
        routes = [[next(found) for _ in legs] for legs in lines]

        def centred(index: int) -> Strip:
            course = _course(lines[index], [route for route, _ in routes[index]])
            return strip_along(self._source, routes[index][0][1], course)

        strips = list(run_tasks(centred, range(len(lines)), self._threads, steps.centring))
        progress.warn_of(
            doubts_about([route for legs in routes for route, _ in legs], strips, self.grid)
        )
        parts = [part for strip in strips for part in _valid_parts(strip)]
        return Traced(
            [line_row(part, self.grid) for part in parts],
            [row for part in parts for row in strip_rows(part, self.grid)],
        )


def _routed(
    source: Source, most_tiles: int, points: bytes, is_line: bool
) -> tuple[Route, LocalAxes]:
    leg = Leg(source, Guide(np.frombuffer(points).reshape(-1, 2), is_line))
    return leg.route(most_tiles), leg.projection


def _course(legs: Sequence[Guide], routes: Sequence[Route]) -> np.ndarray:
    """Join the routes of a line's legs, and carry them on until they are abreast of its ends."""
    is_seen = [len(route.pixels) >= _HEADING_POINTS for route in routes]
    parts = [r.pixels if seen else leg.points for leg, r, seen in zip(legs, routes, is_seen)]
    course = paths.without_spurs(np.vstack(parts))
    first, last = legs[0].points[0], legs[-1].points[-1]
    if (first == last).all():
        return np.vstack([course, course[:1]])
    return np.vstack([_abreast(first, course), course, _abreast(last, course[::-1])])


def _abreast(marker: np.ndarray, course: np.ndarray) -> np.ndarray:
    heading = course[0] - course[:_HEADING_POINTS][-1]
    share = (marker - course[0]) @ heading / max(heading @ heading, 1e-9)
    return course[0] + max(share, 0) * heading


def _valid_parts(strip: Strip) -> Iterator[Strip]:
    for stretch in paths.stretches(strip.valid):
        if stretch.stop - stretch.start > 1:
            yield Strip(*(column[stretch] for column in strip))
