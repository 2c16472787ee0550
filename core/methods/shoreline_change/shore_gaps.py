"""Finding the crossings that are of another shore, because a date has a gap in the usual one.

A transect across a barrier meets the ocean's shore and the lagoon's. Land and water alternate along
it, so real change adds and removes crossings in pairs, and leaves no line with a loose end.
Here *outer* is towards the end of the transect from which crossings are chosen, and a shore is
*persistent* if enough of the dates have it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ...base.jit import kernel
from ...base.progress import checkpoint
from ...base.sorted_keys import look_up
from .series import Crossings, pair_keys

# In metres. Nearer lines are one shore, as overlapping scenes or map sheets draw it.
_LEAST_WIDTH = 20.0
# A crossing is at an inner shore within this share of the way from there to the outer one.
_AT_SHORE = 0.25
# A shore that under this share of the dates have may be a stray line.
PERSISTENT_SHARE = 0.2
# In metres: the end of a line is loose if no other end of its date is this near.
_MEETING = 2.0
# The transects that count as next to one, and the loose ends that are tried for each.
_NEIGHBOURS = 4
# About so many positions are matched with loose ends at once.
_BATCH = 200_000
# What a crossing at an inner shore shows, as bits: that an earlier or a later date has the outer
# shore, and that an odd number of shores is missing.
_EARLIER, _LATER, _ODD = 1, 2, 4


class LineEnds(NamedTuple):
    """Where the transects and the shorelines end, and which shorelines pass behind a transect.

    Attributes
    ----------
    ends
        The landward and the seaward end of each transect, in metres.
    tips, tip_dates
        The ends of all shorelines in metres, and the date of each.
    behind
        The :func:`pair_keys` of the lines that pass beyond a transect's inner end.
    """

    ends: np.ndarray
    tips: np.ndarray
    tip_dates: np.ndarray
    behind: np.ndarray


def faces_away(chosen: Crossings, is_seaward: bool) -> np.ndarray:
    """Say which crossings face the other way than their transect's shore, given land on the left.

    That shore faces the sea, unless one that faces the land lies further out on enough dates.
    """
    if chosen.is_left.all():
        return ~chosen.is_left
    fronts, sizes = chosen.sums(chosen.is_left), chosen.sizes
    front_sums = chosen.sums(chosen.positions * chosen.is_left)
    with np.errstate(divide="ignore", invalid="ignore"):
        ahead = (chosen.sums(chosen.positions) - front_sums) / (
            sizes - fronts
        ) - front_sums / fronts
    if is_seaward:
        is_back = (ahead > 0) & (fronts < sizes / 2)
    else:
        is_back = (ahead < 0) & (sizes - fronts >= np.maximum(PERSISTENT_SHARE * sizes, 2))
    return chosen.is_left == (is_back | (fronts == 0))[chosen.transects]


def is_inner_shore(
    ranked: Crossings,
    is_first: np.ndarray,
    is_ignored: np.ndarray,
    line_ends: LineEnds,
    is_seaward: bool,
    is_sided: bool,
) -> np.ndarray:
    """Say which dates' outermost crossings are of an inner shore, because the outer has a gap.

    A crossing is suspect if it lies where earlier or later dates have an inner shore. It is taken
    for a gap in three cases: a line of its date has a loose end near where the outer shore should
    be; an odd number of shores is missing, which real change cannot cause; or a barrier that most
    dates have is missing between two dates that have it.

    Parameters
    ----------
    ranked, is_first
        All crossings, by transect and date and outermost first, and a mask of the outermost.
    is_ignored
        The outermost ones that are left out already.
    is_sided
        Whether the lines have the land on their left.
    """
    if is_first.all():
        return np.zeros(len(is_first), bool)
    starts = np.flatnonzero(np.r_[is_first, True])
    transects, dates = ranked.transects[is_first], ranked.dates[is_first]
    bounds = np.searchsorted(transects, np.arange(ranked.count + 1))
    keys, sign = pair_keys(transects, dates), 1.0 if is_seaward else -1.0
    behind = np.zeros(len(keys), np.int8)
    at, is_found = look_up(keys, line_ends.behind)
    np.add.at(behind, at[is_found], 1)
    flags, is_double = np.zeros(len(keys), np.int8), np.zeros(len(keys), bool)
    missing = np.zeros(len(keys), np.float32)
    for transect in np.flatnonzero(ranked.sizes > np.diff(bounds)):
        checkpoint()
        own = slice(bounds[transect], bounds[transect + 1])
        run = starts[own.start : own.stop + 1]
        columns = is_ignored[own], behind[own], flags[own], is_double[own], missing[own]
        _track(ranked.positions, ranked.is_left, sign, is_sided, run, *columns)
    doubles, sizes = np.bincount(transects[is_double], minlength=ranked.count), np.diff(bounds)
    is_usual = doubles >= np.maximum(sizes / 2, 1)
    is_persistent = (is_usual | (doubles >= np.maximum(PERSISTENT_SHARE * sizes, 2)))[transects]
    is_gap, is_border = (flags & _ODD > 0) & is_persistent, is_double & (flags == 0) & is_persistent
    has_border = np.bincount(dates[is_border], minlength=dates.max() + 1) > 0
    suspects = np.flatnonzero((flags > 0) & (is_persistent | has_border[dates]))
    if is_gap[suspects].all():
        return is_gap
    neighbours = _TransectNeighbours(line_ends)
    batches = dates[suspects].astype(np.int64) * (len(suspects) // _BATCH + 1) // (dates.max() + 1)
    for batch in np.unique(batches):
        checkpoint()
        own = suspects[batches == batch]
        widths = abs(missing[own] - ranked.positions[starts[own]])
        is_broken = neighbours.breaks_off(transects[own], dates[own], missing[own], widths)
        runs, is_bordered = neighbours.runs(keys, own, is_border)
        is_between = (flags[own] & ~_ODD == _EARLIER | _LATER) & is_usual[transects[own]]
        is_broken, is_bordered = (np.isin(runs, runs[some]) for some in (is_broken, is_bordered))
        # Old maps come in many pieces, so a loose end alone may be chance.
        is_gap[own] |= is_broken & (is_bordered | is_persistent[own])
        is_gap[own] |= is_between & ~is_bordered
    return is_gap


class _TransectNeighbours:
    """The transects' neighbours, and the loose ends of lines among them."""

    def __init__(self, line_ends: LineEnds) -> None:
        self._origins, spans = line_ends.ends[:, 0], line_ends.ends[:, 1] - line_ends.ends[:, 0]
        lengths = np.linalg.norm(spans, axis=1)
        known = np.flatnonzero(lengths > 0)
        self._directions, self._reaches = (
            spans / np.where(lengths > 0, lengths, 1)[:, None],
            lengths,
        )
        middles = line_ends.ends[known].mean(axis=1)
        apart, near = cKDTree(middles).query(middles, range(2, _NEIGHBOURS + 2))
        self._near = np.full((len(lengths), _NEIGHBOURS), -1)
        self._near[known] = np.r_[known, -1][near]
        self._reaches[known] = np.minimum(lengths[known], apart[:, 1])
        tips = _dated(line_ends.tips, line_ends.tip_dates)
        tips = tips[np.isfinite(tips).all(axis=1)]
        self._loose = cKDTree(tips[cKDTree(tips).query(tips, [2])[0][:, 0] > _MEETING])

    def breaks_off(
        self, transects: np.ndarray, dates: np.ndarray, positions: np.ndarray, widths: np.ndarray
    ) -> np.ndarray:
        """Say whether a line of each date ends loose beside a position, within one transect."""
        if not self._loose.n:
            return np.zeros(len(dates), bool)
        directions = self._directions[transects]
        places = self._origins[transects] + positions[:, None] * directions
        near = self._loose.query(_dated(places, dates), _NEIGHBOURS)[1]
        offsets = (
            self._loose.data[near.clip(max=self._loose.n - 1)] - _dated(places, dates)[:, None]
        )
        ahead = np.einsum("nik,nk->ni", offsets[..., :-1], directions)
        is_near = (offsets**2).sum(axis=2) - ahead**2 < self._reaches[transects, None] ** 2
        return (is_near & (abs(ahead) < widths[:, None] / 2)).any(axis=1)

    def runs(
        self, keys: np.ndarray, members: np.ndarray, is_border: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Label the positions `members` by connected runs along the shore, on each date.

        Also say which have a neighbour of the same date that `is_border` marks.
        """
        own = keys[members]
        wanted = pair_keys(self._near[own >> 32], own[:, None] & 0xFFFFFFFF)
        at, is_found = look_up(keys, wanted)
        is_bordered = (is_found & is_border[at]).any(axis=1)
        at, is_linked = look_up(own, wanted)
        pairs = np.nonzero(is_linked)[0], at[is_linked]
        graph = coo_matrix((np.ones(len(pairs[0])), pairs), (len(own), len(own)))
        return connected_components(graph, directed=False)[1], is_bordered


def _dated(places: np.ndarray, dates: np.ndarray) -> np.ndarray:
    """Add a coordinate that puts the places of different dates far apart."""
    return np.column_stack([places, 1e8 * dates])


@kernel
def _track(
    positions: np.ndarray,
    is_left: np.ndarray,
    sign: float,
    is_sided: bool,
    starts: np.ndarray,
    is_ignored: np.ndarray,
    behind: np.ndarray,
    flags: np.ndarray,
    is_double: np.ndarray,
    missing: np.ndarray,
) -> None:
    """Follow one transect's outer shore forwards and backwards in time, and flag dates without it.

    The last three arrays are filled, by date: the bits `_EARLIER`, `_LATER` and `_ODD`; whether it
    has more than one shore; and where the missing outer shore was last seen.
    """
    count = len(starts) - 1
    # The number of each crossing's shore, from 0 for the outermost of its date.
    ranks, base = np.zeros(starts[count] - starts[0], np.int64), starts[0]
    for date in range(count):
        for own in range(starts[date] + 1, starts[date + 1]):
            is_near = abs(positions[own] - positions[own - 1]) < _LEAST_WIDTH
            is_copy = is_near and is_left[own] == is_left[own - 1]
            ranks[own - base] = ranks[own - base - 1] + (0 if is_copy else 1)
        width = abs(positions[starts[date]] - positions[starts[date + 1] - 1])
        is_double[date] = width >= _LEAST_WIDTH
    for way in (_EARLIER, _LATER):
        # The last date that had inner shores, and where the outer one was last seen.
        reference, outer = -1, 0.0
        for turn in range(count):
            date = turn if way == _EARLIER else count - 1 - turn
            if is_ignored[date]:
                continue
            first, match, least = starts[date], -1, np.inf
            if reference >= 0:
                for own in range(starts[reference] + 1, starts[reference + 1]):
                    width = sign * (outer - positions[own])
                    # A shore that has come most of the way since may well go on.
                    is_apart = width >= max(_LEAST_WIDTH, abs(positions[starts[reference]] - outer))
                    is_alike = not is_sided or is_left[own] == is_left[first]
                    off = abs(positions[first] - positions[own])
                    if is_apart and is_alike and off < min(least, _AT_SHORE * width):
                        match, least = own, off
            lost = 0
            if match >= 0:
                lost = ranks[starts[reference + 1] - 1 - base] - ranks[starts[date + 1] - 1 - base]
                # A barrier that has rolled over has its back beyond the end of the transect.
                lost -= max(behind[date] - behind[reference], 0)
                missing[date] = outer
            if lost > 0:
                is_odd = lost == ranks[match - base] and lost % 2 == 1
                flags[date] |= way | (_ODD if is_odd else 0)
                continue
            outer = positions[first]
            if is_double[date]:
                reference = date
