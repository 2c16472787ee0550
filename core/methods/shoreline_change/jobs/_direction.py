"""Finding the transects that point from sea to land, where the user says the reverse."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import cKDTree

from ....base.progress import Progress
from ....base.sorted_keys import look_up
from ....base.wording import named_choice
from ....io.vector.reader import Table
from ..series import Crossings, pair_keys
from ..shore_gaps import PERSISTENT_SHARE

WRONG_WAY = "Seems to point the wrong way, so its signs may be reversed."
# Only traced lines have all of these.
_TRACED_FIELDS = ("length", "closed", "date", "source")
# Crossings agree if at least this share of them do.
_AGREEING = 0.75
# A transect is compared with this many others, on this many of its dates.
_NEIGHBOURS, _DATES = 4, 16
# Two are parallel beyond this cosine.
_PARALLEL = 0.9


class Directions(NamedTuple):
    """Masks of the transects.

    Attributes
    ----------
    is_turned, is_crossed
        Whether each seems reversed, and whether any shoreline crosses it.
    is_against
        Whether its landward end is on the right of nearly all those shorelines.
    """

    is_turned: np.ndarray
    is_crossed: np.ndarray
    is_against: np.ndarray


class _DirectionLinks(NamedTuple):
    """Pairs of transects whose directions are known to be alike or opposed."""

    one: np.ndarray
    other: np.ndarray
    costs: np.ndarray
    is_opposed: np.ndarray

    def where(self, chosen: np.ndarray) -> _DirectionLinks:
        """Return some of the pairs."""
        return _DirectionLinks(*(column[chosen] for column in self))


def has_land_on_the_left(lines: Table) -> bool:
    """Say whether this plugin traced the lines. Others may have been drawn either way."""
    return all(name in lines.fields for name in _TRACED_FIELDS)


def directions_of(
    ends: np.ndarray, crossings: Crossings, seaward: Crossings, is_sided: bool
) -> Directions:
    """Say which transects seem to point the wrong way.

    Parameters
    ----------
    ends
        The landward and the seaward end of each, in metres; NaN if it has none.
    crossings, seaward
        All crossings, and the most seaward of each transect and date.
    is_sided
        Whether the shorelines are known to have the land on their left.
    """
    is_crossed, facing = seaward.sizes > 0, seaward.sums(seaward.is_left)
    is_against = facing < PERSISTENT_SHARE * seaward.sizes
    is_turned = _against_neighbours(ends, crossings, seaward)
    if is_sided:
        # Across a barrier the sides tell nothing, since either end lies in water.
        is_turned &= crossings.sums(crossings.is_left) < _AGREEING * crossings.sizes
        # One that agrees on a few dates, and with its neighbours, has gaps on the other dates.
        is_turned |= is_against & ((facing == 0) | (2 * is_against.sum() > is_crossed.sum()))
    return Directions(is_turned, is_crossed, is_against)


def tell_directions(found: Directions, is_sided: bool, start: str, progress: Progress) -> None:
    """Warn of turned transects, with the remedy."""
    is_turned, is_crossed, is_against = found
    other_end = "sea" if start == "land" else "land"
    remedy = f"set 'Transects start at' (START) to {named_choice(other_end)}"
    if is_turned.any():
        sign = "the side that the shorelines have the land on" if is_sided else "their neighbours"
        is_most = is_sided and 2 * is_turned.sum() > is_crossed.sum()
        advice = remedy if is_most else "select them by their note and reverse their direction"
        if not is_sided:
            advice += ". Look first which are the wrong ones: it may be all the others"
        progress.warn(
            f"{is_turned.sum()} of the {len(is_turned)} transects seem to point the wrong way, "
            f"by {sign}, so that erosion would read as accretion. To mend that, {advice}."
        )
    elif is_against.sum() == is_crossed.sum() > 0:
        progress.info(
            "If these shorelines have the land on their left, as many do, the transects point the "
            f"wrong way: {remedy}. If they have it on their right, all is well."
        )


def _against_neighbours(ends: np.ndarray, crossings: Crossings, seaward: Crossings) -> np.ndarray:
    """Say which transects run against most of their row, along a spanning tree of neighbours.

    The sea is on one side of a line, however that bends. So two neighbours run alike if they cross
    it from the same side, even round a cape, and one is turned if they do not.
    """
    spans = ends[:, 1] - ends[:, 0]
    lengths, is_turned = np.linalg.norm(spans, axis=1), np.zeros(len(ends), bool)
    known = np.flatnonzero((lengths > 0) & (seaward.sizes > 0))
    count = len(known)
    if count < 2:
        return is_turned
    directions = spans[known] / lengths[known, None]
    usual = crossings.sums(crossings.positions)[known] / crossings.sizes[known]
    places = ends[known, 0] + usual[:, None] * directions
    apart, near = cKDTree(places).query(places, range(1, min(_NEIGHBOURS + 1, count) + 1))
    one, other, apart = np.repeat(np.arange(count), near.shape[1]), near.ravel(), apart.ravel()
    cosines = (directions[one] * directions[other]).sum(axis=1)
    shared, alike = _shared_lines(seaward, known[one], known[other])
    is_alike = (shared > 0) & (alike >= _AGREEING * shared)
    is_opposed = (shared > 0) & (shared - alike >= _AGREEING * shared) & (cosines < 0)
    # Without a line in common, only their places in a straight row tell.
    offsets = places[other] - places[one]
    is_abreast = (abs((offsets * directions[one]).sum(axis=1)) < apart / 2) & (
        abs(cosines) > _PARALLEL
    )
    is_beside = is_abreast & (shared == 0)
    is_beside &= (cosines > 0) | _ends_a_row(near, offsets, is_abreast & (cosines > 0))
    is_opposed |= is_beside & (cosines < 0)
    # The surest links first, and of those the ones between transects that are most alike.
    middles = ends[known].mean(axis=1)
    ahead = abs(((middles[other] - middles[one]) * directions[one]).sum(axis=1))
    costs = apart + ahead + lengths[known][one] * np.sqrt(1 - np.minimum(cosines**2, 1))
    costs += 1 + costs.max() * is_beside
    # A transect right across a spit would suit the row of either side, so it must not join them.
    is_plain = seaward.sizes[known] > _AGREEING * crossings.sizes[known]
    is_plain = is_plain[one] & is_plain[other]
    is_linked = (is_alike | is_opposed | is_beside) & (is_plain | (ahead <= apart))
    links = _DirectionLinks(one, other, costs, is_opposed).where(is_linked)
    is_odd, sizes = _outnumbered(count, links.where(is_plain[is_linked]))
    sure = np.flatnonzero(sizes > _NEIGHBOURS)
    settled = _DirectionLinks(
        sure, np.full_like(sure, count), np.full(len(sure), 0.5), is_odd[sure]
    )
    is_any = _outnumbered(count + 1, _DirectionLinks(*map(np.concatenate, zip(links, settled))))[0]
    is_turned[known] = is_any[:count]
    return is_turned


def _shared_lines(
    seaward: Crossings, one: np.ndarray, other: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Count the dates on which pairs of transects cross one line, and do so from the same side."""
    keys, firsts = pair_keys(seaward.transects, seaward.dates), np.cumsum(seaward.sizes)
    firsts, sizes = (firsts - seaward.sizes)[one], seaward.sizes[one]
    shared, alike = np.zeros((2, len(one)), int)
    for turn in range(_DATES):
        own = firsts + turn * sizes // _DATES
        theirs, is_found = look_up(keys, pair_keys(other, seaward.dates[own]))
        is_shared = is_found & (seaward.lines[own] == seaward.lines[theirs])
        shared += is_shared
        alike += is_shared & (seaward.is_left[own] == seaward.is_left[theirs])
    return shared, alike


