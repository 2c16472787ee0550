"""Judging one date's coast by what the dates around it saw.

A stretch that lies far from their coast is a *suspect*. That alone drops nothing, since a storm
does the same: it goes only on :class:`Evidence` that it is no coast.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...ops.geometry.feature import kept_stretches
from .shore import Shore

# How far a coast may be from that of the dates on both sides, in metres and at least in pixels.
# Lower suspects more edges of cloud, and more of what a storm or a spring tide really did.
_TOLERANCE, _TOLERANCE_BY_CLOUD = (80.0, 4.0), (25.0, 2.0)
# The tolerance grows by so many times the scatter of the other dates, as on a tidal flat.
_SCATTERS = 3.0
# In metres a year: how fast a coast may have gone and come back; and how fast it may have moved
# before the first of the other dates, or after the last.
_RETURN_SPEED, _ONWARD_SPEED = 10.0, 60.0
_FEWEST_WITNESSES = 2
# A stray stretch ends where it is back within this share of the tolerance.
_BACK_WITHIN = 0.5
# The next date, or the one before, confirms a move if it shows this share of it.
_CONFIRMING_SHARE = 1 / 3
# In vertices, which are about a pixel apart: a shorter remnant is not kept.
SHORTEST_REMNANT = 12
# Evidence holds where most of so many vertices in a row have some.
_VOTERS = 2 * SHORTEST_REMNANT + 1


class Evidence(IntEnum):
    """Why a suspect is no coast."""

    NONE = 0
    # The dates both before and after have the coast elsewhere.
    DATES = 1
    # The new land that it claims borders a cloud.
    CLOUD = 2
    # The ground that it claims as sea looks like land, or the other way round.
    GROUND = 3
    # The ground that it claims as sea was water on another date too, but no part of the sea.
    OTHER_WATER = 4


class Comparison(NamedTuple):
    """How each vertex of a coast stands to the coasts of the other dates.

    Attributes
    ----------
    is_seen
        Whether enough of them saw its place to judge it.
    is_suspect
        Whether it is in a stretch that lies far to one side of them.
    is_contradicted
        Whether there are dates on both sides, and the nearest on neither confirms it.
    is_alone
        Whether it has moved far, with dates on one side only, and the nearest does not confirm it.
    witnesses, offsets
        The most typical of the dates that it is far from, and its metres seaward of that coast.
    closeness
        From 1 on their median coast, to 0 far from it.
    """

    is_seen: np.ndarray
    is_suspect: np.ndarray
    is_contradicted: np.ndarray
    is_alone: np.ndarray
    witnesses: np.ndarray
    offsets: np.ndarray
    closeness: np.ndarray


class Verdict(NamedTuple):
    """What the other dates say of a coast.

    Attributes
    ----------
    lines
        What is left of it.
    dropped
        The share of it that is left out, by the evidence.
    unconfirmed
        The offsets of the suspect vertices that stay, though no other date confirms them.
    standing
        The metres that are left, each counted by how near it is to the other dates' coasts.
    """

    lines: list[np.ndarray]
    dropped: dict[Evidence, float]
    unconfirmed: np.ndarray
    standing: float


def tolerance(pixel: float, is_by_cloud: bool = False) -> float:
    """Return the metres by which a coast may differ from the others, given the coarser pixel."""
    metres, pixels = _TOLERANCE_BY_CLOUD if is_by_cloud else _TOLERANCE
    return max(metres, pixels * pixel)


def compare(shore: Shore, offsets: np.ndarray, years: np.ndarray, pixel: float) -> Comparison:
    """Find the stretches that lie far to one side of the coast, on each side in time that saw it.

    A coast that moves steadily, or jumps and stays, lies between the two or beside one.

    Parameters
    ----------
    offsets
        ``(dates, vertices)``: what :meth:`Shore.offsets` of each other date gives for this one's.
    years
        Each other date's time from this one.
    pixel
        The coarsest pixel of them all, in metres.
    """
    order = np.argsort(abs(years), kind="stable")
    offsets, years = offsets[order], years[order]
    is_after = years > 0
    earlier, later = median(offsets[~is_after]), median(offsets[is_after])
    has_both = np.isfinite(earlier + later)
    drift = abs(years)[:, None] * np.where(has_both, _RETURN_SPEED, _ONWARD_SPEED)
    beyond = np.sign(offsets) * (abs(offsets) - drift).clip(min=0)
    before, after = median(beyond[~is_after]), median(beyond[is_after])
    scatter = 1.4826 * median(abs(offsets - np.where(is_after[:, None], later, earlier)))
    limits = np.where(shore.is_by_cloud(), tolerance(pixel, True), tolerance(pixel))
    strays = np.where(before * after < 0, 0, np.fmin(abs(before), abs(after))) / (
        limits + _SCATTERS * scatter
    )
    is_seen = np.isfinite(offsets).sum(axis=0) >= _FEWEST_WITNESSES
    strays = np.where(is_seen, strays, 0)
    is_suspect = np.concatenate([_suspects(own) for own in by_line(strays, shore.lines)])

    # The farther side has the coast from before a storm, while the beach recovers on the other.
    move = np.where(np.isnan(earlier) | (abs(later) > abs(earlier)), later, earlier)
    nearest = np.fmin(*(np.sign(move) * _first(offsets[own]) for own in (is_after, ~is_after)))
    is_new = nearest > (1 - _CONFIRMING_SHARE) * abs(move)
    # The nearest in time of those that are about as typical, so that few scenes are read again.
    misses = np.nan_to_num(abs(offsets - move), nan=np.inf).clip(min=pixel)
    typical = misses.argmin(axis=0) if len(years) else np.zeros(len(move), int)
    return Comparison(
        is_seen,
        is_suspect,
        is_new & has_both,
        is_new & ~has_both & (abs(move) > _BACK_WITHIN * tolerance(pixel)),
        np.append(order, 0)[typical],
        _first(np.where(misses == misses.min(axis=0, initial=np.inf), offsets, np.nan)),
        1 / (1 + np.nan_to_num(median(offsets) / pixel, nan=1) ** 2),
    )


def judge(shore: Shore, comparison: Comparison, evidence: np.ndarray) -> Verdict:
    """Drop the suspects where most vertices near by have some :class:`Evidence` against them."""
    is_suspect = comparison.is_suspect
    evidence = np.where(is_suspect, evidence, Evidence.NONE)

    def count_near(chosen: np.ndarray) -> np.ndarray:
        parts = by_line(chosen.astype(int), shore.lines)
        return np.concatenate([ndimage.convolve1d(own, np.ones(_VOTERS, int)) for own in parts])

    votes = np.array([count_near(evidence == kind) for kind in list(Evidence)[1:]])
    is_refuted = is_suspect & (2 * votes.sum(axis=0) > count_near(is_suspect))
    kinds = np.where(is_refuted, votes.argmax(axis=0) + 1, Evidence.NONE)
    columns = (kinds, comparison.is_seen, abs(comparison.offsets) / shore.size.mean())
    kinds = np.concatenate([*map(_carried_on, *(by_line(own, shore.lines) for own in columns))])
    is_dropped = kinds > 0
    unconfirmed = comparison.offsets[is_suspect & ~is_dropped & comparison.is_alone]
    return Verdict(
        stretches(shore.lines, ~is_dropped),
        {Evidence(kind): float(np.mean(kinds == kind)) for kind in np.unique(kinds[is_dropped])},
        unconfirmed if len(unconfirmed) >= SHORTEST_REMNANT else unconfirmed[:0],
        float(comparison.closeness[~is_dropped].sum() * shore.size.mean()),
    )


def by_line(values: np.ndarray, lines: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Split a value of each vertex by line."""
    return np.split(values, np.cumsum([len(line) for line in lines])[:-1])


