"""The adjacency graph of a mosaic that is built a tile at a time, in any order.

Nodes are fragments, counted from 1. The fragments of a piece are joined as their tiles arrive,
and one of them, the root, stands for the piece. A piece is whole once no tile that it touches is
missing, so what is read from the graph never depends on the tiles or their order.

A :class:`.RegionGraph` would have to be contracted anew for each tile that arrives. This graph is
only appended to, so a tile costs the same however many came before.
"""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np

from ...base.jit import kernel
from ...base.window import Window, tiles
from ...ops.graph.basins import DOWN, LEFT, RIGHT, UP, drains_across
from ...ops.graph.connected_components import find_root
from ...runner.stitching import Stitcher
from .fragments import Adjacency, Fragments

# Up to so many tiles, a full table doubles. After that it gets room for the whole raster.
_FEW_TILES = 64


class Nodes(NamedTuple):
    """The graph's tables, as kernels take them.

    Attributes
    ----------
    parents
        A union-find forest of the fragments.
    rings
        The next fragment of the same piece, as a circular linked list.
    is_whole
        For a root, whether its area and mean are by now those of the piece.
    ends, neighbours
        Node ``n`` touches ``neighbours[ends[n - 1]:ends[n]]``. There, 0 is nodata or the outside,
        and ``-1 - t`` is something in the missing tile ``t``.
    """

    parents: np.ndarray
    rings: np.ndarray
    is_whole: np.ndarray
    areas: np.ndarray
    means: np.ndarray
    ends: np.ndarray
    neighbours: np.ndarray


class PlacedTile(NamedTuple):
    """A tile in the graph. Its label ``n`` is node ``base + n``."""

    labels: np.ndarray
    base: int
    size: int

    def nodes(self, where: Any) -> np.ndarray:
        """Return the nodes of some of its pixels."""
        labels = self.labels[where].astype(np.int32)
        return np.where(labels > 0, labels + self.base, 0).astype(np.int32)


class _PieceRim(NamedTuple):
    """Along one side of a tile: where each pixel drains, and the valid ones' free entries."""

    directions: np.ndarray
    entries: np.ndarray


