"""Extinction values: how large a lake has grown when it spills into a larger one."""

from __future__ import annotations

import numpy as np

from ..jit import kernel
from .graph import Edges, find_root

_CRITERIA = ("volume", "area", "dynamics")


class LakeTree:
    """The lakes that form as a relief floods. Basins are the leaves, and each pass joins two.

    Call :meth:`pour` with the lakes of all pixels, in any order, and then :meth:`extinction` once.

    Parameters
    ----------
    tree
        The basins' minimum spanning tree, from light to heavy.
    """

    def __init__(self, count: int, tree: Edges) -> None:
        size = count + 1 + len(tree.weight)
        self._children = np.empty((len(tree.weight), 2), np.int32)
        self._parents = np.arange(size, dtype=np.int32)
        self._jumps = np.arange(size, dtype=np.int32)
        self._births = np.concatenate([np.full(count + 1, -np.inf, tree.weight.dtype), tree.weight])
        _build(tree.one, tree.other, self._children, self._parents, self._jumps)
        self._areas, self._sums, self._floors = (
            np.zeros(size),
            np.zeros(size),
            np.full(size, np.inf),
        )

    def lakes_of(self, basins: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """Return the first lake that covers each pixel, in logarithmic time each."""
        return _climb(basins, levels.astype(np.float64), self._parents, self._jumps, self._births)

    def pour(self, lakes: np.ndarray, levels: np.ndarray) -> None:
        """Count pixels into their lakes."""
        _pour(lakes, levels.astype(np.float64), self._areas, self._sums, self._floors)

    def extinction(self, criterion: str) -> np.ndarray:
        """Return, for each pass, the volume, area or depth of the lesser lake that meets there."""
        totals = self._areas, self._sums, self._floors
        return _extinction(self._children, self._births, *totals, _CRITERIA.index(criterion))


@kernel
def _build(
    one: np.ndarray, other: np.ndarray, children: np.ndarray, parents: np.ndarray, jumps: np.ndarray
) -> None:
    leaves = len(parents) - len(one)
    newest = parents.copy()
    for edge in range(len(one)):
        children[edge, 0] = find_root(newest, one[edge])
        children[edge, 1] = find_root(newest, other[edge])
        for child in (children[edge, 0], children[edge, 1]):
            parents[child] = newest[child] = leaves + edge
    # Skew-binary jump pointers reach any ancestor in a logarithmic number of steps.
    depths = np.zeros(len(parents), np.int32)
    for node in range(len(parents) - 1, -1, -1):
        parent = parents[node]
        if parent != node:
            depths[node], far = depths[parent] + 1, jumps[parent]
            is_even = depths[parent] - depths[far] == depths[far] - depths[jumps[far]]
            jumps[node] = jumps[far] if is_even else parent


@kernel
def _climb(
    basins: np.ndarray,
    levels: np.ndarray,
    parents: np.ndarray,
    jumps: np.ndarray,
    births: np.ndarray,
) -> np.ndarray:
    lakes = np.empty(len(basins), np.int32)
    for pixel in range(len(basins)):
        lake, level = basins[pixel], levels[pixel]
        while parents[lake] != lake and births[parents[lake]] <= level:
            lake = jumps[lake] if births[jumps[lake]] <= level else parents[lake]
        lakes[pixel] = lake
    return lakes


@kernel
def _pour(
    lakes: np.ndarray, levels: np.ndarray, areas: np.ndarray, sums: np.ndarray, floors: np.ndarray
) -> None:
    for pixel in range(len(lakes)):
        lake = lakes[pixel]
        areas[lake] += 1
        sums[lake] += levels[pixel]
        floors[lake] = min(floors[lake], levels[pixel])


@kernel
def _extinction(
    children: np.ndarray,
    births: np.ndarray,
    areas: np.ndarray,
    sums: np.ndarray,
    floors: np.ndarray,
    criterion: int,
) -> np.ndarray:
    leaves = len(births) - len(children)
    lesser, greater = np.full(len(children), np.inf), np.zeros(len(children))
    for edge in range(len(children)):
        lake = leaves + edge
        level = births[lake]
        for child in (children[edge, 0], children[edge, 1]):
            if births[child] == level:
                # Lakes that meet at one level compete singly, not as the sum of some of them.
                size = greater[child - leaves]
            elif criterion == 0:
                size = areas[child] * level - sums[child]
            else:
                size = areas[child] if criterion == 1 else max(level - floors[child], 0.0)
            lesser[edge], greater[edge] = min(lesser[edge], size), max(greater[edge], size)
            areas[lake] += areas[child]
            sums[lake] += sums[child]
            floors[lake] = min(floors[lake], floors[child])
    return lesser
