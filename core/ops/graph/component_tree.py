"""Component trees: how the connected components of an image's level sets nest.

The min-tree holds the components of ``levels <= t`` for every t (Salembier, Oliveras and Garrido,
1998). The max-tree is the min-tree of :meth:`.GreyLevels.reversed`.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from .connected_components import components, find_root
from .levels import sort_levels
from .merge_tree import MergeTree
from .region_graph import EdgeList

# The rows and columns of a pixel's neighbours, in reading order.
_NEIGHBOURS = ((-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1))
# The pixels whose neighbourhoods are fetched together. They must all fit the nearest cache.
_BATCH = 256


class ComponentTree(NamedTuple):
    """A min-tree as a :class:`.MergeTree` of pixels, with the area of each component.

    The pixels are added by rising level. Each becomes the parent of the components that it touches,
    and stands for their union from then on (Berger et al., "Effective Component Tree Computation
    with Application to Pattern Recognition in Astronomical Imaging", 2007). A component whose top
    level has several pixels is thus a chain of them, of which the last has its whole area.

    Attributes
    ----------
    hierarchy
        Each merge goes from a pixel to its parent, at the parent's level, and comes after those of
        the pixel's children. So its cut at t gives the components of ``levels <= t``.
    areas
        For each merge, the area of the component that joins the parent.

    Examples
    --------
    >>> tree = ComponentTree.of_image(np.uint32([[1, 5, 2, 3, 9]]), np.ones((1, 5), bool))
    >>> tree.hierarchy.cut(3).tolist()
    [0, 1, 2, 2, 3]
    >>> values = np.array([1, 5, 2, 3, 9])
    >>> tree.prune(values, 2)
    >>> values.tolist()
    [5, 5, 3, 3, 9]
    """

    hierarchy: MergeTree
    areas: np.ndarray

    @classmethod
    def of_image(cls, levels: np.ndarray, valid: np.ndarray) -> ComponentTree:
        """Return the min-tree of UInt32 levels, with eight neighbours, in nearly linear time.

        The leaves are the flat indices. Nodata joins nothing.
        """
        levels, valid = (np.require(plane, requirements=["C", "W"]) for plane in (levels, valid))
        steps = np.array([0, *(row * levels.shape[1] + col for row, col in _NEIGHBOURS)], np.int64)
        patterns = _earlier_neighbours(np.pad(levels, 1), np.pad(valid, 1).view(np.uint8))
        *merges, areas = _grow(*sort_levels(levels, valid), ~patterns, _contacts(), steps)
        return cls(MergeTree(levels.size, EdgeList(*merges)), areas)

    @classmethod
    def with_areas(cls, hierarchy: MergeTree, leaf_areas: np.ndarray) -> ComponentTree:
        """Return the tree of a :func:`graph_min_tree` whose leaves have so many pixels each."""
        children, parents, _ = hierarchy.merges
        totals = leaf_areas.astype(np.int64)
        _add_to_parents(children, parents, totals)
        return cls(hierarchy, totals[children])

    def branch(self, leaf: int) -> np.ndarray:
        """Return the merges on the way from a leaf to its root.

        >>> tree = ComponentTree.of_image(np.uint32([[1, 5, 2, 3, 9]]), np.ones((1, 5), bool))
        >>> tree.areas[tree.branch(2)].tolist()
        [1, 2, 4]
        """
        children, parents, _ = self.hierarchy.merges
        return np.flatnonzero(_on_branch(children, parents, leaf))

    def prune(self, values: np.ndarray, area: int) -> None:
        """Give each component under an area the value of its first ancestor that is not, in place.

        On the levels, that is the area closing. A root always stays.
        """
        children, parents, _ = self.hierarchy.merges
        # Values are only copied, so one kernel serves all types of a size.
        _prune(children, parents, self.areas, area, values.view(f"u{values.itemsize}"))


def graph_min_tree(levels: np.ndarray, one: np.ndarray, other: np.ndarray) -> MergeTree:
    """Return the min-tree of a graph with UInt32 levels on its nodes, as in a `ComponentTree`.

    >>> tree = graph_min_tree(np.uint32([4, 1, 2]), np.int32([0, 0]), np.int32([1, 2]))
    >>> [column.tolist() for column in tree.merges]
    [[1, 2], [0, 0], [4, 4]]
    """
    order, rising = sort_levels(levels, np.ones(len(levels), bool))
    ranks = np.empty(len(order), np.uint32)
    ranks[order] = np.arange(len(order), dtype=np.uint32)
    one, other = ranks[one], ranks[other]
    edges, later = sort_levels(np.maximum(one, other), np.ones(len(one), bool))
    children = _link(len(order), np.minimum(one, other)[edges].view(np.int32), later.view(np.int32))
    children, parents = children[children >= 0], later[children >= 0]
    return MergeTree(len(order), EdgeList(order[children], order[parents], rising[parents]))


@functools.cache
def _contacts() -> np.ndarray:
    """Return one neighbour of each connected group, for all 256 sets of a pixel's neighbours.

    Neighbours that touch each other are in one component already, so most pixels need one look-up
    and not eight. An entry holds the neighbours' numbers from 1, in four bits each.
    """
    places = np.array(_NEIGHBOURS)
    one, other = np.nonzero(np.abs(places[:, None] - places).max(axis=2) == 1)
    table = np.zeros(256, np.int32)
    for pattern in range(256):
        is_in = (pattern >> np.arange(8)) & 1 == 1
        linked = is_in[one] & is_in[other]
        groups = components(8, one[linked].astype(np.int32), other[linked].astype(np.int32))
        firsts = np.unique(groups, return_index=True)[1]
        for first in firsts[is_in[firsts]]:
            table[pattern] = table[pattern] << 4 | first + 1
    return table


@kernel
def _earlier_neighbours(levels: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Return a bit for each valid neighbour that is added before a pixel, given padded planes."""
    rows, cols = levels.shape[0] - 2, levels.shape[1] - 2
    patterns = np.zeros((rows, cols), np.int32)
    for row in range(rows):
        for bit in range(8):
            down, right = _NEIGHBOURS[bit]
            there, start = row + 1 + down, 1 + right
            _mark_earlier(
                patterns[row],
                levels[row + 1, 1:],
                levels[there, start:],
                valid[there, start:],
                bit,
            )
    return patterns.ravel()


@kernel
def _mark_earlier(
    patterns: np.ndarray, own: np.ndarray, other: np.ndarray, valid: np.ndarray, bit: int
) -> None:
    flag, wins_ties = np.int32(1 << bit), bit < 4
    for col in range(len(patterns)):
        is_earlier = (other[col] < own[col]) | ((other[col] == own[col]) & wins_ties)
        patterns[col] |= flag if is_earlier & (valid[col] != 0) else np.int32(0)


@kernel
def _grow(
    order: np.ndarray, levels: np.ndarray, sets: np.ndarray, contacts: np.ndarray, steps: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Add the pixels in order, and return each merge's child, parent, altitude and area.

    `sets` holds the complement of a pixel's pattern of earlier neighbours until it is added, and
    then its set in a union-find forest. Only minima start a set, so the forest stays in the cache.
    """
    size = len(order)
    children, parents = np.empty(size, np.int32), np.empty(size, np.int32)
    altitudes, areas = np.empty(size, np.uint32), np.empty(size, np.int32)
    forest, tops, totals = np.empty_like(areas), np.empty_like(areas), np.empty_like(areas)
    touched, first_sets = np.empty(_BATCH, np.int32), np.empty(_BATCH, np.int32)
    started, made = 0, 0
    for start in range(0, size, _BATCH):
        pixels, heights = order[start : start + _BATCH], levels[start : start + _BATCH]
        # In loops with no branch, the reads from all over the image overlap: twice as fast in all.
        for index in range(len(pixels)):
            touched[index] = contacts[np.uint32(~sets[np.uint32(pixels[index])])]
        for index in range(len(pixels)):
            step = steps[np.uint32(touched[index] & 15)]
            first_sets[index] = sets[np.uint32(pixels[index] + step)]
        for index in range(len(pixels)):
            pixel, pending, root, own = pixels[index], touched[index], first_sets[index], -1
            if not pending:
                forest[started], totals[started], own = started, 0, started
                started += 1
            while pending:
                if root < 0:
                    root = sets[np.uint32(pixel + steps[np.uint32(pending & 15)])]
                # A call of find_root here would take a third longer.
                root = forest[np.uint32(root)]
                while forest[np.uint32(root)] != root:
                    forest[np.uint32(root)] = forest[np.uint32(forest[np.uint32(root)])]
                    root = forest[np.uint32(root)]
                if root != own:
                    slot, total = np.uint32(made), totals[np.uint32(root)]
                    children[slot], parents[slot] = tops[np.uint32(root)], pixel
                    altitudes[slot], areas[slot] = heights[index], total
                    made += 1
                    if own < 0:
                        own = root
                    else:
                        own, root = (own, root) if totals[own] > total else (root, own)
                        forest[root] = own
                        totals[own] += totals[root]
                pending, root = pending >> 4, -1
            sets[np.uint32(pixel)], tops[np.uint32(own)] = own, pixel
            totals[np.uint32(own)] += 1
    return children[:made], parents[:made], altitudes[:made], areas[:made]


@kernel
def _link(count: int, earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
    """Return the child that each edge gives its later node, or -1 if it closes a cycle."""
    forest, children = np.arange(count, dtype=np.int32), np.full(len(later), -1, np.int32)
    for edge in range(len(later)):
        root = find_root(forest, earlier[edge])
        if root != later[edge]:
            children[edge], forest[root] = root, later[edge]
    return children


@kernel
def _add_to_parents(children: np.ndarray, parents: np.ndarray, totals: np.ndarray) -> None:
    for merge in range(len(children)):
        totals[parents[merge]] += totals[children[merge]]


@kernel
def _on_branch(children: np.ndarray, parents: np.ndarray, node: int) -> np.ndarray:
    is_on = np.zeros(len(children), np.bool_)
    for merge in range(len(children)):
        if children[merge] == node:
            is_on[merge], node = True, parents[merge]
    return is_on


@kernel
def _prune(
    children: np.ndarray, parents: np.ndarray, areas: np.ndarray, least: int, values: np.ndarray
) -> None:
    for index in range(len(areas)):
        merge = np.uint32(len(areas) - 1 - index)
        if areas[merge] < least:
            values[np.uint32(children[merge])] = values[np.uint32(parents[merge])]
