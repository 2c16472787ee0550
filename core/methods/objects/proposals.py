"""Region proposals: the patches that a click may mean.

A region is grown from the click, always by the neighbouring piece of the lowest level, and its
stages are the proposals. So each kind of level gives one *chain* of nested patches:

- ``watershed``: the strongest edges on the way to it, so that the click's basin fills first.
- ``spectrum``, ``texture``: its difference from the click in spectrum, or in roughness.
- ``like_side``, ``like_click``: the log-odds of `Similarity`.
- ``like_marks``: those of the marks alone, plus the ``geodesic_ratio``.
- ``edged_ellipse``, ``contrasting_ellipse``: the size of the `Ellipses` that pass through it.
- ``near_and_like``: that size, plus ``like_click``.
- ``whole_ellipse``: its Mahalanobis distance from the middle of the object so far.
- ``geodesic``: the cost of the cheapest path from the click, which edges raise.
- ``geodesic_ratio``: that cost, as a share of its sum with the cost from the nearest negative.
- ``margin``: the distance from the click, within a band along the object's present edge.
- ``earlier_votes``: how few votes it got from earlier clicks.

A ``ribbon`` grows along a straight strip, and a ``thin_line`` along a `ThinLine`.
"""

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
from .ellipses import Ellipses
from .similarity import Similarity
from .top_hat_lines import ThinLine
from .window_analysis import FINE, LENGTH, ROUGHNESS, SOFT, STEP, STRAIGHT

KINDS = (
    "watershed",
    "spectrum",
    "texture",
    "like_side",
    "like_click",
    "like_marks",
    "near_and_like",
    "edged_ellipse",
    "contrasting_ellipse",
    "whole_ellipse",
    "geodesic",
    "geodesic_ratio",
    "margin",
    "earlier_votes",
    "ribbon",
    "thin_line",
)
# A chain has one patch in each range of areas of this ratio. Lower gives more, and is slower.
_AREA_RATIO = 1.15
# A path through the click's own side costs so many times more. Higher goes further round it.
_DETOUR = 30
# The exponent of a watershed path's cost. Higher stops at fainter edges, and at more noise.
_STEEPNESS = 3
# A margin is this many times as wide as the click is far from its side.
_MARGIN_RATIO = 1.6
# The floods for small objects go so many pixels from the click. Further is slower.
_COMPACT_REACH = 100


class ProposalChain(NamedTuple):
    """Nested patches: patch n is the pieces whose rank is n or less.

    Attributes
    ----------
    kind
        One of `KINDS`.
    ranks
        For each piece, the first patch that holds it, or `size` if none does.
    size
        The number of patches.
    """

    kind: str
    ranks: np.ndarray
    size: int
    ribbon: Ribbon | None = None
    thin_line: ThinLine | None = None


def distances_to_own(pieces: ClickGraph) -> np.ndarray:
    """Return each piece's distance in pixels from those already on the click's side, or `FAR`."""
    return geodesic_distances(pieces.neighbours, pieces.lengths.astype(np.float64), pieces.is_own)


def chains_of(
    pieces: ClickGraph,
    similarity: Similarity,
    ellipses: Ellipses,
    ribbons: Sequence[Ribbon],
    thin_line: ThinLine | None,
    support: np.ndarray,
    gaps: np.ndarray,
) -> Iterator[ProposalChain]:
    """Yield every chain that applies to a click.

    Parameters
    ----------
    support
        Each piece's mean of `Click.support`.
    gaps
        The :func:`distances_to_own`.
    """
    is_between_free = pieces.is_free[pieces.one] & pieces.is_free[pieces.other]
    softness = pieces.borders[:, SOFT] * is_between_free

    def ranked(order: np.ndarray) -> tuple[np.ndarray, int]:
        checkpoint()
        return _ranks(order, pieces.areas.copy(), pieces.one, pieces.other, softness)

    wide = _flood_levels(pieces, similarity, support, gaps, is_between_free)
    is_near = pieces.is_open & (pieces.radii < _COMPACT_REACH)
    floods = [
        *((kind, levels, pieces.is_open) for kind, levels in wide),
        *(
            (kind, levels, is_near)
            for kind, levels in _compact_levels(pieces, similarity, ellipses)
        ),
    ]
    for kind, levels, is_open in floods:
        above_floor = (levels - levels.min()).astype("f4")
        order = flood_order(pieces.neighbours, above_floor, is_open, pieces.start)
        if kind in ("like_click", "like_marks", "watershed", "geodesic", "texture"):
            order = with_holes_filled(pieces.neighbours, order, pieces.moments[:, RIM] > 0)
        yield ProposalChain(kind, *ranked(order))
    for index, ribbon in enumerate(ribbons):
        members = np.flatnonzero(pieces.in_ribbon(index) & pieces.is_open).astype(np.int32)
        along = np.abs(pieces.centres[members] @ (np.sin(ribbon.angle), np.cos(ribbon.angle)))
        order = members[np.argsort(along + (members != pieces.start), kind="stable")]
        yield ProposalChain("ribbon", *ranked(order), ribbon)
    if thin_line is not None:
        levels = pieces.mean_of(thin_line.levels).round()
        yield _thin_line_chain(np.where(pieces.is_open, levels, 0), pieces.start, thin_line)


