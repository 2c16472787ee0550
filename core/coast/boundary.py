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

# Seed labels; 0 is undecided. Region growing never enters a wall: nodata, or the outside.
_SEA, _LAND, _WALL = 1, 2, 255
# Below any spectral distance, so that the seeds leave the queue first.
_SEED_COST = -1

# The width of surf to span, in metres, and the most pixels that this may come to. Higher crosses
# wider surf, and floods further into wet ground; the tiles' halo grows with it.
_SURF_METRES, _MOST_SURF_PIXELS = 150, 48
# Gaussian sigmas in pixels, before and after the Sobel gradient. Higher follows less speckle and
# fewer waves, and rounds off small features.
_INFRARED_SIGMA, _GRADIENT_SIGMA = 0.5, 0.6

# The radii of the narrowest creek and spit that are kept, in pixels. Larger gives a simpler line,
# without harbour mouths or breakwaters.
_CREEK_RADIUS, _SPIT_RADIUS = 3.25, 1.5
# The pixels by which the sea grows back after its opening. More restore sharper corners of bays,
# and longer stubs of creeks.
_CORNER_STEPS = 2

# Lagoon water is below this on the scale of `Levels.rise`, and above this share of the sea's NDWI.
# Looser takes shallower water, and then mud.
_LAGOON_RISE, _LAGOON_NDWI_SHARE = 0.6, 0.25
# Water that holds a disc of this radius in pixels is a pond. Larger adds wider lagoons to the sea,
# and more ponds.
_POND_RADIUS = 8
# The pixels round such discs that are pond too. More leave fewer of its corners to pass for strips,
# and rule out lagoons beside it.
_POND_MARGIN = 2
# Over this share of a lagoon lies within this many pixels of the sea. A higher share or a shorter
# reach rejects more channels that run inland, and lagoons behind wide bars.
_LEAST_FRONTAGE, _FRONTAGE_REACH = 0.05, 2
# The bar between them becomes sea within this many pixels of the lagoon. Higher opens more of it,
# and erases more thin land nearby.
_BAR_REACH = 3


@dataclass(frozen=True)
class Reach:
    """How far from calm water the sea may extend, in pixels.

    Attributes
    ----------
    rough
        Over rough, barely wet ground, such as surf. Higher crosses more of it, and more marsh.
    most
        Up a creek, or over anything else. Higher follows inlets further, and widens the halo.
    """

    rough: int = 12
    most: int = 32

    @classmethod
    def for_pixel_size(cls, metres: float) -> Reach:
        """Widen the reach on fine imagery, to span the same surf zone on the ground."""
        rough = int(np.clip(_SURF_METRES / metres, cls.rough, _MOST_SURF_PIXELS))
        return cls(rough, rough + cls.most - cls.rough)


def seed_map(sea: np.ndarray, flags: np.ndarray, reach: Reach) -> np.ndarray:
    """Return markers for the watershed: the sea, the land that is sure or out of reach, or 0."""
    land = ((flags & LAND) > 0) | ~dilate(sea, disc(reach.most))
    land |= ((flags & DOUBTFUL) > 0) & ~dilate(sea, disc(reach.rough))
    return np.where(sea, np.uint8(_SEA), land * np.uint8(_LAND))


def flood_sea(channels: Channels, seeds: np.ndarray) -> np.ndarray:
    """Return the sea by a marker watershed of the infrared's Sobel gradient.

    Its border is the strongest edge between the seeds of the two sides.
    """
    valid = channels.valid
    infrared = smooth(channels.infrared, valid, _INFRARED_SIGMA)
    relief = np.hypot(ndimage.sobel(infrared, 0), ndimage.sobel(infrared, 1))
    relief = np.nan_to_num(smooth(relief, valid, _GRADIENT_SIGMA))
    zone = dilate(seeds == 0, disc(1)) & valid
    return (flood(relief, zone, seeds) == _SEA) | (seeds == _SEA)


def grow_sea(block: Block, seeds: np.ndarray, levels: Levels) -> np.ndarray:
    """Return the sea by Bagli and Soille's seeded region growing.

    The pixel nearest to its side's median spectrum, in Euclidean distance, joins first.
    """
    bands = block.values[: len(levels.sea_spectrum)].astype(np.float32)
    unlike = [
        np.pad(
            np.linalg.norm(bands - spectrum.astype(np.float32)[:, None, None], axis=0), 1
        ).ravel()
        for spectrum in (levels.sea_spectrum, levels.land_spectrum)
    ]
    sides = np.pad(np.where(block.valid, seeds, np.uint8(_WALL)), 1, constant_values=_WALL)
    front = np.flatnonzero(dilate(sides == 0, disc(1)) & ((sides == _SEA) | (sides == _LAND)))
    _grow(sides.ravel(), np.array(unlike), front, sides.shape[1])
    return sides[1:-1, 1:-1] == _SEA


def generalise(sea: np.ndarray, seeds: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Return the sea without creeks, bridges and piers, by opening it and then the land.

    Water that the first opening cuts off from every sea seed becomes land.
    """
    wide = opening(sea, disc(_CREEK_RADIUS), valid) & sea
    for _ in range(_CORNER_STEPS):  # The opening also rounded the corners of bays.
        wide = dilate(wide, disc(1)) & sea
    bodies, count = ndimage.label(wide)
    land = valid & (_count(bodies, count, wide & (seeds == _SEA)) == 0)[bodies]
    return valid & ~opening(land, disc(_SPIT_RADIUS), valid)


def add_lagoons(
    sea: np.ndarray, channels: Channels, levels: Levels, known_land: np.ndarray
) -> np.ndarray:
    """Add the narrow strips of water behind reefs, bars and breakwaters that open to the sea.

    This needs SWIR: on NIR alone, mud and towns pass for such water.
    """
    valid = channels.valid
    water = valid & ~sea & (levels.rise(channels) < _LAGOON_RISE)
    water &= levels.ndwi(channels) > _LAGOON_NDWI_SHARE * levels.sea_ndwi
    whole = closing(water, disc(_SPIT_RADIUS), valid) & valid & ~sea
    ponds = dilate(opening(whole, disc(_POND_RADIUS)), disc(_POND_MARGIN))
    strips, count = ndimage.label(opening(whole & ~ponds, disc(_SPIT_RADIUS), valid) & valid)
    frontage = _count(strips, count, dilate(sea, disc(_FRONTAGE_REACH)))
    is_lagoon = frontage > _LEAST_FRONTAGE * _count(strips, count, strips > 0)
    is_lagoon &= _count(strips, count, dilate(ponds, disc(1)) | known_land) == 0
    lagoons = (is_lagoon[strips]) & (strips > 0)
    return sea | (
        closing(sea | lagoons, disc(_SPIT_RADIUS), valid)
        & dilate(lagoons, disc(_BAR_REACH))
        & valid
    )


def _count(labels: np.ndarray, count: int, mask: np.ndarray) -> np.ndarray:
    """Return how many of each label's pixels are in the mask."""
    return np.bincount(labels[mask], minlength=count + 1)


@kernel
def _grow(sides: np.ndarray, unlike: np.ndarray, front: np.ndarray, pitch: int) -> None:
    """Fill the zeros of flat `sides` from the front, by rising ``unlike[side - 1, pixel]``."""
    queue = [(np.float64(_SEED_COST), np.int64(pixel), np.int64(sides[pixel])) for pixel in front]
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
