"""Extinction values: how large a lake has grown when it spills into a larger one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..jit import kernel
from .graph import Edges, find_root

_CRITERIA = ("volume", "area", "dynamics")
_VOLUME, _AREA, _DYNAMICS = range(3)


class LakeFinder(NamedTuple):
    """For each lake: the one that it spills into, a further one, and the level of its birth."""

    parents: np.ndarray
    jumps: np.ndarray
    births: np.ndarray

    def lakes_of(self, basins: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """Return the first lake that covers each pixel, in logarithmic time each."""
        return _climb(basins, levels.astype(np.float64), *self)


class LakeTree:
    """The lakes that form as a relief floods. Basins are the leaves, and each pass joins two.

    Call :meth:`pour` with the lakes of all pixels, in any order, and then :meth:`extinction` once.

    Parameters
    ----------
    tree
        The basins' minimum spanning tree, from light to heavy.
    criterion
        What a lake is measured by: ``"volume"``, ``"area"`` or ``"dynamics"``.
    pixels
        At least the number of pixels that will be poured.
    """

    def __init__(self, count: int, tree: Edges, criterion: str, pixels: int) -> None:
        size = count + 1 + len(tree.weight)
        children = np.empty((len(tree.weight), 2), np.int32)
        parents, jumps = np.arange(size, dtype=np.int32), np.arange(size, dtype=np.int32)
        births = np.concatenate([np.full(count + 1, -np.inf, tree.weight.dtype), tree.weight])
        _build(tree.one, tree.other, children, parents, jumps)
        self.finder = LakeFinder(parents, jumps, births)
        self._children, self._criterion = children, _CRITERIA.index(criterion)
        self._areas = np.zeros(size, np.uint32 if pixels < 2**32 else np.int64)
        # The sum of a lake's levels or, for its depth, the lowest.
        self._totals = np.zeros(size)

    def pour(self, lakes: np.ndarray, levels: np.ndarray) -> None:
        """Count pixels into their lakes."""
        _pour(lakes, levels.astype(np.float64), self._areas, self._totals, self._criterion)

    def extinction(self) -> np.ndarray:
        """Return, for each pass, the size of the lesser lake that meets there; free the tree."""
        tables = self._children, self.finder.births, self._areas, self._totals
        del self.finder, self._children, self._areas, self._totals
        return _extinction(*tables, self._criterion)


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
    depths = newest
    depths[:] = 0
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
    lakes: np.ndarray, levels: np.ndarray, areas: np.ndarray, totals: np.ndarray, criterion: int
) -> None:
    for pixel in range(len(lakes)):
        lake, level = lakes[pixel], levels[pixel]
        totals[lake] = _merged(totals[lake], areas[lake] == 0, level, criterion)
        areas[lake] += 1


@kernel
def _merged(total: float, is_empty: bool, other: float, criterion: int) -> float:
    if is_empty:
        return other
    return min(total, other) if criterion == _DYNAMICS else total + other


@kernel
def _extinction(
    children: np.ndarray, births: np.ndarray, areas: np.ndarray, totals: np.ndarray, criterion: int
) -> np.ndarray:
    leaves = len(births) - len(children)
    lesser, greater = np.full(len(children), np.inf), np.zeros(len(children))
    for edge in range(len(children)):
        lake = leaves + edge
        level = np.float64(births[lake])
        for child in (children[edge, 0], children[edge, 1]):
            area = np.float64(areas[child])
            if births[child] == level:
                # Lakes that meet at one level compete singly, not as the sum of some of them.
                size = greater[child - leaves]
            elif criterion == _VOLUME:
                size = area * level - totals[child]
            else:
                size = area if criterion == _AREA or area == 0 else level - totals[child]
            lesser[edge], greater[edge] = min(lesser[edge], size), max(greater[edge], size)
            if area:
                totals[lake] = _merged(totals[lake], areas[lake] == 0, totals[child], criterion)
                areas[lake] += areas[child]
    return lesser
