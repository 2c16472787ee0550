"""Bagli and Soille's seeded region growing, for comparison."""

from __future__ import annotations

import heapq

import numpy as np
from skimage.filters import threshold_otsu

from ...base.jit import kernel
from ...base.window import Block
from ...ops.filters.flat import dilate
from ...ops.filters.footprints import disc
from .boundary import LAND_SEED, SEA_SEED
from .levels import Levels
from .markers import LAND, WATER, Flagger, has
from .surface import Surface

# Their seeds: the shares of the infrared's rise from sea to land. Further apart they are surer,
# and leave more to the region growing.
_SEEDS = (0.25, 0.75)
# Region growing never enters a wall: nodata, or the outside.
_WALL = np.iinfo(np.uint8).max


class BagliFlagger(Flagger):
    """Their seeds: the infrared near the level of the sea, or near that of the land.

    Parameters
    ----------
    means
        All the bands of the scene's cells, which Otsu's threshold parts into sea and land.
    """

    def __init__(self, levels: Levels, means: np.ndarray) -> None:
        super().__init__(levels)
        self.sea_radius, self._infrared = 0, slice(1, 2 + (levels.kind == "swir"))
        infrared = means[self._infrared].mean(axis=0)
        is_land = infrared > (threshold_otsu(infrared) if np.ptp(infrared) else infrared[0])
        sides = (~is_land, is_land if is_land.any() else ~is_land)
        self._spectra = np.array([np.median(means[:, side], axis=1) for side in sides], np.float32)

    def flags(self, block: Block, surface: Surface, roughness: np.ndarray) -> np.ndarray:
        """Return the flags of a block, which are right inside its margin."""
        sea, land = np.interp(_SEEDS, (0, 1), self._spectra[:, self._infrared].mean(axis=1))
        infrared = block.values[self._infrared].mean(axis=0, dtype=np.float32)
        water = infrared <= sea
        return WATER * water | LAND * (infrared >= land) | self._open(block, surface, water)

    def land(self, signal: np.ndarray, surface: Surface, flags: np.ndarray) -> np.ndarray:
        """Return the sure land of a block on the shore."""
        return has(flags, LAND)

    def grow_sea(self, block: Block, seeds: np.ndarray) -> np.ndarray:
        """Return the sea. The pixel that is nearest to its side's median spectrum joins first."""
        bands = block.values.astype(np.float32)
        unlike = [
            np.pad(np.linalg.norm(bands - spectrum[:, None, None], axis=0), 1).ravel()
            for spectrum in self._spectra
        ]
        sides = np.pad(np.where(block.valid, seeds, np.uint8(_WALL)), 1, constant_values=_WALL)
        is_seed = (sides == SEA_SEED) | (sides == LAND_SEED)
        front = np.flatnonzero(dilate(sides == 0, disc(1)) & is_seed)
        _grow(sides.ravel(), np.array(unlike), front, sides.shape[1])
        return sides[1:-1, 1:-1] == SEA_SEED


@kernel
def _grow(sides: np.ndarray, unlike: np.ndarray, front: np.ndarray, pitch: int) -> None:
    """Fill the zeros of flat `sides` from the front, by rising ``unlike[side - 1, pixel]``."""
    # A cost below any distance lets the seeds leave the queue first.
    queue = [(np.float64(-1), np.int64(pixel), np.int64(sides[pixel])) for pixel in front]
    heapq.heapify(queue)
    while queue:
        cost, pixel, side = heapq.heappop(queue)
        if cost < 0 or sides[pixel] == 0:
            sides[pixel] = side
            for neighbour in (pixel - pitch, pixel - 1, pixel + 1, pixel + pitch):
                if sides[neighbour] == 0:
                    heapq.heappush(
                        queue, (np.float64(unlike[side - 1, neighbour]), neighbour, side)
                    )
