"""The patches that a click may be about: nested families, each a flood from it in some order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from ...base.progress import checkpoint
from ...ops.filters.ribbons import Ribbon
from ...ops.graph.region_graph import squared_distances
from ...ops.graph.traversal import (
    FAR,
    flood_order,
    geodesic_distances,
    with_holes_filled,
)
from .click_graph import RIM, ClickGraph
from .similarity import Similarity
from .top_hat_lines import ThinLine
from .window_analysis import FINE, LENGTH, ROUGHNESS, SOFT, WindowAnalysis

KINDS = (
    "edge_tree",
    "spectral_tree",
    "spectrum",
    "texture",
    "like_side",
    "like_click",
    "geodesic",
    "contest",
    "margin",
    "runner_up",
    "ribbon",
    "thread",
)
# A family offers one patch in each range of areas of this ratio. Lower offers more, and is slower.
_AREA_RATIO = 1.15
# How many times dearer a path is through the click's own side. Higher goes further round it.
_DETOUR = 30
# A margin is this many times as wide as the click is far from its side.
_MARGIN_RATIO = 1.6


class ProposalChain(NamedTuple):
    """Nested patches. Patch ``n`` is the pieces of rank ``n`` or less; the rest have `size`."""

    kind: str
    ranks: np.ndarray
    size: int
    ribbon: Ribbon | None = None
    thin_line: ThinLine | None = None


def distances_to_own(pieces: ClickGraph) -> np.ndarray:
    """Return how far each piece is from the click's side, in pixels."""
    return geodesic_distances(pieces.neighbours, pieces.lengths.astype(np.float64), pieces.is_own)


def chains_of(
    analysis: WindowAnalysis,
    pieces: ClickGraph,
    similarity: Similarity,
    ribbons: Sequence[Ribbon],
    thin_line: ThinLine | None,
    support: np.ndarray,
    gaps: np.ndarray,
) -> Iterator[ProposalChain]:
    """Yield the families. `support` and `gaps`, the :func:`distances_to_own`, are by piece."""
    is_between_free = pieces.is_free[pieces.one] & pieces.is_free[pieces.other]
    softness = pieces.borders[:, SOFT] * is_between_free

    def nested(order: np.ndarray) -> tuple[np.ndarray, int]:
        checkpoint()
        return _ranks(order, pieces.areas.copy(), pieces.one, pieces.other, softness)

    for kind, levels in _levels(analysis, pieces, similarity, support, gaps, is_between_free):
        floor = levels.min()
        order = flood_order(
            pieces.neighbours, (levels - floor).astype("f4"), pieces.is_open, pieces.start
        )
        if kind in ("like_click", "geodesic", "texture"):
            order = with_holes_filled(pieces.neighbours, order, pieces.moments[:, RIM] > 0)
        yield ProposalChain(kind, *nested(order))
    for index, ribbon in enumerate(ribbons):
        members = np.flatnonzero(pieces.in_ribbon(index) & pieces.is_open).astype(np.int32)
        along = np.abs(pieces.centres[members] @ (np.sin(ribbon.angle), np.cos(ribbon.angle)))
        order = members[np.argsort(along + (members != pieces.start), kind="stable")]
        yield ProposalChain("ribbon", *nested(order), ribbon)
    if thin_line is not None:
        levels = pieces.mean_of(thin_line.levels).round()
        yield _of_levels(np.where(pieces.is_open, levels, 0), pieces.start, thin_line)


def _of_levels(levels: np.ndarray, start: int, thin_line: ThinLine) -> ProposalChain:
    """Return a thread's family: the pieces at each level or above."""
    levels[start] = max(levels.max(), 1)
    present = np.unique(-levels[levels > 0])
    return ProposalChain(
        "thread", np.searchsorted(present, -levels).astype(np.int32), len(present), None, thin_line
    )


def _levels(
    analysis: WindowAnalysis,
    pieces: ClickGraph,
    similarity: Similarity,
    support: np.ndarray,
    gaps: np.ndarray,
    is_between_free: np.ndarray,
) -> Iterator[tuple[str, np.ndarray]]:
    """Yield each kind of flood that applies, with the level of each piece in it."""
    start, borders = pieces.start, pieces.borders
    costs = pieces.lengths * np.exp(2 * borders[:, FINE] / borders[:, LENGTH])
    costs += squared_distances(pieces.spectra, pieces.one, pieces.other)
    costs *= np.where(is_between_free, 1, _DETOUR)
    geodesic = geodesic_distances(pieces.neighbours, costs, np.arange(pieces.count) == start)
    ties = 0.9 * geodesic / (geodesic + np.median(geodesic[geodesic < FAR]) + 1e-9)
    leaves = analysis.pieces[0][pieces.firsts]
    for kind, tree in zip(KINDS, analysis.trees):
        never = tree.merges.weight.max(initial=0) + 1
        yield kind, tree.cophenetic_distances(leaves[start])[leaves].clip(0, never) + ties
    yield "spectrum", similarity.distance
    yield "texture", np.abs(pieces.means[:, ROUGHNESS] - pieces.means[start, ROUGHNESS])
    yield "like_side", similarity.unlike_side
    yield "like_click", similarity.unlike_click
    yield "geodesic", geodesic
    if pieces.is_negative.any():
        rival = geodesic_distances(pieces.neighbours, costs, pieces.is_negative)
        yield "contest", geodesic / (geodesic + rival)
    if gaps[start] < FAR:
        yield "margin", 20 * (gaps - _MARGIN_RATIO * gaps[start] - 0.3).clip(0) + pieces.radii
    if pieces.is_own.any() or support.any():
        yield "runner_up", 0.3 * ties - np.log(support + 0.01)


@kernel
def _ranks(
    order: np.ndarray, areas: np.ndarray, one: np.ndarray, other: np.ndarray, softness: np.ndarray
) -> tuple[np.ndarray, int]:
    """Cut a flood once in each range of areas, where its front lies most on edges."""
    places = np.full(len(areas), len(order), np.int32)
    for index in range(len(order)):
        places[order[index]] = index
    changes = np.zeros(len(order) + 1)
    for edge in range(len(one)):
        first, second = places[np.uint32(one[edge])], places[np.uint32(other[edge])]
        changes[np.uint32(min(first, second))] += softness[edge]
        changes[np.uint32(max(first, second))] -= softness[edge]
    ends, count = np.empty(len(order), np.int32), 0
    area = front = limit = least = 0.0
    for index in range(len(order)):
        area, front = area + areas[order[index]], front + changes[index]
        if area > limit:
            count, limit, least = count + 1, area * _AREA_RATIO, np.inf
        if front / np.sqrt(area) < least:
            least, ends[count - 1] = front / np.sqrt(area), index
    ranks, rank = np.full(len(areas), count, np.int32), 0
    for index in range(ends[count - 1] + 1):
        rank += int(index > ends[rank])
        ranks[order[index]] = rank
    return ranks, count
