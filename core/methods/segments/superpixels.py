"""Superpixels of a few dozen pixels each, which are the leaves of the merge tree.

They are watershed basins of a relief that lies on the sides between pixels, after the smallest have
joined a neighbour. The relief is the logarithm of the spectral step from one pixel to the next,
raised on edges and along straight lines, so that a hedge or a faint ditch is a crest too. Every
rule is local, so tiles agree.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from ...base.progress import checkpoint
from ...base.window import Block, Window
from ...ops.filters.row_kernels import add_squared_differences
from ...ops.graph.agglomeration import join_partners, nearest_neighbours
from ...ops.graph.basins import DOWN, RIGHT
from ...ops.graph.connected_components import flat_zones
from ...ops.graph.region_graph import RegionGraph, accumulate, border_pixels, contract, region_sums
from . import tables
from .calibration import SceneCalibration
from .tables import AXES, BORDER_COLUMNS, FINE, POWER, STEP, add_position

# The edge maps look 25 pixels far. A superpixel seldom depends on anything further.
HALO = 32
# In each round, a basin under so many pixels joins a neighbour. Higher leaves a smaller graph, and
# loses narrow things.
_LEAST_SIZES = (6, 12, 18, 18)
# The edge maps' weight in the relief. Higher follows hedges better, and places a step less exactly.
_CREST = 0.5
# Noise that depends on position alone. Without it, a flat area would be one basin whose shape
# depends on the tile.
_JITTER = 1e-3


class TileSuperpixels(NamedTuple):
    """The superpixels of a tile, and their borders with each other and with the next tiles.

    Attributes
    ----------
    labels, firsts
        As from :func:`.flat_zones`: counted from 1 in reading order, and each one's first pixel.
    relief
        The fine edge map.
    regions, borders
        As in `tables`. Row 0 of `regions` is that of label 1.
    one, other
        The labels on each border. A border towards another tile has its own label in both.
    crossings
        For each pixel along the sides `DOWN` and `RIGHT`, the border that leads out there, or -1.
        A border between two tiles belongs to the one above or on the left.
    is_inner
        Whether a border is only the edge of the tile, within a superpixel that goes on beyond it.
    """

    labels: np.ndarray
    firsts: np.ndarray
    relief: np.ndarray
    regions: np.ndarray
    borders: np.ndarray
    one: np.ndarray
    other: np.ndarray
    crossings: dict[int, np.ndarray]
    is_inner: np.ndarray


def superpixels_of(
    block: Block, wide: Window, tile: Window, calibration: SceneCalibration
) -> TileSuperpixels:
    """Return the superpixels of a tile, from a block that covers `wide`: the tile and its halo."""
    axes, edges = calibration.maps(block)
    maps = np.array([getattr(edges, name) for name in tables.MAP_ORDER])
    steps = _steps(axes)
    checkpoint()
    whole = _merged_basins(axes, steps, edges.fine + edges.straight, block.valid.copy(), wide)
    checkpoint()
    rows, cols = inner = tile.within(wide)
    labels = np.zeros(wide.shape, np.int32)
    # The tile's edge may cut a basin into several parts.
    labels[inner], firsts = flat_zones(np.where(block.valid[inner], whole[inner] + 1, 0))
    count = len(firsts)
    regions = _superpixel_sums(labels, count, maps, axes)
    # Each pixel below or beside the tile stands in for a superpixel that another tile will number.
    beyond = {
        DOWN: np.s_[rows.stop : rows.stop + 1, cols],
        RIGHT: np.s_[rows, cols.stop : cols.stop + 1],
    }
    nodes = count + 1
    for line in beyond.values():
        is_valid = block.valid[line]
        labels[line] = np.arange(nodes, nodes + is_valid.size).reshape(is_valid.shape) * is_valid
        nodes += is_valid.size
    first, second = border_pixels(labels)
    is_own = labels.ravel()[first] <= count
    first, second = first[is_own], second[is_own]
    one, other, edge_of = contract(first, second, labels.ravel(), nodes)
    is_inner = np.zeros(len(one), bool)
    is_inner[edge_of] = whole.ravel()[first] == whole.ravel()[second]
    leads_out, border_to = other > count, np.full(nodes, -1)
    border_to[other[leads_out]] = np.flatnonzero(leads_out)
    crossings = {side: border_to[labels[line].ravel()] for side, line in beyond.items()}
    origin = wide.row, wide.col
    return TileSuperpixels(
        labels[inner].copy(),
        firsts,
        edges.fine[inner].copy(),
        tables.as_means(regions[1:], origin),
        tables.as_means(_border_sums(first, second, edge_of, len(one), maps, steps), origin),
        one,
        np.where(leads_out, one, other),
        crossings,
        is_inner,
    )


def _merged_basins(
    axes: np.ndarray, steps: np.ndarray, crests: np.ndarray, valid: np.ndarray, wide: Window
) -> np.ndarray:
    """Return each pixel's basin, after the small ones have joined their nearest neighbours.

    The cost of a border is its mean relief plus ``log((d + 0.05) / length) / 2``, where d is
    the squared difference of the two basins' means.
    """
    relief = _relief(steps, crests, wide.row, wide.col)
    basins = join_partners(_lowest_neighbours(relief, valid)).reshape(valid.shape)
    count = int(basins.max()) + 1
    first, second = border_pixels(np.where(valid, basins + 1, 0))
    one, other, edge_of = contract(first, second, basins.ravel(), count)
    levels = relief.reshape(2, -1)[(second - first == wide.cols).view(np.uint8), first]
    borders = accumulate(np.column_stack([np.ones_like(levels), levels]), edge_of, len(one))
    totals = region_sums(basins, count, axes, 0).T.copy()
    regions = RegionGraph(totals, one, other, borders)
    superpixel_of = np.arange(count, dtype=np.int32)
    for least in _LEAST_SIZES:
        areas, (lengths, sums) = regions.totals[:, 0], regions.borders.T
        costs = sums / lengths + np.log((regions.squared_differences() + 0.05) / lengths) / 2
        partners = nearest_neighbours(
            len(areas), regions.one, regions.other, costs.astype(np.float32), np.float32(np.inf)
        )
        groups = join_partners(
            np.where(areas < least, partners, np.arange(len(areas), dtype=np.int32))
        )
        regions, superpixel_of = regions.contracted(groups), groups[superpixel_of]
    return superpixel_of[basins]


def _steps(axes: np.ndarray) -> np.ndarray:
    """Return the logarithm of each pixel's distance from the next on its right, and below."""
    steps = np.zeros((2, axes[0].size), np.float32)
    for axis in axes.reshape(len(axes), -1):
        for squares, lag in zip(steps, (1, axes.shape[2])):
            add_squared_differences(squares[:-lag], axis[lag:], axis, np.float32(1))
    np.sqrt(steps, out=steps)
    steps += np.float32(tables.STEP_FLOOR)
    return np.log(steps, out=steps).reshape(2, *axes.shape[1:])


