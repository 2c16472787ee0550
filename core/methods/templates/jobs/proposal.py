"""A template proposed from a *stroke*: one straight line that is drawn across a feature."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....base.errors import InputError
from ....base.progress import Progress
from ....base.window import Window
from ....io.raster.doubts import costly_bands
from ....io.raster.reader import Raster, Selection
from ..learning.border_learner import best_border
from ..learning.crossing import ASIDE, Crossing, find_crossing
from ..learning.side_learner import learn_from_sides
from ..learning.stroke import borders_across
from ..learning.study_area import StudyArea
from ..template import Template
from ._patches import clearest_bands, read_patches, read_surroundings

MAX_LENGTH = 1000
_LEAST_LENGTH = 4
_PIXELS_PER_READ = 64


class Proposal(NamedTuple):
    """The bands along a stroke, and what they suggest.

    Attributes
    ----------
    profiles
        For each band number, one value for each pixel of length; NaN on nodata.
    position
        The index at which the stroke crosses the feature.
    kind
        What that was taken for: ``"shore"``, ``"edge"`` or ``"line"``.
    """

    profiles: dict[int, np.ndarray]
    position: int
    template: Template
    kind: str


class Stroke:
    """The image under a straight line between two points, in pixel coordinates.

    Attributes
    ----------
    pixels
        The ``(x, y)`` at each pixel of its length.
    profiles
        As in a `Proposal`.
    """

    def __init__(
        self, raster: Raster, start: np.ndarray, end: np.ndarray, progress: Progress
    ) -> None:
        length = math.dist(start, end)
        if not _LEAST_LENGTH <= length <= MAX_LENGTH:
            raise InputError(
                f"The stroke is too {'long' if length > MAX_LENGTH else 'short'}. "
                f"Drag one of {_LEAST_LENGTH} to {MAX_LENGTH} pixels across the feature."
            )
        self._ahead = (np.asarray(end) - start) / length
        self._points = start + np.arange(int(length) + 1)[:, None] * self._ahead
        self.pixels = np.floor(self._points).astype(int)
        cols, rows = self.pixels.T
        few = slice(None, None, -(-len(rows) // 16))
        self._source = source = clearest_bands(_offered(raster), rows[few], cols[few], progress)
        self._swath = _read_along(source, self._beside(np.arange(-ASIDE, ASIDE + 1)), progress)
        self.profiles = {band.number: own[ASIDE] for band, own in zip(source.bands, self._swath)}
        self._on_data = np.flatnonzero(~np.isnan(self._swath[0, ASIDE]))
        if len(self._on_data) < _LEAST_LENGTH:
            raise InputError(
                "The stroke lies off the raster or on nodata. Drag it across the image."
            )

    def crossing(self, kind: str) -> Crossing:
        """Return the dominant feature of a kind, or of either for ``"auto"``."""
        index, found = find_crossing(self._swath[..., self._on_data], kind)
        return Crossing(int(self._on_data[index]), found)

    def surroundings(self, position: int) -> tuple[Window, StudyArea]:
        """Return the part of the raster round a position, which is its one example."""
        return read_surroundings(self._source, *self.pixels[position].tolist())

    def proposal(self, kind: str) -> Proposal:
        """Return a template for the dominant feature."""
        position, kind = self.crossing(kind)
        template = self._border(position) if kind == "edge" else None
        template = template or self._from_sides(position, kind)
        return Proposal(self.profiles, position, replace(template, name=""), kind)

    def _beside(self, distances: np.ndarray) -> np.ndarray:
        """Return the ``(x, y)`` of the pixels along parallels to the stroke."""
        dx, dy = self._ahead
        return np.floor(self._points + distances[:, None, None] * (-dy, dx)).astype(int)

    def _border(self, position: int) -> Template | None:
        """Return the border of the cover on one side, if that is wide enough to have one."""
        _, area = self.surroundings(position)
        candidates = borders_across(area, self._ahead, (position, len(self.pixels) - 1 - position))
        return best_border(area, candidates) if candidates else None

    def _from_sides(self, position: int, kind: str) -> Template:
        dx, dy = self._ahead
        cols, rows = self._beside(np.array([0, -2, 2]))[:, position].T
        normals = np.full(len(rows), math.degrees(math.atan2(-dy, dx)))
        patches, (_, area) = read_patches(self._source, rows, cols), self.surroundings(position)
        try:
            return learn_from_sides(patches, normals, scene=area.stack, kind=kind).template
        except InputError:
            raise InputError(
                f"The stroke crosses no clear {kind}. Drag it where the feature is plainest, "
                "away from nodata and the raster's edge."
            ) from None


def _offered(raster: Raster) -> Selection:
    """Return the spectral bands, less any that would keep a template from much of the scene."""
    costly = {band.number for band in costly_bands(raster.select(raster.spectral_numbers))[0]}
    numbers = [number for number in raster.spectral_numbers if number not in costly]
    return raster.select(numbers or raster.spectral_numbers)


def _read_along(source: Selection, parallels: np.ndarray, progress: Progress) -> np.ndarray:
    parts = []
    for first in progress.each(range(0, parallels.shape[1], _PIXELS_PER_READ)):
        right, down = np.moveaxis(parallels[:, first : first + _PIXELS_PER_READ], -1, 0)
        box = Window(*map(int, (down.min(), right.min(), np.ptp(down) + 1, np.ptp(right) + 1)))
        values, valid = source.read(box)
        pixels = down - box.row, right - box.col
        parts.append(np.where(valid[pixels], values[(..., *pixels)].astype(np.float64), np.nan))
    return np.concatenate(parts, axis=-1)
