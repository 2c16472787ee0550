"""What the trees are told of a pixel: its water indices, its texture and its surroundings.

Foam adds less to NIR than to green, and hardly any SWIR. Cloud adds about as much to each band, and
land adds most to the infrared. So several cues give the direction of what a pixel adds to the
water nearby. Fit the weights again after changing anything here.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel
from ...base.window import Block
from ...ops.filters.flat import dilate, erode
from ...ops.filters.footprints import square
from ...ops.filters.smoothing import blur, smoothing_halo
from .cells import cell_side, interpolated, roughness
from .levels import Levels

# Gaussians in cells: over the near surroundings, the water nearby, and the far surroundings.
_NEAR, _AROUND, _FAR = 0.8, 2, 3.3
# A cell counts e times less towards the water nearby for each so many contrasts of level and
# roughness.
_WATER_SPAN = 0.125
# In contrasts: added to what is divided by, and to a roughness before its logarithm.
FAINT, SMOOTH = 0.05, 0.003
# The margins that are needed, in cells and in pixels.
CELL_HALO, HALO = smoothing_halo(_FAR) + 1, 2


class Cues:
    """The cues of any pixels of a block.

    Parameters
    ----------
    block
        With a margin of `HALO`.
    cells
        The cells that hold it without that margin, with one of `CELL_HALO`.
    corner
        Its first row and column, counted from those of the first of those cells.

    Attributes
    ----------
    scaled, roughness
        The block's scaled bands, and their roughness.
    """

    def __init__(
        self, block: Block, cells: np.ndarray, levels: Levels, corner: tuple[int, int] = (0, 0)
    ) -> None:
        self._levels, self._corner = levels, corner
        self.scaled = levels.scaled(block)
        self.roughness = roughness(self.scaled)
        rim = np.s_[CELL_HALO - 1 : 1 - CELL_HALO]
        self._surroundings = np.ascontiguousarray(_surroundings(cells, levels)[:, rim, rim])

    def at(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """Return ``(cues, pixels)``. Rows and columns are counted inside the margin."""
        levels, (values, valid) = self._levels, self.scaled
        place = rows + self._corner[0], cols + self._corner[1]
        around = interpolated(self._surroundings, cell_side(levels.pixel), *place)
        near_green, near_nir, near_rough, water_rough, brightest = around[[0, 1, 2, 6, 7]]
        flat = (rows + HALO) * valid.shape[1] + cols + HALO
        own = np.array([values[band].take(flat) for band in (0, 1, -1)])
        rough = self.roughness.take(flat)
        base = (levels.base[[0, 1, -1]] + FAINT).astype(np.float32)
        whole, added = np.maximum(own + base[:, None], FAINT / 2), own - around[3:6]
        (green, nir, third), (more_green, more_nir, more_third) = own, added
        size, lead = abs(more_green) + abs(more_nir) + FAINT, base[0] - base[1]
        ridge = _ridges(values[1], valid, rows + HALO, cols + HALO, np.float32(1))
        near_whole = np.maximum(near_green + near_nir + base[0] + base[1], FAINT)
        shared = [
            *(green, nir, nir - green, _index(whole[0], whole[1])),
            *(more_green, more_nir, more_nir - more_green, more_green / size, more_nir / size),
            *(rough, rough / (abs(more_nir) + FAINT), rough / (whole[0] + whole[1])),
            *(ridge, ridge / (water_rough + SMOOTH)),
            _ridges(values[0], valid, rows + HALO, cols + HALO, np.float32(-1)),
            *around,
            *(green - near_green, nir - near_nir, near_nir - near_green),
            more_nir / (abs(brightest - around[4]) + FAINT),
            (lead + near_green - near_nir) / near_whole,
            (lead + near_green - near_nir) / np.exp(near_rough),
            (lead + green - nir) / np.exp(around[8]),
            np.exp(near_rough) / (abs(near_nir - around[4]) + FAINT),
            np.full(len(flat), levels.pixel, np.float32),
        ]
        by_third = [
            *(third, _index(whole[0], whole[2]), _index(whole[1], whole[2])),
            *(more_third, more_third / size, more_third - more_green / 2),
            *((more_third - more_green) / size, (more_third - more_nir) / size),
        ]
        return with_third_band(shared, by_third, levels)


def with_third_band(shared: list[np.ndarray], own: list[np.ndarray], levels: Levels) -> np.ndarray:
    """Stack cues. Those of the third band have one place for SWIR, and another for a visible band.

    A place that is not used holds NaN. So one set of trees serves every set of infrared bands.
    """
    absent = [np.full(len(shared[0]), np.nan, np.float32)] * len(own)
    by_swir, by_colour = (
        own if levels.kind in kinds else absent for kinds in (["swir"], ["red", "blue"])
    )
    return np.array([*shared, *by_swir, *by_colour], np.float32)


def _index(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return (one - other) / (one + other)


def _surroundings(cells: np.ndarray, levels: Levels) -> np.ndarray:
    """Return layers that describe what lies round each cell."""
    shares, has_data = cells[-1], cells[-1] > 0
    bands = levels.scaled(Block(cells, has_data)).values
    green, nir, rough = bands[0], bands[1], cells[-2] / np.float32(levels.contrast)
    dryness, log_rough = nir - green, np.log(rough + SMOOTH)

    def means(weights: np.ndarray, sigma: float, *layers: np.ndarray) -> list[np.ndarray]:
        total = np.maximum(blur(weights, sigma), np.finfo(np.float32).tiny)
        return [blur(layer * weights, sigma) / total for layer in layers]

    wetness = shares * np.exp(-(nir + rough).clip(-1, _FAR) / _WATER_SPAN)
    brightest, driest, calmest = (
        np.where(dilate(has_data, square(1)), extreme(layer, square(_AROUND), has_data), 0)
        for extreme, layer in ((dilate, nir), (dilate, dryness), (erode, log_rough))
    )
    layers = [
        *means(shares, _NEAR, green, nir, log_rough),
        *means(wetness, _AROUND, green, nir, bands[-1], rough),
        brightest,
        *means(shares, _NEAR / 2, log_rough),
        driest,
        calmest,
        *means(shares, _FAR, dryness, nir, log_rough),
    ]
    return np.array(layers, np.float32)


@kernel
def _ridges(
    image: np.ndarray, valid: np.ndarray, rows: np.ndarray, cols: np.ndarray, sign: np.float32
) -> np.ndarray:
    """Return how far some pixels are above both sides, across the best of four directions.

    This is a grey hit-or-miss transform, which finds dikes. A sign of -1 finds dark lines.
    """
    heights = np.zeros(len(rows), np.float32)
    for index in range(len(rows)):
        row, col = rows[index], cols[index]
        for down, across in ((0, 1), (1, 0), (1, 1), (1, -1)):
            height = np.float32(np.inf)
            for way in (-1, 1):
                drop = np.float32(0)
                for step in range(1, HALO + 1):
                    other = row + way * step * down, col + way * step * across
                    if valid[other]:
                        drop = max(drop, sign * (image[row, col] - image[other]))
                height = min(height, drop)
            heights[index] = max(heights[index], height)
    return heights
