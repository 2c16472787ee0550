"""The mosaic of one tile: watershed basins of the spectral gradient, their means and neighbours.

The regions of a mosaic are its *pieces*. Thin features, which have no basin, get pieces of their
own. In a class map or a mask, the pieces are the flat zones. The part of a piece that lies in one
tile is a *fragment*.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.window import Block, trim
from ...ops.filters.metric_gradient import metric_gradient
from ...ops.graph.basins import (
    DOWN,
    LEFT,
    MINIMUM,
    NODATA,
    RIGHT,
    SIDES,
    UP,
    drainage,
    label_basins,
)
from ...ops.graph.connected_components import label_linked
from ...ops.graph.region_graph import border_pixels, contract, region_sums
from ...ops.graph.traversal import adjacency_lists
from .thin_features import REACH, drain_thin, thin_contrast

# Enough pixels to find thin features, and 8 more to find the way off a plateau.
HALO = REACH + 8


class Fragments(NamedTuple):
    """The parts of pieces in a tile. Row ``n - 1`` of a table describes label ``n``.

    Attributes
    ----------
    directions
        For each side, where its pixels drain to. The minimum of a thin piece has `NODATA`, so that
        it joins no minimum in the next tile.
    """

    labels: np.ndarray
    areas: np.ndarray
    means: np.ndarray
    directions: dict[int, np.ndarray]


class Adjacency(NamedTuple):
    """Each fragment's neighbours, as consecutive lists of labels.

    Attributes
    ----------
    ends
        Where each fragment's list ends.
    seam_entries
        For each side of the tile, and each valid pixel along it: the entry of `neighbours` that is
        kept free for the fragment beyond that pixel.
    """

    ends: np.ndarray
    neighbours: np.ndarray
    seam_entries: dict[int, np.ndarray]


def tile_side(bands: int) -> int:
    """Return a side for which a tile takes about 50 MB."""
    return 512 if bands <= 8 else 256 if bands <= 64 else 128


def pixel_bytes(bands: int) -> int:
    """Return the memory that a tile takes for each pixel while it is worked on."""
    return 90 + 20 * bands


def fragments_of(block: Block) -> Fragments:
    """Return the mosaic of a block, less a margin of `HALO`."""
    values = np.require(block.values, np.float32, ["C", "W"])
    valid = np.require(block.valid, bool, ["C", "W"])
    gradient = metric_gradient(Block(values, valid))
    contrast = thin_contrast(values, valid, gradient)
    directions = np.zeros(valid.shape, np.uint8)
    is_broad = trim(valid & (contrast == 0), REACH)
    trim(directions, REACH)[:] = drainage(trim(gradient, REACH), is_broad)[0]
    drain_thin(values, contrast, directions)
    directions = trim(directions, HALO)
    # Minima that touch are one basin, but the pixel that a thin piece drains to joins no other.
    ends = np.flatnonzero((directions == MINIMUM) & (trim(contrast, HALO) > 0))
    apart = np.zeros(directions.shape, np.uint32)
    apart.flat[ends] = ends + 1
    labels, count = label_basins(directions, apart)
    directions.flat[ends] = NODATA
    areas, means = areas_and_means(labels, count, values, HALO)
    rims = {side: directions[line].copy() for side, line in SIDES.items()}
    return Fragments(labels.astype(np.min_scalar_type(count)), areas, means, rims)


def flat_fragments_of(block: Block) -> Fragments:
    """Return the 4-connected areas of one spectrum in a block, less a margin of 1."""
    values, valid = block
    down = valid[1:] & valid[:-1] & (values[:, 1:] == values[:, :-1]).all(axis=0)
    right = valid[:, 1:] & valid[:, :-1] & (values[..., 1:] == values[..., :-1]).all(axis=0)
    labels, firsts = label_linked(trim(valid, 1), trim(down, 1), trim(right, 1))
    values, count = np.require(values, np.float32, ["C", "W"]), len(firsts)
    areas, means = areas_and_means(labels, count, values, 1)
    # A pixel that equals the one beyond the tile counts as draining into it.
    goes_on = {
        UP: down[0, 1:-1],
        LEFT: right[1:-1, 0],
        RIGHT: right[1:-1, -1],
        DOWN: down[-1, 1:-1],
    }
    rims = {side: is_equal * np.uint8(side) for side, is_equal in goes_on.items()}
    return Fragments(labels.astype(np.min_scalar_type(count)), areas, means, rims)


def adjacency_of(fragments: Fragments) -> Adjacency:
    """List the fragments that share a pixel side."""
    labels, count = fragments.labels.astype(np.int32), len(fragments.areas) + 1
    first, second = border_pixels(labels)
    one, other, _ = contract(first, second, labels.ravel(), count)
    # An edge to node 0 keeps an entry free for each valid pixel along the tile's sides.
    rims = [labels[line][labels[line] > 0] for line in SIDES.values()]
    outer = np.concatenate(rims)
    starts, neighbours, edges = adjacency_lists(
        np.concatenate([outer, one]), np.concatenate([np.zeros_like(outer), other]), count
    )
    # The list of node 0 comes first, and is dropped.
    neighbours, edges = neighbours[len(outer) :], edges[len(outer) :]
    free = np.flatnonzero(neighbours == 0)
    entries = np.split(free[np.argsort(edges[free])], np.cumsum([len(rim) for rim in rims[:-1]]))
    return Adjacency(starts[2:] - len(outer), neighbours, dict(zip(SIDES, entries)))


def areas_and_means(
    labels: np.ndarray, count: int, values: np.ndarray, margin: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the pixel count and mean spectrum of labels 1 to `count`. Values have a margin."""
    sums = region_sums(labels, count + 1, values, margin)[:, 1:]
    sums[1:] /= sums[0]
    return sums[0].astype(np.int32), sums[1:].T.astype(np.float32, order="C")