@kernel
def _relief(steps: np.ndarray, crests: np.ndarray, top: int, left: int) -> np.ndarray:
    """Return the level of each pixel's right and lower side. The block starts at `top`, `left`."""
    rows, cols = crests.shape
    relief = np.empty_like(steps)
    for down in range(2):
        for row in range(rows):
            for col in range(cols):
                beyond = crests[min(row + down, rows - 1), min(col + 1 - down, cols - 1)]
                crest = crests[row, col] + beyond
                mixed = ((row + top) * 40_503 + (col + left) * 30_011 + down * 9_973) & 0xFFFFF
                jitter = (mixed * mixed * 7_919 >> 12 & 0xFFFF) * (_JITTER / 0xFFFF)
                relief[down, row, col] = steps[down, row, col] + _CREST / 2 * crest + jitter
    return relief


@kernel
def _lowest_neighbours(relief: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Return the pixel beyond each one's lowest side, or itself if it has no valid neighbour."""
    rows, cols = valid.shape
    partners = np.arange(rows * cols, dtype=np.int32)
    for row in range(rows):
        above, below = max(row - 1, 0), min(row + 1, rows - 1)
        for col in range(cols):
            left, right = max(col - 1, 0), min(col + 1, cols - 1)
            least, way = np.float32(np.inf), 0
            for is_open, level, step in (
                ((above < row) & valid[above, col], relief[1, above, col], -cols),
                ((left < col) & valid[row, left], relief[0, row, left], -1),
                ((right > col) & valid[row, right], relief[0, row, col], 1),
                ((below > row) & valid[below, col], relief[1, row, col], cols),
            ):
                is_lower = is_open & (level < least)
                least, way = (level if is_lower else least), (step if is_lower else way)
            partners[row * cols + col] += way * valid[row, col]
    return partners


@kernel
def _superpixel_sums(
    labels: np.ndarray, count: int, maps: np.ndarray, axes: np.ndarray
) -> np.ndarray:
    """Return the sums for each region's row of `tables`.

    One pass takes a third of the time of :func:`.region_sums` on planes of the products.
    """
    sums = np.zeros((count + 1, AXES + len(axes)))
    for row in range(labels.shape[0]):
        for col in range(labels.shape[1]):
            label = np.uint32(labels[row, col])
            if label:
                add_position(sums, label, float(col), float(row))
                for index in range(POWER - FINE):
                    sums[label, FINE + index] += maps[index, row, col]
                power = 0.0
                for axis in range(len(axes)):
                    sums[label, AXES + axis] += axes[axis, row, col]
                    power += axes[axis, row, col] ** 2
                sums[label, POWER] += power
    return sums


@kernel
def _border_sums(
    first: np.ndarray,
    second: np.ndarray,
    edge_of: np.ndarray,
    count: int,
    maps: np.ndarray,
    steps: np.ndarray,
) -> np.ndarray:
    """Return the sums for each border's row of `tables`, from the pairs of pixels across it."""
    sums, cols = np.zeros((count, BORDER_COLUMNS)), np.uint32(maps.shape[2])
    for side in range(len(edge_of)):
        pixel, edge = np.uint32(first[side]), np.uint32(edge_of[side])
        row, col, down = np.int64(pixel // cols), np.int64(pixel % cols), 0
        if second[side] - first[side] == cols:
            down = 1
        add_position(sums, edge, float(col + (1 - down) / 2), float(row + down / 2))
        for index in range(STEP - FINE):
            both = maps[index, row, col] + maps[index, row + down, col + 1 - down]
            sums[edge, FINE + index] += both / 2
        sums[edge, STEP] += steps[down, row, col]
    return sums
