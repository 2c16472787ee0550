"""Cropping a very large raster, such as a country's mosaic, to the data round some markers."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

import numpy as np

from ...base.errors import InputError
from ...base.progress import Progress
from ...base.window import MOST_PIXELS, Window
from ...io.raster.part import cropped, data_window
from ...io.raster.reader import Raster
from ...ops.geometry.feature import Feature, parts_of

Tool = TypeVar("Tool")
Markers = Sequence["Sequence[Feature] | None"]

# A raster of up to this many pixels, about eight Sentinel-2 tiles, is always used whole.
_VAST = 10**9
# A part is the squares of this side under the markers, and those round them. It thus stays the
# same for the next click, mostly.
REACH = 8192


def marked_part(raster: Raster, markers: Markers, progress: Progress) -> Raster:
    """Return the raster or, of a very large one, the part round some markers.

    It is cropped if nodata separates that part from all other data, or if the whole is too large
    for any job.
    """
    if not _is_vast(raster):
        return raster
    return _opened(raster, _surroundings(raster, markers), progress)


class PartTool(Generic[Tool]):
    """Caches ``make(part)`` for a preview, until the markers need another part."""

    def __init__(
        self, raster: Raster, make: Callable[[Raster, Progress], Tool], progress: Progress
    ) -> None:
        self._raster, self._make = raster, make
        self.whole = None if _is_vast(raster) else make(raster, progress)
        self._last: tuple[Window, Tool, list[str]] | None = None

    def at(self, markers: Markers, progress: Progress) -> Tool:
        """Return the tool on the :func:`marked_part`."""
        if self.whole is not None:
            return self.whole
        window = _surroundings(self._raster, markers)
        if self._last is None or self._last[0] != window:
            opening, doubts = progress.split(0, 1)[0].keeping_warnings(silently=True)
            self._last = window, self._make(_opened(self._raster, window, opening), opening), doubts
        progress.warn_of(self._last[2])
        return self._last[1]


def _is_vast(raster: Raster) -> bool:
    grid = raster.grid
    return math.prod(grid.shape) > _VAST and not raster.is_array and grid.affine is not None


def _surroundings(raster: Raster, markers: Markers) -> Window:
    grid, corners = raster.grid, []
    for part in (part for own in markers for feature in own or () for part in parts_of(feature)):
        pixels = grid.to_pixel(part.paths[0])[:, ::-1]
        box = np.array([pixels.min(axis=0), pixels.max(axis=0)])
        if (box[1] >= 0).all() and (box[0] < grid.shape).all():
            corners.append(box.clip(0, grid.shape))
    if not corners:
        raise InputError("No marker lies on the raster. Put one on it, and check their CRS.")
    squares = Window.around(*(np.vstack(corners) // REACH).T).grown(1)
    return Window(*(REACH * number for number in squares)).clipped(grid.shape)


def _opened(raster: Raster, surroundings: Window, progress: Progress) -> Raster:
    shape = raster.grid.shape
    found = data_window(raster, surroundings.grown(1).clipped(shape))
    window = found and found.overlap(surroundings)
    if window is None or 0 in window.shape:
        raise InputError(f"{raster.path} has no data near the markers. Move them onto its data.")
    if window.shape == shape or (window != found and math.prod(shape) <= MOST_PIXELS):
        return raster
    place = (
        f"rows {window.row} to {window.row + window.rows - 1} and columns {window.col} to "
        f"{window.col + window.cols - 1}"
    )
    if window == found:
        progress.info(f"The raster's data round the markers are in {place}. Only those are used.")
    else:
        progress.warn(
            f"The raster is too large to be used whole, so the result ends at {place}, which are "
            f"at least {REACH} pixels from the markers. To go further, add a marker there."
        )
    return cropped(raster, window)
