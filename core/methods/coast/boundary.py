"""Sharing out the pixels between sure sea and sure land, which closes the coast into a line."""

from __future__ import annotations

import heapq
from dataclasses import dataclass

import numpy as np

from ...base.jit import kernel
from ...base.window import Block
from ...ops.filters.flat import dilate, opening
from ...ops.filters.footprints import disc
from ...ops.filters.smoothing import smooth
from ...ops.graph.flooding import flood
from .levels import Levels
from .markers import connected_to

# Seed labels; 0 is undecided. Region growing never enters a wall: nodata, or the outside.
_SEA, _LAND, _WALL = 1, 2, 255
# Below any spectral distance, so that the seeds leave the queue first.
_SEED_COST = -1

# The width of surf to span, in metres, and the most pixels that this may come to. Higher crosses
# wider surf, and floods further into wet ground; the tiles' halo grows with it.
_SURF_METRES, _MOST_SURF_PIXELS = 150, 48

# The Gaussian of the majority filter, in pixels. Higher straightens more ragged shore, and erases
# wider spits and islets.
_MAJORITY_SIGMA = 2.5
# The radii of the narrowest creek and spit that are kept, in pixels. Larger gives a simpler line,
# without harbour mouths or breakwaters.
_CREEK_RADIUS, _SPIT_RADIUS = 2.25, 1.5
# The pixels by which the sea grows back after its opening. More restore sharper corners of bays,
# and longer stubs of creeks.
_CORNER_STEPS = 2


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


def seed_map(sea: np.ndarray, land: np.ndarray, doubtful: np.ndarray, reach: Reach) -> np.ndarray:
    """Return markers for the watershed: the sea, the land that is sure or out of reach, or 0."""
    land = land | ~dilate(sea, disc(reach.most)) | (doubtful & ~dilate(sea, disc(reach.rough)))
    return seeds_of(sea, land)


def flood_between(relief: np.ndarray, seeds: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Return the sea by a marker watershed, whose border is the strongest edge between seeds."""
    zone = dilate(seeds == 0, disc(1)) & valid
    return ((flood(relief, zone, seeds) == _SEA) | (seeds == _SEA)) & valid


def seeds_of(sea: np.ndarray, land: np.ndarray) -> np.ndarray:
    """Return markers for the watershed from two masks; the sea has what is in both."""
    return np.where(sea, np.uint8(_SEA), land * np.uint8(_LAND))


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
    """Return the sea without creeks, bridges and piers, by a majority filter and two openings.

    Water that the first opening cuts off from every sea seed becomes land.
    """
    sea = (smooth(sea, valid, _MAJORITY_SIGMA) > 0.5) & valid
    wide = opening(sea, disc(_CREEK_RADIUS), valid) & sea
    for _ in range(_CORNER_STEPS):  # The opening also rounded the corners of bays.
        wide = dilate(wide, disc(1)) & sea
    land = valid & ~connected_to(wide, seeds == _SEA)
    return valid & ~opening(land, disc(_SPIT_RADIUS), valid)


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
