"""Telling which transects do not run the way that the user says."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import cKDTree

from ...progress import Progress
from ...vector.table import Table
from ...wording import named_choice

WRONG_WAY = "Seems to point the wrong way, so its signs may be reversed."
# Only traced lines have all of these.
_TRACED_FIELDS = ("length", "closed", "date", "source")
# A transect is turned if under this share of the lines cross it with the land on their left.
_LEAST_AGREEING = 0.25
# It is compared with this many others. They are parallel beyond the cosine, and lie beside it if
# their middles are within the share of its length of abreast. Across a spit they are not.
_NEIGHBOURS, _PARALLEL, _ABREAST = 6, 0.7, 0.3


def has_land_on_the_left(lines: Table) -> bool:
    """Say whether lines are our own. Others may have been drawn either way."""
    return all(name in lines.fields for name in _TRACED_FIELDS)


def turned_transects(
    ends: np.ndarray, agreement: np.ndarray, is_sided: bool, start: str, progress: Progress
) -> np.ndarray:
    """Say which transects seem to point the wrong way, and tell the user.

    Parameters
    ----------
    ends
        The landward and the seaward end of each, in metres; NaN if it has none.
    agreement
        The share of each one's crossings that have its landward end on their left; or NaN.
    is_sided
        Whether the shorelines are known to have the land on their left.
    """
    is_against, is_crossed = agreement < _LEAST_AGREEING, np.isfinite(agreement)
    is_turned = is_against if is_sided else _against_neighbours(ends, agreement)
    other_end = "sea" if start == "land" else "land"
    remedy = f"set 'Transects start at' (START) to {named_choice(other_end)}"
    if is_turned.any():
        sign = "the side that the shorelines have the land on" if is_sided else "their neighbours"
        is_most = is_sided and 2 * is_turned.sum() > is_crossed.sum()
        progress.warn(
            f"{is_turned.sum()} of the {len(ends)} transects seem to point the wrong way, "
            f"by {sign}, so that erosion would read as accretion. To mend that, "
            + (
                f"{remedy}."
                if is_most
                else "select them by their note and reverse their direction."
            )
            + " Look first which are the wrong ones: it may be all the others." * (not is_sided)
        )
    elif is_against.sum() == is_crossed.sum() > 0:
        progress.info(
            "If these shorelines have the land on their left, as many do, the transects point the "
            f"wrong way: {remedy}. If they have it on their right, all is well."
        )
    return is_turned


def _against_neighbours(ends: np.ndarray, agreement: np.ndarray) -> np.ndarray:
    """Carry a direction along each row of transects, and return those that are outnumbered."""
    is_turned, lengths = np.zeros(len(ends), bool), np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    known = np.flatnonzero(lengths > 0)
    if len(known) > 1:
        ways = (ends[known, 1] - ends[known, 0]) / lengths[known, None]
        links = _rows(ends[known].mean(axis=1), ways, lengths[known], agreement[known])
        is_turned[known] = _outnumbered(ways, *links)
    return is_turned


def _rows(
    middles: np.ndarray, ways: np.ndarray, lengths: np.ndarray, sides: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the pairs that join transects which lie side by side into rows, without loops."""
    count = len(ways)
    apart, near = cKDTree(middles).query(middles, range(1, min(_NEIGHBOURS + 1, count) + 1))
    one, other = np.repeat(np.arange(count), near.shape[1]), near.ravel()
    ahead = ((middles[other] - middles[one]) * ways[one]).sum(axis=1)
    cosines = (ways[one] * ways[other]).sum(axis=1)
    # The lines cross a turned transect from the other side, which they do not round a spit.
    is_opposed = (cosines < -_PARALLEL) & ~(abs(sides[one] + sides[other] - 1) > 0.5)
    is_beside = (abs(ahead) < _ABREAST * lengths[one]) & (is_opposed | (cosines > _PARALLEL))
    links = (apart.ravel()[is_beside] + 1, (one[is_beside], other[is_beside]))
    return minimum_spanning_tree(coo_matrix(links, (count, count))).nonzero()


def _outnumbered(ways: np.ndarray, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Say which run against most of their row; in a tie, one half of it."""
    count = len(ways)
    # Each transect and its reverse are nodes, joined to those that run the same way.
    alike = other + count * ((ways[one] * ways[other]).sum(axis=1) < 0)
    pairs = np.r_[one, one + count], np.r_[alike, (alike + count) % (2 * count)]
    graph = coo_matrix((np.ones(len(pairs[0])), pairs), (2 * count, 2 * count))
    own, reverse = connected_components(graph, directed=False)[1].reshape(2, -1)
    sizes = np.bincount(own, minlength=2 * count)
    return np.where(sizes[own] == sizes[reverse], own > reverse, sizes[own] < sizes[reverse])