def stretches(lines: Sequence[np.ndarray], is_kept: np.ndarray) -> list[np.ndarray]:
    """Return the stretches of lines whose vertices are kept, without the shortest remnants."""
    pieces = (kept_stretches(line, own) for line, own in zip(lines, by_line(is_kept, lines)))
    return [
        piece
        for line, own in zip(lines, pieces)
        for piece in own
        if len(piece) >= min(SHORTEST_REMNANT, len(line))
    ]


def median(values: np.ndarray) -> np.ndarray:
    """Return the median down each column, without its NaNs; NaN if that leaves nothing."""
    ordered = np.sort(np.vstack([values, np.full(values.shape[1], np.nan)]), axis=0)
    counts = np.isfinite(ordered).sum(axis=0)
    return np.take_along_axis(ordered, np.array([(counts - 1) // 2, counts // 2]), 0).mean(axis=0)


def _first(values: np.ndarray) -> np.ndarray:
    """Return the first number down each column; NaN if it has none."""
    values = np.vstack([values, np.full(values.shape[1], np.nan)])
    return values[np.isfinite(values).argmax(axis=0), np.arange(values.shape[1])]


def _carried_on(kinds: np.ndarray, is_seen: np.ndarray, pixels: np.ndarray) -> np.ndarray:
    """Extend a line's evidence into what no other date saw, as at the edge of a scene.

    A line that is some pixels off the coast needs as many vertices to get back to it.
    """
    if not kinds.any():
        return kinds
    steps, (nearest,) = ndimage.distance_transform_edt(~is_seen, return_indices=True)
    return np.where(steps <= pixels[nearest], kinds[nearest], Evidence.NONE)


def _suspects(strays: np.ndarray) -> np.ndarray:
    """Say which vertices of a line are in a stretch that somewhere passes the tolerance."""
    stretch = np.cumsum(np.diff(strays > _BACK_WITHIN, prepend=False))
    return np.bincount(stretch, strays > 1)[stretch] > 0
