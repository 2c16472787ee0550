"""What a cloud raster hides, less the beach and surf that it takes for cloud.

CFMask, Fmask and Sen2Cor mark white sand and foam as beads of cloud along the waterline. A bead is
released, with its rim, if it is narrow, is no fringe of other cloud, and lies between the water and
the land of the same quality band. Every step is local, so tiles and extents do not change it.
"""

from __future__ import annotations

import math

import numpy as np

from ...base.errors import InputError
from ...base.progress import Progress
from ...base.window import Source, Window, trim
from ...ops.filters.flat import dilate, erode
from ...ops.filters.footprints import box, square
from ..georeference.grid import Grid
from .quality import CloudCode, SurfaceCode, is_among

# Cloud, water or land that holds a disc this wide is a body of it. Higher releases wider surf, and
# more real cumulus.
_BODY_METRES = 150
# A bead is this near to water and to land, and a fringe to its cloud. Lower loses the beads behind
# surf, which is not marked as water.
_NEAR_METRES = 200
# Coarser pixels cannot show that a cloud is narrow. Finer ones are no product's, and would need a
# margin larger than a tile.
_PIXEL_METRES = (2, 50)


class CloudReader:
    """Reads a cloud raster's hidden pixels, by windows of its own grid.

    Attributes
    ----------
    halo
        The margin that it reads round a window. It is 0 if nothing can be released.
    """

    def __init__(self, source: Source, code: CloudCode, grid: Grid) -> None:
        self._source, self._code = source, code
        size = pixel_size_for_shores(grid) if code.surface else None
        self._shore = _Shore(code.surface, size) if code.surface and size else None
        self.halo = self._shore.halo if self._shore else 0

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """Return the pixels that are hidden, and those that only the raster says are."""
        block = self._source.read(window.grown(self.halo))
        values, valid = block.values[0], block.valid
        hidden = self._code.hidden(values, valid)
        released = self._shore.released(values, valid, hidden) if self._shore else None
        if released is None:
            return trim(hidden, self.halo), np.zeros(window.shape, bool)
        return trim(hidden & ~released, self.halo), trim(released, self.halo)


def pixel_size_for_shores(grid: Grid) -> tuple[float, float] | None:
    """Return a pixel's width and height in metres, or None if they are unknown or unfit."""
    try:
        size = grid.pixel_size_in_metres()
    except InputError:
        return None
    return size if all(_PIXEL_METRES[0] <= side <= _PIXEL_METRES[1] for side in size) else None


def report_released(pixels: int, grid: Grid, progress: Progress) -> None:
    """Say how much was released, if anything was."""
    if pixels:
        hectares = pixels * grid.pixel_area / 10_000
        progress.info(
            f"{hectares:,.2f} ha of narrow cloud on the shore is taken for beach or surf, and "
            "is not hidden."
        )


class _Shore:
    """The rule, for one kind of quality band and one size of pixel."""

    def __init__(self, code: SurfaceCode, size: tuple[float, float]) -> None:
        self._code = code
        self._body = _disc((_BODY_METRES - min(size)) / 2, size)
        self._near = _disc(_NEAR_METRES, size)
        # A pixel more, for a band that was resampled.
        self._rim = _box(code.rim_metres + min(size), size)
        self._past_rim = _box(code.rim_metres + _NEAR_METRES + _BODY_METRES / 2, size)
        body, self._steps, rim, past_rim = (
            int(offsets.max()) for offsets in (self._body, self._near, self._rim, self._past_rim)
        )
        self.halo = body + max(body + self._steps, past_rim) + self._steps + rim

    def released(
        self, values: np.ndarray, valid: np.ndarray, hidden: np.ndarray
    ) -> np.ndarray | None:
        """Return the hidden pixels that are beach or surf, or None if it is plain that none is."""
        code = self._code
        if not hidden.any():
            return None
        water = code.has(values, code.water)
        if not water.any():
            return None
        known = valid & ~is_among(values, code.fill)
        cloud, veiled = (known & code.has(values, marks) for marks in (code.cloud, code.veiled))
        # The water flag goes on under a rim.
        seen = known & ~cloud & ~veiled
        beads = cloud & ~veiled & self._near_body(self._centres(seen & water, known))
        if not beads.any():
            return None
        dry = self._centres(seen & ~water, known)
        # Haze round a cloud at sea is not water either, so some of the land must be clear.
        clear = dry & (code.has(values, code.land) if code.land else ~hidden)
        beads &= self._near_body(dry) & dilate(clear, self._past_rim)
        if not beads.any():
            return None
        sky = cloud | (known & code.has(values, code.cirrus))
        kept = cloud & (~beads | self._near_body(self._centres(sky, known)))
        # A cloud that only reaches the shore, or crosses it, stays whole.
        for _ in range(self._steps):
            kept = cloud & dilate(kept, square(1))
        beads &= ~kept
        if not code.rim:
            return beads
        if code.rims_shadow:
            kept |= veiled
        rim = seen & code.has(values, code.rim)
        return beads | (rim & dilate(beads, self._rim) & ~dilate(kept, self._rim))

    def _centres(self, mask: np.ndarray, known: np.ndarray) -> np.ndarray:
        """Return the centres of the discs that fit in a mask, which may go on under fill."""
        return mask & erode(mask, self._body, known)

    def _near_body(self, centres: np.ndarray) -> np.ndarray:
        return dilate(dilate(centres, self._body), self._near)


def _box(metres: float, size: tuple[float, float]) -> np.ndarray:
    across, down = (math.ceil(round(metres / side, 2)) for side in size)
    return box(-across, -down, across, down)


def _disc(metres: float, size: tuple[float, float]) -> np.ndarray:
    offsets = _box(metres, size)
    return offsets[np.hypot(*(offsets * size).T).round() <= metres]