def _thin_line_chain(levels: np.ndarray, start: int, thin_line: ThinLine) -> ProposalChain:
    """Return the chain along a thin line, whose patches are the pieces at each level or above."""
    levels[start] = max(levels.max(), 1)
    present = np.unique(-levels[levels > 0])
    return ProposalChain(
        "thin_line",
        np.searchsorted(present, -levels).astype(np.int32),
        len(present),
        None,
        thin_line,
    )


def _flood_levels(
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
    yield "watershed", _watershed_levels(pieces, is_between_free)
    yield "spectrum", similarity.distance
    yield "texture", np.abs(pieces.means[:, ROUGHNESS] - pieces.means[start, ROUGHNESS])
    yield "like_side", similarity.unlike_side
    yield "like_click", similarity.unlike_click
    yield "geodesic", geodesic
    if pieces.is_negative.any():
        to_negatives = geodesic_distances(pieces.neighbours, costs, pieces.is_negative)
        if (is_awaited := pieces.is_positive & pieces.is_free).any():
            geodesic = np.minimum(
                geodesic, geodesic_distances(pieces.neighbours, costs, is_awaited)
            )
        ratio = geodesic / (geodesic + to_negatives)
        yield "geodesic_ratio", ratio
        yield "like_marks", similarity.unlike_marks + 2 * ratio
    if gaps[start] < FAR:
        yield "margin", 20 * (gaps - _MARGIN_RATIO * gaps[start] - 0.3).clip(0) + pieces.radii
    if pieces.is_own.any() or support.any():
        yield "earlier_votes", 0.3 * ties - np.log(support + 0.01)


def _watershed_levels(pieces: ClickGraph, is_between_free: np.ndarray) -> np.ndarray:
    """Return the logarithm of the cost of a path that is dear only where it crosses an edge.

    The costs are so steep that this is nearly the highest pass on the way. Unlike a merge tree, it
    changes little when the image changes little.
    """
    borders, (starts, nodes, _) = pieces.borders, pieces.neighbours
    strengths = borders[:, FINE] + _STEEPNESS * (borders[:, STRAIGHT] + borders[:, STEP])
    costs = np.exp((strengths / borders[:, LENGTH]).clip(max=40))
    costs *= np.where(is_between_free, 1, _DETOUR)
    totals = geodesic_distances(pieces.neighbours, costs, np.arange(pieces.count) == pieces.start)
    # An erosion gives the basin the slope of its edge, which the flood would reach last.
    least = np.minimum.reduceat(np.r_[totals[nodes], FAR], starts[:-1])
    return np.log(np.where(np.diff(starts) > 0, np.minimum(totals, least), totals) + 1e-9)


def _compact_levels(
    pieces: ClickGraph, similarity: Similarity, ellipses: Ellipses
) -> Iterator[tuple[str, np.ndarray]]:
    """Yield the floods that suit a small object, with the level of each piece in them."""
    contrasting = ellipses.contrasting.levels(pieces.centres)
    yield "edged_ellipse", ellipses.edged.levels(pieces.centres)
    yield "contrasting_ellipse", contrasting
    yield "near_and_like", similarity.unlike_click + contrasting
    if pieces.in_object.any():
        radii = pieces.radii_in_object()
        yield "whole_ellipse", radii if pieces.is_seed else -radii


@kernel
def _ranks(
    order: np.ndarray, areas: np.ndarray, one: np.ndarray, other: np.ndarray, softness: np.ndarray
) -> tuple[np.ndarray, int]:
    """Choose the patches among the stages of a flood, and return the pieces' ranks and the count.

    In each range of areas, the stage whose front lies best on edges is taken: the first with the
    least sum of `softness` along its front over the square root of its area.
    """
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
            # The ranges are fixed, so that a change in one stage leaves the later ones as they are.
            limit = _AREA_RATIO ** (np.floor(np.log(area) / np.log(_AREA_RATIO)) + 1)
            count, least = count + 1, np.inf
        if front / np.sqrt(area) < least:
            least, ends[count - 1] = front / np.sqrt(area), index
    ranks, rank = np.full(len(areas), count, np.int32), 0
    for index in range(ends[count - 1] + 1):
        rank += int(index > ends[rank])
        ranks[order[index]] = rank
    return ranks, count
