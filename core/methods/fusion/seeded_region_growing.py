"""Seeded region growing on the adjacency graph of the mosaic's pieces.

In each round, every piece beside one that has just joined a region is tried against that region:
it joins if their spectra are within the tolerance in every band. A piece that suits two regions
joins the nearer, or of equals the first. The spectra of the regions then become their
area-weighted means. When the rounds stop, the refused pieces are tried again, until none joins.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...base.jit import kernel
from ...ops.graph.connected_components import find_root
from .piece_graph import Nodes, PieceGraph, complete

# The owner of a piece that may join no region.
_BARRED = -(2**31)
# Pieces tried between two chances to cancel.
_BATCH = 500_000
_LOW_BITS = 2**32 - 1


class SeedPieces(NamedTuple):
    """Distinct whole pieces, and the region that each starts, counted from 1."""

    pieces: np.ndarray
    regions: np.ndarray


class GrownRegions(NamedTuple):
    """Each piece's region, which is under 1 if it joined none, and each region's mean."""

    owners: np.ndarray
    means: np.ndarray


def open_to(graph: PieceGraph, pieces: np.ndarray) -> np.ndarray:
    """Return the start for :func:`grow` in which only these whole pieces may join."""
    owners = np.full(graph.count + 1, _BARRED, np.int32)
    owners[pieces] = 0
    return owners


def closed_to(graph: PieceGraph, pieces: np.ndarray) -> np.ndarray:
    """Return the start for :func:`grow` in which all but these whole pieces may join."""
    owners = np.zeros(len(graph.nodes.parents), np.int32)
    owners[pieces] = _BARRED
    return owners


def grow(
    graph: PieceGraph,
    build: Callable[[list[int]], None],
    seeds: SeedPieces,
    tolerance: np.ndarray,
    owners: np.ndarray,
) -> GrownRegions:
    """Grow the seeds as far as they go.

    Parameters
    ----------
    build
        Adds tiles to the graph. It is also called with none, as a chance to cancel.
    tolerance
        For each band, the greatest difference from a region's mean at which a piece still joins.
    owners
        From :func:`open_to` or :func:`closed_to`. It is overwritten.
    """
    owners[seeds.pieces] = seeds.regions
    # For each region, the sum of each band over its pixels, and then its area.
    totals = np.zeros((int(seeds.regions.max()) + 1, len(tolerance) + 1))
    # Means are Float32, so a difference of exactly the tolerance can come out a little above it.
    slack = 2e-7 * (np.abs(graph.nodes.means[seeds.pieces]).max(axis=0) + tolerance) + 1e-30
    weights = 1 / (np.asarray(tolerance, np.float64) + slack)
    front = _add_pieces(graph.nodes, owners, totals, seeds.pieces.astype(np.int64))
    area = 0.0
    while len(front) and totals[:, -1].sum() > area:
        area, refused = totals[:, -1].sum(), []
        while len(front):
            wanted = np.zeros(len(graph.windows), np.bool_)
            front, failed = _rounds(graph.nodes, owners, totals, weights, front, wanted)
            refused.append(failed)
            build(np.flatnonzero(wanted).tolist())
            if len(owners) <= graph.count:
                earlier, owners = owners, np.zeros(len(graph.nodes.parents), np.int32)
                owners[: len(earlier)] = earlier
        front = np.concatenate(refused)
    return GrownRegions(owners, totals[:, :-1] / np.maximum(totals[:, -1:], 1))


@kernel
def _rounds(
    nodes: Nodes,
    owners: np.ndarray,
    totals: np.ndarray,
    weights: np.ndarray,
    front: np.ndarray,
    wanted: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Run rounds until none is left, a tile is missing, or a batch is done.

    Return the candidates of the next round, and those that were refused. A candidate is a pair of a
    region, in the high 32 bits, and a node that is to be tried against it, in the low ones.
    """
    parents, means, is_whole = nodes.parents, nodes.means, nodes.is_whole
    refused, refusals, tried = np.empty(_BATCH + len(front), np.int64), 0, 0
    while len(front) and tried + len(front) <= len(refused):
        is_ready = True
        for candidate in front:
            piece = find_root(parents, candidate & _LOW_BITS)
            if not is_whole[piece] and not complete(nodes, piece, wanted):
                is_ready = False
        if not is_ready:
            break
        joining, count = np.empty(len(front), np.int64), 0
        for candidate in front:
            region, piece = candidate >> 32, find_root(parents, candidate & _LOW_BITS)
            claimant = -np.int64(owners[piece])  # Within a round, a claim is negative.
            if claimant < 0 or claimant in (region, -_BARRED):
                continue
            distance = _distance(means, piece, totals, region, weights)
            if distance > 1:
                refused[refusals] = candidate
                refusals += 1
            elif claimant == 0:
                owners[piece], joining[count] = -region, piece
                count += 1
            elif (distance, region) < (
                _distance(means, piece, totals, claimant, weights),
                claimant,
            ):
                owners[piece] = -region
        for piece in joining[:count]:
            owners[piece] = -owners[piece]
        tried += len(front)
        front = _add_pieces(nodes, owners, totals, joining[:count])
    return front, refused[:refusals].copy()


@kernel
def _distance(
    means: np.ndarray, piece: int, totals: np.ndarray, region: Any, weights: np.ndarray
) -> float:
    """Return the Chebyshev distance from a piece to a region's mean, in tolerances."""
    share, distance = 1 / totals[region, len(weights)], 0.0
    for band in range(len(weights)):
        difference = abs(means[piece, band] - totals[region, band] * share)
        distance = max(distance, difference * weights[band])
    return distance


@kernel
def _add_pieces(
    nodes: Nodes, owners: np.ndarray, totals: np.ndarray, pieces: np.ndarray
) -> np.ndarray:
    """Add pieces to their regions' totals, and return their free neighbours as candidates."""
    ends, rings, neighbours, means = nodes.ends, nodes.rings, nodes.neighbours, nodes.means
    parents, front, size = nodes.parents, np.empty(8 * len(pieces), np.int64), 0
    for piece in pieces:
        region, area, node = np.int64(owners[piece]), np.float64(nodes.areas[piece]), piece
        for band in range(means.shape[1]):
            totals[region, band] += area * means[piece, band]
        totals[region, -1] += area
        while True:
            first, last = ends[node - 1], ends[node]
            if size + last - first > len(front):
                front = np.concatenate((front, np.empty(len(front) + last - first, np.int64)))
            for entry in range(first, last):
                other = neighbours[entry]
                if other > 0 and owners[other] <= 0 and owners[find_root(parents, other)] == 0:
                    front[size] = region << 32 | np.int64(other)
                    size += 1
            node = rings[node]
            if node == piece:
                break
    return front[:size]
