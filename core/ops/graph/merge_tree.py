"""Hierarchies of regions, in the one form that every method here gives them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from .connected_components import components, find_root
from .region_graph import EdgeList


class MergeTree(NamedTuple):
    """A dendrogram, as a tree that spans the leaves and an altitude for each of its edges.

    At an edge's altitude, the regions that hold its two leaves merge. Leaves that never merge lie
    in separate trees. Any hierarchy of partitions has this form (Cousty et al., "Hierarchical
    Segmentations with Graphs", 2018).

    Attributes
    ----------
    leaves
        Their number.
    merges
        The edges, in any order. Their weights are the altitudes.

    Examples
    --------
    >>> tree = MergeTree(4, EdgeList(np.int32([0, 1]), np.int32([1, 2]), np.float32([7, 3])))
    >>> tree.cut(3).tolist(), tree.cut(7).tolist()
    ([0, 1, 1, 2], [0, 0, 0, 1])
    """

    leaves: int
    merges: EdgeList

    def cut(self, altitude: float) -> np.ndarray:
        """Return each leaf's region after all merges at or below an altitude, in linear time.

        Regions are numbered from 0 in the order of their first leaves.
        """
        is_made = self.merges.weight <= altitude
        return components(self.leaves, self.merges.one[is_made], self.merges.other[is_made])

    def without_small_regions(self, areas: np.ndarray, minimum: int) -> MergeTree:
        """Return the tree in which the merges of :func:`absorb_small` come before all others.

        No cut then has a region under the minimum area, unless it has no neighbour, and the cuts
        still nest. `areas` are those of the leaves.
        """
        is_forced = absorb_small(areas, self.merges, minimum)
        altitudes = np.where(is_forced, -np.inf, self.merges.weight).astype(np.float32)
        return self._replace(merges=self.merges._replace(weight=altitudes))


def absorb_small(areas: np.ndarray, edges: EdgeList, minimum: int) -> np.ndarray:
    """Say which edges to merge along, so that no region stays under a minimum area.

    Edges are tried from light to heavy, and the earlier of equals first. One is taken if the region
    at either end is still too small. Only a region with no neighbour at all can stay so.
    """
    order = np.argsort(edges.weight, kind="stable")
    merged = np.zeros(len(order), np.bool_)
    _absorb(areas.astype(np.int64), edges.one, edges.other, order, minimum, merged)
    return merged


@kernel
def _absorb(
    areas: np.ndarray,
    one: np.ndarray,
    other: np.ndarray,
    order: np.ndarray,
    minimum: int,
    merged: np.ndarray,
) -> None:
    parents = np.arange(len(areas), dtype=np.int32)
    for edge in order:
        first, second = find_root(parents, one[edge]), find_root(parents, other[edge])
        if first != second and min(areas[first], areas[second]) < minimum:
            parents[second] = first
            areas[first] += areas[second]
            merged[edge] = True
