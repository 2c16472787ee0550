"""Sharing out the pixels between sure sea and sure land, which closes the coast into a line."""

from __future__ import annotations

import heapq
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..jit import kernel
from ..morphology.flat import closing, dilate, opening
from ..morphology.footprints import disc
from ..morphology.smoothing import smooth
from ..raster.window import Block
from ..watershed.flooding import flood
from .channels import Channels
from .levels import Levels
from .markers import DOUBTFUL, LAND

_SEA, _LAND = 1, 2
# Radii in pixels: of the narrowest creek, the narrowest spit and the widest lagoon.
_CREEK, _SPIT, _LAGOON = 3.25, 1.5, 8


@dataclass(frozen=True)
class Reach:
    """How far from calm water the sea may extend, in pixels.

    Attributes
    ----------
    rough
        Over rough, barely wet ground, such as surf.
    most
        Up a creek, or over anything else.
    """

    rough: int = 12
    most: int = 32

    @classmethod
    def for_pixel_size(cls, metres: float) -> Reach:
        """Widen the reach on fine imagery, to span 150 m of surf."""
        rough = int(np.clip(150 / metres, cls.rough, 48))
        return cls(rough, rough + cls.most - cls.rough)


def seed_map(sea: np.ndarray, flags: np.ndarray, reach: Reach) -> np.ndarray:
    """Return the seeds of both sides, with zero for what is undecided."""
    land = ((flags & LAND) > 0) | ~dilate(sea, disc(reach.most))
    land |= ((flags & DOUBTFUL) > 0) & ~dilate(sea, disc(reach.rough))
    return np.where(sea, np.uint8(_SEA), land * np.uint8(_LAND))


def flood_sea(channels: Channels, seeds: np.ndarray) -> np.ndarray:
    """Return the sea's side of the strongest infrared edge between the seeds."""
    valid = channels.valid
    infrared = smooth(channels.infrared, valid, 0.5)
    relief = np.hypot(ndimage.sobel(infrared, 0), ndimage.sobel(infrared, 1))
    relief = np.nan_to_num(smooth(relief, valid, 0.6))
    zone = dilate(seeds == 0, disc(1)) & valid
    return (flood(relief, zone, seeds) == _SEA) | (seeds == _SEA)


def grow_sea(block: Block, seeds: np.ndarray, levels: Levels) -> np.ndarray:
    """Return the sea by seeded region growing, in which the most similar pixel joins first."""
    bands = block.values[: len(levels.sea_spectrum)].astype(np.float32)
    unlike = [
        np.pad(
            np.linalg.norm(bands - spectrum.astype(np.float32)[:, None, None], axis=0), 1
        ).ravel()
        for spectrum in (levels.sea_spectrum, levels.land_spectrum)
    ]
    sides = np.pad(np.where(block.valid, seeds, np.uint8(255)), 1, constant_values=255)
    front = np.flatnonzero(dilate(sides == 0, disc(1)) & ((sides == _SEA) | (sides == _LAND)))
    _grow(sides.ravel(), np.array(unlike), front, sides.shape[1])
    return sides[1:-1, 1:-1] == _SEA


def generalise(sea: np.ndarray, seeds: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Close creeks, and remove bridges and piers."""
    wide = opening(sea, disc(_CREEK), valid) & sea
    for _ in range(2):  # The opening also rounded the corners of bays.
        wide = dilate(wide, disc(1)) & sea
    bodies, count = ndimage.label(wide)
    land = valid & (_count(bodies, count, wide & (seeds == _SEA)) == 0)[bodies]
    return valid & ~opening(land, disc(_SPIT), valid)


def add_lagoons(
    sea: np.ndarray, channels: Channels, levels: Levels, known_land: np.ndarray
) -> np.ndarray:
    """Add the narrow strips of water behind reefs, bars and breakwaters that open to the sea.

    This needs SWIR: on NIR alone, mud and towns pass for such water.
    """
    valid = channels.valid
    water = valid & ~sea & (levels.rise(channels) < 0.6)
    water &= levels.ndwi(channels) > 0.25 * levels.sea_ndwi
    whole = closing(water, disc(_SPIT), valid) & valid & ~sea
    ponds = dilate(opening(whole, disc(_LAGOON)), disc(2))
    strips, count = ndimage.label(opening(whole & ~ponds, disc(_SPIT), valid) & valid)
    frontage = _count(strips, count, dilate(sea, disc(2)))
    is_lagoon = frontage > 0.05 * _count(strips, count, strips > 0)
    is_lagoon &= _count(strips, count, dilate(ponds, disc(1)) | known_land) == 0
    lagoons = (is_lagoon[strips]) & (strips > 0)
    return sea | (closing(sea | lagoons, disc(_SPIT), valid) & dilate(lagoons, disc(3)) & valid)


def _count(labels: np.ndarray, count: int, mask: np.ndarray) -> np.ndarray:
    return np.bincount(labels[mask], minlength=count + 1)


@kernel
def _grow(sides: np.ndarray, unlike: np.ndarray, front: np.ndarray, pitch: int) -> None:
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