def _ends_a_row(near: np.ndarray, offsets: np.ndarray, is_parallel: np.ndarray) -> np.ndarray:
    """Say which neighbours stand where the other's row ends, or alone.

    The rows of the two sides of a spit run on past each other instead.
    """
    offsets, is_parallel = offsets.reshape(*near.shape, -1), is_parallel.reshape(near.shape)
    is_ahead = np.einsum("nik,njk->nij", offsets, offsets) > 0
    stops = ~(is_ahead & is_parallel[:, None]).any(axis=2)
    stops_too = (np.einsum("nik,nijk->nij", offsets, offsets[near]) < 0) & is_parallel[near]
    is_alone = ~is_parallel.any(axis=1)
    return ((stops & ~stops_too.any(axis=2)) | is_alone[:, None] | is_alone[near]).ravel()


def _outnumbered(count: int, links: _DirectionLinks) -> tuple[np.ndarray, np.ndarray]:
    """Say which run against most of their row, and return the length of each one's row.

    In a tie, one of the two halves counts as reversed.
    """
    costs = coo_matrix((links.costs, (links.one, links.other)), (count, count))
    one, other = minimum_spanning_tree(costs).nonzero()
    opposed = pair_keys(links.one, links.other)[links.is_opposed]
    is_opposed = np.isin(pair_keys(one, other), opposed) | np.isin(pair_keys(other, one), opposed)
    # Each transect and its reverse are nodes, joined to those that run the same way.
    alike = other + count * is_opposed
    pairs = np.r_[one, one + count], np.r_[alike, (alike + count) % (2 * count)]
    graph = coo_matrix((np.ones(len(pairs[0])), pairs), (2 * count, 2 * count))
    own, reverse = connected_components(graph, directed=False)[1].reshape(2, -1)
    sizes = np.bincount(own, minlength=2 * count)
    with_it, against = sizes[own], sizes[reverse]
    return np.where(with_it == against, own > reverse, with_it < against), with_it + against
