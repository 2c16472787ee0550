"""The borders of a label raster as arcs from junction to junction, and the rings that they form.

Points are the corners of pixels, with x to the right and y down. Each border is one arc, which
both of its regions use, so however an arc is redrawn they still meet exactly.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base.jit import kernel

# The four ways, clockwise on screen from east. A corner's links have a bit for each.
DX, DY = (1, 0, -1, 0), (0, 1, 0, -1)
_WAYS = 15
# The pixel on the right of a step, from the corner where it starts: rows, then columns.
_RIGHT_ROW, _RIGHT_COL = np.array([0, 0, -1, -1]), np.array([0, -1, -1, 0])
# The arcs whose labels are looked up at once. More touch more of a raster that is on disk.
_BATCH = 20_000


class Arcs(NamedTuple):
    """Half-arc ``2 * n`` is arc n as traced, and ``2 * n + 1`` the same backwards.

    Attributes
    ----------
    ways, starts
        The steps of arc n are ``ways[starts[n]:starts[n + 1]]``.
    junctions
        The x and y of each. A ring that meets no other has one too.
    origins, headings, labels
        For each half-arc: the junction that it leaves, its first way, and the label on its right.
    """

    ways: np.ndarray
    starts: np.ndarray
    junctions: np.ndarray
    origins: np.ndarray
    headings: np.ndarray
    labels: np.ndarray


class Rings(NamedTuple):
    """Closed chains of half-arcs, in the order of their labels. A region's shell comes first.

    Attributes
    ----------
    halves, starts
        Ring n is ``halves[starts[n]:starts[n + 1]]``.
    areas
        In pixels, and negative for a hole.
    """

    halves: np.ndarray
    starts: np.ndarray
    labels: np.ndarray
    areas: np.ndarray


def corner_links(labels: np.ndarray) -> np.ndarray:
    """Return, for the corner amid each 2x2 pixels, the ways in which a border leaves it."""
    across, down = labels[1:] != labels[:-1], labels[:, 1:] != labels[:, :-1]
    ways = across[:, 1:], down[1:], across[:, :-1], down[:-1]
    east, south, west, north = (way.view(np.uint8) for way in ways)
    return east | south << np.uint8(1) | west << np.uint8(2) | north << np.uint8(3)


def trace_arcs(
    links: np.ndarray, labels_at: Callable[[np.ndarray, np.ndarray], np.ndarray]
) -> Arcs:
    """Follow the links of all of a raster's corners, which are used up.

    Parameters
    ----------
    labels_at
        Gives the labels at rows and columns inside the raster.
    """
    ways, starts, corners = _trace(links)
    keys, origins = np.unique(corners, return_inverse=True)
    headings = np.column_stack([ways[starts[:-1]], ways[starts[1:] - 1] ^ np.uint8(2)]).ravel()
    rows, cols = np.divmod(corners, links.shape[1])
    rows, cols = rows + _RIGHT_ROW[headings], cols + _RIGHT_COL[headings]
    inside = (rows >= 0) & (rows < len(links) - 1) & (cols >= 0) & (cols < links.shape[1] - 1)
    labels = np.zeros(len(corners), np.int64)
    for batch in np.array_split(np.flatnonzero(inside), len(corners) // _BATCH + 1):
        labels[batch] = labels_at(rows[batch], cols[batch])
    junctions = np.column_stack(np.divmod(keys, links.shape[1])[::-1]).astype(np.float64)
    return Arcs(ways, starts, junctions, origins.astype(np.int64), headings, labels)


def rings_of(arcs: Arcs) -> Rings:
    """Chain the half-arcs of each label but 0. No ring touches itself, as valid polygons need."""
    halves, starts, areas = _chain(arcs)
    labels = arcs.labels[halves[starts[:-1]]]
    order, sizes = np.lexsort((-areas, labels)), np.diff(starts)
    moved = np.r_[0, np.cumsum(sizes[order])]
    places = np.arange(len(halves)) + np.repeat(starts[order] - moved[:-1], sizes[order])
    return Rings(halves[places], moved, labels[order], areas[order])


@kernel
def _trace(links: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the steps, the index of each arc's first, and the two corners at which it ends."""
    width, flat = links.shape[1], links.ravel()
    sides = most_arcs = 0
    for corner in range(len(flat)):
        link = flat[corner] + 0
        degree = int(link & 1) + (link >> 1 & 1) + (link >> 2 & 1) + (link >> 3 & 1)
        sides += int(degree)
        # A ring with no junction has a corner that leads only east and south.
        most_arcs += 2 * int(degree > 2) + int(link == 3)
        flat[corner] = link | 16 * int(degree > 2)
    ways, starts = np.empty(sides // 2, np.uint8), np.zeros(most_arcs + 1, np.int64)
    corners, count, size = np.empty(2 * most_arcs, np.int64), 0, 0
    for least in (17, 1):  # First from the junctions, and then what is left.
        for origin in range(len(flat)):
            while flat[origin] >= least and flat[origin] & _WAYS:
                corner = origin
                while True:
                    way = 0
                    while not flat[corner] >> way & 1:
                        way += 1
                    flat[corner] ^= 1 << way
                    corner += DX[way] + DY[way] * width
                    flat[corner] ^= 1 << (way ^ 2)
                    ways[size] = way
                    size += 1
                    if flat[corner] > _WAYS or corner == origin:
                        break
                corners[2 * count], corners[2 * count + 1], starts[count + 1] = origin, corner, size
                count += 1
    return ways, starts[: count + 1].copy(), corners[: 2 * count].copy()


@kernel
def _chain(arcs: Arcs) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    ways, steps, junctions, origins, headings, labels = arcs
    leaving = np.full((len(junctions), 4), -1, np.int64)
    for half in range(len(origins)):
        leaving[origins[half], headings[half]] = half
    halves, starts = np.empty(len(origins), np.int64), np.zeros(len(origins) + 1, np.int64)
    areas, is_used, size, count = np.zeros(len(origins)), labels == 0, 0, 0
    for first in range(len(origins)):
        half = first
        if is_used[half]:
            continue
        while not is_used[half]:
            is_used[half], halves[size] = True, half
            size += 1
            x, sign = junctions[origins[half & ~1], 0], 1 - 2 * (half & 1)
            for way in ways[steps[half >> 1] : steps[(half >> 1) + 1]]:
                areas[count] += sign * x * DY[way]
                x += DX[way]
            back = half ^ 1
            # Where a region meets itself at a corner, the leftmost way stays with one hole.
            for turn in range(1, 4):
                half = leaving[origins[back], (headings[back] + turn) & 3]
                if half >= 0 and labels[half] == labels[first]:
                    break
        count += 1
        starts[count] = size
    return halves[:size], starts[: count + 1], areas[:count]
