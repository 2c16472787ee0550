"""The mosaic of one tile: watershed basins of the spectral gradient, their means and neighbours.

Thin features, which have no basin, get pieces of their own. In a flat raster, the pieces are its
flat zones. A piece that crosses the tile's border appears here as a fragment of it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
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
from ...ops.graph.connected_components import find_root
from .thin_features import REACH, drain_thin, thin_contrast

# Enough to tell the thin pixels, and 8 more to find the way off a plateau.
HALO = REACH + 8


class Fragments(NamedTuple):
    """The parts of pieces in a tile. Row ``n - 1`` of a table describes label ``n``.

    Attributes
    ----------
    directions
        For each side, where its pixels drain to. The end of a thin piece has no direction.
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
    doors
        For each side and pixel, the entry kept for the fragment beyond it, or -1 on nodata.
    """

    ends: np.ndarray
    neighbours: np.ndarray
    doors: dict[int, np.ndarray]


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
    # Minima that touch are one floor, but the end of a thin piece joins no other.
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
    like_above, like_left = down[:-1, 1:-1], right[1:-1, :-1]
    labels, count = _label_zones(*(part.copy() for part in (trim(valid, 1), like_above, like_left)))
    areas, means = areas_and_means(labels, count, np.require(values, np.float32, ["C", "W"]), 1)
    goes_on = {UP: like_above, LEFT: like_left, RIGHT: right[1:-1, 1:], DOWN: down[1:, 1:-1]}
    rims = {side: goes_on[side][line] * np.uint8(side) for side, line in SIDES.items()}
    return Fragments(labels.astype(np.min_scalar_type(count)), areas, means, rims)


def adjacency_of(fragments: Fragments) -> Adjacency:
    """List the fragments that share a pixel edge."""
    labels = fragments.labels.astype(np.int32)
    rims = [labels[line] for line in SIDES.values()]
    ends, neighbours, doors = _adjacency(labels, len(fragments.areas), np.concatenate(rims))
    parts = np.split(doors, np.cumsum([len(rim) for rim in rims])[:-1])
    return Adjacency(ends, neighbours, dict(zip(SIDES, parts)))


@kernel
def areas_and_means(
    labels: np.ndarray, count: int, values: np.ndarray, margin: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the pixel count and mean spectrum of labels 1 to `count`. Values have a margin."""
    areas, means = np.zeros(count + 1, np.int32), np.empty((count, len(values)), np.float32)
    for label in labels.ravel():
        areas[label] += 1
    for band in range(len(values)):
        sums = np.zeros(count + 1)
        for row in range(len(labels)):
            line = values[band, row + margin, margin:]
            for col in range(labels.shape[1]):
                sums[np.uint32(labels[row, col])] += line[col]
        for index in range(count):
            means[index, band] = sums[index + 1] / areas[index + 1]
    return areas[1:], means


@kernel
def _label_zones(
    valid: np.ndarray, like_above: np.ndarray, like_left: np.ndarray
) -> tuple[np.ndarray, int]:
    """Label the linked pixels in reading order, by union-find, and count the labels."""
    rows, cols = valid.shape
    parents = np.arange(valid.size).astype(np.int32)
    for row in range(rows):
        for col in range(cols):
            pixel = row * cols + col
            if col and like_left[row, col]:
                parents[pixel] = parents[pixel - 1]
            if row and like_above[row, col]:
                one = find_root(parents, parents[pixel])
                other = find_root(parents, parents[pixel - cols])
                parents[max(one, other)] = min(one, other)
    labels, count = np.zeros(valid.size, np.int32), 0
    for pixel in np.flatnonzero(valid):
        if parents[pixel] == pixel:
            count += 1
            labels[pixel] = count
        else:
            labels[pixel] = labels[parents[pixel]]
    return labels.reshape(rows, cols), count


@kernel
def _adjacency(
    labels: np.ndarray, count: int, rim: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the tables of :class:`Adjacency`, with the doors of all four sides in one array."""
    rows, cols = labels.shape
    # Each fragment's pixel edges with another, as linked lists; the rim's are stored as negatives.
    heads = np.full(count + 1, -1, np.int32)
    entries = np.empty((4 * labels.size + len(rim), 2), np.int32)
    size = 0
    for row in range(rows):
        below = min(row + 1, rows - 1)
        for col in range(cols):
            label = labels[row, col]
            for other in (labels[row, min(col + 1, cols - 1)], labels[below, col]):
                if other != label:
                    entries[size, 0], entries[size, 1], heads[label] = other, heads[label], size
                    entries[size + 1, 0], entries[size + 1, 1] = label, heads[other]
                    heads[other] = size + 1
                    size += 2
    for index, label in enumerate(rim):
        entries[size, 0], entries[size, 1], heads[label] = -1 - index, heads[label], size
        size += 1

    ends, neighbours = np.empty(count, np.int32), np.zeros(size, np.int32)
    doors, listed_for = np.full(len(rim), -1, np.int32), np.zeros(count + 1, np.int32)
    size = 0
    for label in range(1, count + 1):
        entry, listed_for[0] = heads[label], label
        while entry >= 0:
            other, entry = entries[entry, 0], entries[entry, 1]
            if other < 0:
                doors[-1 - other] = size
                size += 1
            elif listed_for[other] != label:
                listed_for[other], neighbours[size] = label, other
                size += 1
        ends[label - 1] = size
    return ends, neighbours[:size].copy(), doors
