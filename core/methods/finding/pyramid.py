"""The channels of one window, smoothed for each size of object."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...base.jit import kernel
from ...base.window import Source, Window
from ...ops.filters.row_kernels import add_multiple
from ...ops.filters.smoothing import blur_interleaved, smoothing_halo
from . import polar
from .channels import STRENGTH, channels_of
from .shapes import ExampleShape

# The ratio of one size to the next.
SCALE_STEP = 1.25
# The sizes that are searched go this many steps beyond the examples', but no further than so many
# steps from their mean.
_STEPS_BEYOND, _MOST_STEPS = 2, 4
# A patch reaches this many of the object's radii.
_CONTEXT = 1.2
# The smoothing, in distances between rings.
_SMOOTHING = 0.65
# The image is averaged into cells, as large as leave so many between rings.
_CELLS_PER_RING = 2
# An object spans a gap in the data, such as a scan gap, that is under this share of its radius.
_GAP = 0.6
# Rings are at least this far apart, in pixels, so that a tiny object is seen with its surroundings.
_LEAST_SPACING = 0.6


class Scales(NamedTuple):
    """The sizes that are searched. Level n is for objects of ``radius * SCALE_STEP**n`` pixels.

    Attributes
    ----------
    zoom
        The side of a cell, in pixels.
    spacing
        The cells between rings, at level 0.
    """

    radius: float
    levels: range
    zoom: int
    spacing: float

    @classmethod
    def of(cls, shapes: Sequence[ExampleShape]) -> Scales:
        """Return the sizes for some examples."""
        logs = np.log([shape.radius for shape in shapes])
        steps = np.round((logs - logs.mean()) / math.log(SCALE_STEP))
        first = max(steps.min() - _STEPS_BEYOND + 1, -_MOST_STEPS)
        last = min(steps.max() + _STEPS_BEYOND, _MOST_STEPS)
        radius = math.exp(logs.mean())
        spacing = max(_CONTEXT * radius / polar.RINGS, _LEAST_SPACING)
        zoom = max(1, int(spacing / _CELLS_PER_RING))
        return cls(radius, range(int(first), int(last) + 1), zoom, spacing / zoom)

    def spacing_at(self, level: float) -> float:
        """Return the cells between rings."""
        return float(self.spacing * SCALE_STEP**level)

    def level_of(self, radius: float) -> float:
        """Return the level of an object, which need not be whole."""
        level = math.log(radius / self.radius, SCALE_STEP)
        return min(max(level, self.levels[0]), self.levels[-1])

    @property
    def halo(self) -> int:
        """The cells round a window that a search of it reads."""
        spacing = self.spacing_at(self.levels[-1] + 0.5)
        return math.ceil((polar.RINGS + 4) * spacing) + smoothing_halo(_SMOOTHING * spacing) + 3


def bridged(valid: np.ndarray, radius: float) -> np.ndarray:
    """Return the valid cells, and the gaps in them that are narrow beside an object's radius."""
    if valid.all():
        return valid
    return np.asarray(ndimage.grey_closing(valid.view(np.uint8), int(_GAP * radius) | 1) > 0)


class Pyramid:
    """A window's channels. Places are complex and in pixels of the raster, as in `shapes`."""

    def __init__(self, colours: Source, window: Window, scales: Scales) -> None:
        self.window, self.scales = window.grown(scales.halo), scales
        block = colours.read(self.window)
        self._channels, self._valid = channels_of(block), block.valid
        self.has_data = bool(block.valid.any())
        self._bridged = bridged(block.valid, scales.radius / scales.zoom)
        self._levels: dict[int, np.ndarray] = {}

    def patches(
        self, places: np.ndarray, level: float, extra: np.ndarray | float = 0
    ) -> np.ndarray:
        """Return the polar patches round some places, each up to half a level larger or smaller."""
        cells = self._cells(places) - (0.5 + 0.5j)
        rows_and_cols = np.column_stack([cells.imag, cells.real])
        planes = self._planes(round(level))
        return polar.polar_patches(
            planes, rows_and_cols, self.scales.spacing_at(level) * SCALE_STEP**extra
        )

    def resampled(self, rows: np.ndarray, cols: np.ndarray, level: int) -> np.ndarray:
        """Return the channels ``(rows, cols, channels)`` on a grid; 0 far from any data."""
        down, across = self._cells(1j * rows).imag - 0.5, self._cells(cols).real - 0.5
        return _resample(self._planes(level), down, across)

    def is_valid(self, places: np.ndarray) -> np.ndarray:
        """Say whether some places have data, or lie in a gap that an object can span."""
        return np.asarray(self._bridged[self._index(places)])

    def samples(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the smoothed edge strength and colours ``(..., axes)``, and if they are valid."""
        (rows, cols), planes = self._index(places), self._planes(max(self.scales.levels[0], -1))
        index = rows * planes.shape[1] + cols
        found = planes.reshape(-1, planes.shape[2]).take(index, axis=0)
        return found[..., STRENGTH:-1] / found[..., -1:].clip(1e-6), self._valid.take(index)

    def _cells(self, places: np.ndarray) -> np.ndarray:
        return places / self.scales.zoom - complex(self.window.col, self.window.row)

    def _index(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        cells, (rows, cols) = self._cells(places), self.window.shape
        return cells.imag.clip(0, rows - 1).astype(int), cells.real.clip(0, cols - 1).astype(int)

    def _planes(self, level: int) -> np.ndarray:
        if level not in self._levels:
            sigma = _SMOOTHING * self.scales.spacing_at(level)
            self._levels[level] = blur_interleaved(self._channels, sigma)
        return self._levels[level]


@kernel
def _resample(planes: np.ndarray, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
    """Interpolate bilinearly, and divide by the last channel."""
    count = planes.shape[2] - 1
    grid = np.empty((len(rows), len(cols), count), np.float32)
    line = np.empty(planes[0].size, np.float32)
    for index in range(len(rows)):
        row, share = int(rows[index]), np.float32(rows[index] % 1)
        line[:] = 0
        add_multiple(line, planes[row].ravel(), np.float32(1) - share)
        add_multiple(line, planes[row + 1].ravel(), share)
        for slot in range(len(cols)):
            col = int(cols[slot])
            left, right, after = (
                col * (count + 1),
                (col + 1) * (count + 1),
                np.float32(cols[slot] - col),
            )
            before = np.float32(1) - after
            weight = max(
                before * line[left + count] + after * line[right + count], np.float32(1e-3)
            )
            before, after = before / weight, after / weight
            for channel in range(count):
                one, other = line[np.uint64(left + channel)], line[np.uint64(right + channel)]
                grid[index, slot, channel] = before * one + after * other
    return grid
