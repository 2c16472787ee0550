"""The route of one leg of a line: between two clicks, or along a stretch of an old map's line."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ....base.errors import InputError
from ....base.window import Source, Window, trim
from ....ops.spectral.local_mnf import HALO as AXES_HALO
from ....ops.spectral.local_mnf import LocalAxes
from .. import appearance, cues
from ..cues import CELL
from ..headings import Heading, HeadingCues, headings_at, straightness_of
from ..shortest_path import TILE_SIDE, Route, TileScores, cheapest_route, costs_of, turn_cost

# The *slack*: how far a click, and an old line, may lie beside the true line, in pixels. Higher
# forgives more, and jumps to a neighbouring line sooner.
CLICK_SLACK, LINE_SLACK = 3, 7
# The route along an old line stays within so many times its slack.
_CORRIDOR = 2.5
# The route between two clicks stays in an ellipse: its distances to them sum to at most so many
# times their own distance, plus up to so many pixels. Higher finds longer detours, and is slower
# where there is no line.
_MOST_DETOUR, _LEEWAY = 1.8, 300
# The MNF axes and the background's spectra are taken within so many pixels of a marker.
_SURROUNDINGS = 256
# The places on an old line at which its appearance is sampled.
_LINE_SAMPLES = 7
# The most pixels that are read at once.
LEG_PIXELS = (CELL * TILE_SIDE + 2 * cues.HALO) ** 2


class Leg(NamedTuple):
    """Two clicks or, if `is_line`, a stretch of an old line: rows and columns on the raster."""

    points: np.ndarray
    is_line: bool

    @property
    def slack(self) -> int:
        """How far its points may lie beside the true line, in pixels."""
        return LINE_SLACK if self.is_line else CLICK_SLACK

    def to_ends(self, places: np.ndarray) -> np.ndarray:
        """Return how far places ``(..., 2)`` are from its nearer end."""
        return np.minimum(*(np.linalg.norm(places - end, axis=-1) for end in self.points[[0, -1]]))

    def excess(self, places: np.ndarray) -> np.ndarray:
        """Return a lower bound on how far places lie outside the route's corridor; < 0 in it."""
        if self.is_line:
            return cKDTree(self.points).query(places)[0] - _CORRIDOR * LINE_SLACK
        way = sum(np.linalg.norm(places - end, axis=-1) for end in self.points)
        length = np.hypot(*np.subtract(*self.points))
        return (way - _MOST_DETOUR * length - min(_LEEWAY, 3 * length + 20)) / 2

    def open_tiles(self, shape: tuple[int, int]) -> np.ndarray:
        """Say which of a raster's tiles its route may enter."""
        side = CELL * TILE_SIDE
        middles = side * (np.moveaxis(np.indices([-(-size // side) for size in shape]), 0, 2) + 0.5)
        return self.excess(middles) <= 0.71 * side


class LegRouter:
    """Finds one leg's route, in the MNF axes of its start and by the appearance at its markers."""

    def __init__(self, source: Source, leg: Leg) -> None:
        self._source, self._leg = source, leg
        points = leg.points
        around = self._around(points[0], _SURROUNDINGS)
        self.projection = LocalAxes.of(source.read(around))
        count = _LINE_SAMPLES if leg.is_line else 2
        places = points[np.linspace(0, len(points) - 1, count).round().astype(np.int64)]
        backgrounds, headings = zip(*map(self._surroundings_of, points[[0, -1]]))
        self._headings = [*headings[0], *headings[1]]
        samples = [self._sample_at(place) for place in places]
        self.appearance = appearance.Appearance.of(
            samples, np.vstack(backgrounds), self.projection, straightness_of(self._headings)
        )

    def route(self, most_tiles: int) -> Route:
        """Return the route, without the stretches within the slack of its ends."""
        ends, is_open = self._leg.points[[0, -1]], self._leg.open_tiles(self._source.shape)
        start, end = ends.round().astype(np.int64) // CELL
        turn = turn_cost(self.appearance.blend)
        route = cheapest_route(start, end, is_open, self._scored, turn, most_tiles)
        if route is None:
            raise InputError(
                f"The search for a line between markers {np.hypot(*(ends[1] - ends[0])):.0f} "
                "pixels apart outgrows the working memory. Add a marker between them, or raise "
                "that memory in the Processing options."
            )
        is_free = self._leg.to_ends(route.pixels) > self._leg.slack + 1
        return Route(*(column[is_free] for column in route))

    def axes_around(self, window: Window, halo: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the axes and the valid pixels of a grown window, mirrored beyond the raster."""
        wide = window.grown(halo)
        inner = wide.clipped(self._source.shape)
        block = self._source.read(inner.grown(AXES_HALO))
        axes = trim(self.projection.despeckled(self.projection.raw(block)), AXES_HALO)
        margins = [
            (part.start, size - part.stop) for part, size in zip(inner.within(wide), wide.shape)
        ]
        valid = np.pad(trim(block.valid, AXES_HALO), margins)
        return np.pad(axes, [(0, 0), *margins], "symmetric"), valid

    def headings_in(self, cells: Window) -> HeadingCues:
        """Return the cues of the ends' headings in some cells."""
        return HeadingCues(self._headings, _middles(cells))

    def _around(self, place: np.ndarray, radius: int) -> Window:
        row, col = (int(number) for number in place.round())
        return Window(row, col, 1, 1).grown(radius).clipped(self._source.shape)

    def _sample_at(self, place: np.ndarray) -> appearance.MarkerSample:
        window, reach = self._around(place, 0), appearance.reach_of(self._leg.slack)
        axes = self.axes_around(window, reach)[0]
        return appearance.sample_near(axes, place - window[:2] + reach, self._leg.slack)

    def _surroundings_of(self, place: np.ndarray) -> tuple[np.ndarray, list[Heading]]:
        """Return spectra of the background round an end, and its headings."""
        window = self._around(place, _SURROUNDINGS)
        axes, valid = self.axes_around(window, 0)
        pixels = np.random.default_rng(0).choice(
            np.flatnonzero(valid), appearance.BACKGROUND_SAMPLES // 2
        )
        headings = headings_at(axes, np.array(window[:2]), place)
        return axes.reshape(len(axes), -1)[:, pixels].T, headings

    def _scored(self, tile: Window) -> TileScores:
        """Score a tile of cells. Outside the leg's corridor, the costs are infinite."""
        rows, cols = (-(-size // CELL) for size in self._source.shape)
        tile = tile.clipped((rows, cols))
        places = _middles(tile)
        excess, shape = self._leg.excess(places), (*tile.shape, len(cues.DIRECTIONS))
        scored = TileScores(
            np.zeros(shape, "f4"), np.zeros(shape, "u1"), np.full(shape, np.inf, "f4")
        )
        if not (is_open := excess <= 0).any():
            return scored
        (top, left), (bottom, right) = np.argwhere(is_open).min(0), np.argwhere(is_open).max(0) + 1
        part = Window(
            int(tile.row + top), int(tile.col + left), int(bottom - top), int(right - left)
        )
        axes, valid = self.axes_around(Window(*(CELL * number for number in part)), cues.HALO)
        box = part.within(tile)
        scored.scores[box], scored.best_pixels[box] = cues.scores_of(
            axes, self.appearance, self.headings_in(part)
        )
        has_data = cues.cell_means(trim(valid, cues.HALO)) > 0
        scored.scores[box][~has_data] = 0  # As ordinary ground.
        factors = np.where(is_open, 1.0, np.inf)
        if self._leg.is_line:
            factors *= 1 + (excess / LINE_SLACK + _CORRIDOR) ** 4
        # A marker may lie beside the line, so the way to it is free.
        factors[self._leg.to_ends(places) <= self._leg.slack] = 1e-9
        scored.costs[...] = costs_of(scored.scores) * factors[..., None]
        return scored


def _middles(cells: Window) -> np.ndarray:
    """Return each cell's middle, as a row and a column of pixels."""
    return (np.moveaxis(np.mgrid[cells.slices], 0, 2) + 0.5) * CELL - 0.5