class PieceGraph:
    """The part of a raster's mosaic that has been built so far."""

    def __init__(self, shape: tuple[int, int], bands: int, side: int) -> None:
        self.shape, self.side = shape, side
        self.windows = tiles(shape, side)
        self.tiles: dict[int, PlacedTile] = {}
        self._stitcher: Stitcher[_PieceRim] = Stitcher()
        self.size_in_bytes = 0
        self._across = -(-shape[1] // side)
        self.nodes = Nodes(
            parents=np.zeros(1, np.int32),
            rings=np.zeros(1, np.int32),
            is_whole=np.ones(1, np.bool_),
            areas=np.zeros(1, np.int32),
            means=np.zeros((1, bands), np.float32),
            ends=np.zeros(1, np.int32),
            neighbours=np.zeros(1, np.int32),
        )

    @property
    def count(self) -> int:
        """The number of fragments so far."""
        return self._stitcher.count

    def tiles_at(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """Return the number of each pixel's tile."""
        return rows // self.side * self._across + cols // self.side

    def tiles_in(self, window: Window) -> list[int]:
        """Return the numbers of the tiles that a window overlaps."""
        row, col, rows, cols = window.clipped(self.shape)
        return [
            down * self._across + across
            for down in range(row // self.side, (row + rows - 1) // self.side + 1)
            for across in range(col // self.side, (col + cols - 1) // self.side + 1)
        ]

    def nodes_at(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """Return the fragments of pixels whose tiles are there."""
        numbers, nodes = self.tiles_at(rows, cols), np.zeros(len(rows), np.int32)
        for number in np.unique(numbers).tolist():
            chosen = numbers == number
            where = rows[chosen] % self.side, cols[chosen] % self.side
            nodes[chosen] = self.tiles[number].nodes(where)
        return nodes

    def nodes_in(self, window: Window) -> np.ndarray:
        """Return the fragments of a window inside the raster, whose tiles are there."""
        nodes = np.empty(window.shape, np.int32)
        for number in self.tiles_in(window):
            place = self.windows[number]
            part = window.overlap(place)
            nodes[part.within(window)] = self.tiles[number].nodes(part.within(place))
        return nodes

    def mask_of(self, number: int, owners: np.ndarray) -> np.ndarray | None:
        """Return the mask of a tile's pixels with ``owners[piece] > 0``, or None if it is empty."""
        tile = self.tiles[number]
        # The fragments of a whole piece point straight at its root.
        roots = self.nodes.parents[tile.base + 1 : tile.base + tile.size + 1]
        is_owned = np.r_[False, owners[roots] > 0]
        return is_owned.take(tile.labels) if is_owned.any() else None

    def pieces_of(self, nodes: np.ndarray) -> tuple[np.ndarray, list[int]]:
        """Return the fragments' pieces, and the tiles that are needed before all are whole."""
        wanted = np.zeros(len(self.windows), np.bool_)
        pieces = np.array(nodes, np.int32)
        _complete_all(self.nodes, pieces, wanted)
        return pieces, np.flatnonzero(wanted).tolist()

    def add(self, number: int, fragments: Fragments, adjacency: Adjacency) -> None:
        """Take in a tile, and join it to those beside it."""
        base, count = self.count, len(fragments.areas)
        start, own = int(self.nodes.ends[base]), np.arange(base + 1, base + count + 1)
        columns = own, own, np.zeros(count, bool), fragments.areas, fragments.means
        parts = (*columns, adjacency.ends + start, adjacency.neighbours + base)
        starts = [base + 1] * (len(parts) - 1) + [start]
        # Copying a large table would double it, so a large graph gets room for the whole raster.
        built = len(self.tiles) + 1
        spare = 2 if built < _FEW_TILES else max(1.25 * len(self.windows) / built, 1.25)
        self.nodes = Nodes(*map(functools.partial(_written, spare), self.nodes, starts, parts))
        self.size_in_bytes += fragments.labels.nbytes + sum(
            part.size * table.itemsize for part, table in zip(parts, self.nodes)
        )
        self.tiles[number] = PlacedTile(fragments.labels, base, count)
        window, neighbours, rims = self.windows[number], self.nodes.neighbours, {}
        for side, exists, other in (
            (UP, window.row > 0, number - self._across),
            (LEFT, window.col > 0, number - 1),
            (RIGHT, window.col + window.cols < self.shape[1], number + 1),
            (DOWN, window.row + window.rows < self.shape[0], number + self._across),
        ):
            rims[side] = _PieceRim(fragments.directions[side], adjacency.seam_entries[side] + start)
            neighbours[rims[side].entries] = -1 - other if exists else 0
        for seam in self._stitcher.add(window, fragments.labels, count, rims):
            neighbours[seam.before.entries] = seam.other[seam.one > 0]
            neighbours[seam.after.entries] = seam.one[seam.other > 0]
            drains = drains_across(seam.before.directions, seam.after.directions, seam.direction)
            _link(self.nodes.parents, self.nodes.rings, *seam.pairs(drains).astype(np.int32))


def _written(spare: float, table: np.ndarray, start: int, rows: np.ndarray) -> np.ndarray:
    """Write rows from `start`, and return the table, or a longer copy if they do not fit.

    The copy is `spare` times as long as it needs to be. That takes no memory until it is written.
    """
    if start + len(rows) > len(table):
        length = int(spare * (start + len(rows)))
        earlier, table = table, np.zeros((length, *table.shape[1:]), table.dtype)
        table[:start] = earlier[:start]
    table[start : start + len(rows)] = rows
    return table


@kernel
def complete(nodes: Nodes, root: int, wanted: np.ndarray) -> bool:
    """Give a root the area and mean of its piece, or flag the missing tiles and return False."""
    node, is_whole = root, True
    while True:
        for entry in range(nodes.ends[node - 1], nodes.ends[node]):
            if nodes.neighbours[entry] < 0:
                wanted[-1 - nodes.neighbours[entry]], is_whole = True, False
        node = nodes.rings[node]
        if node == root:
            break
    if is_whole and nodes.rings[root] != root:
        sums, area = np.zeros(nodes.means.shape[1]), 0
        while node != root or area == 0:
            for band in range(len(sums)):
                sums[band] += np.float64(nodes.means[node, band]) * nodes.areas[node]
            area += nodes.areas[node]
            nodes.parents[node], node = root, nodes.rings[node]
        nodes.areas[root] = area
        for band in range(len(sums)):
            nodes.means[root, band] = sums[band] / area
    nodes.is_whole[root] = is_whole
    return is_whole


@kernel
def _complete_all(nodes: Nodes, pieces: np.ndarray, wanted: np.ndarray) -> None:
    """Replace each fragment by its root, and make that whole or note the tiles that it lacks."""
    lacking = 0
    for index in range(len(pieces)):
        root = pieces[index] = find_root(nodes.parents, pieces[index])
        if not nodes.is_whole[root] and root != lacking and not complete(nodes, root, wanted):
            lacking = root


@kernel
def _link(parents: np.ndarray, rings: np.ndarray, ones: np.ndarray, others: np.ndarray) -> None:
    """Unite pairs of fragments in the union-find forest, and splice their rings."""
    for index in range(len(ones)):
        one, other = find_root(parents, ones[index]), find_root(parents, others[index])
        if one != other:
            parents[max(one, other)] = min(one, other)
            rings[one], rings[other] = rings[other], rings[one]
