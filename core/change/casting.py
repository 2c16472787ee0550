"""Transects across a baseline, cut short where they would cross."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..jit import kernel
from ..progress import checkpoint
from ..vector.ruler import Ruler
from ..vector.segment_index import Hits, SegmentIndex
from .options import MOST_TRANSECTS

# An arm keeps this share of its way to a crossing, so that two never touch.
_SHORT_OF = 0.98
# Of two arms that cross, the shorter is cut too if it is over this share of the longer. Otherwise
# chance would let one transect of a round bay run on through the middle.
_AS_LONG = 0.8
# In metres: a line that passes nearer to a station runs through it.
_TOUCH = 1e-3


class Reach(NamedTuple):
    """The sizes of transects, in metres."""

    spacing: float
    landward: float
    seaward: float
    smoothing: float


class Cast(NamedTuple):
    """Transects in order along their lines.

    Attributes
    ----------
    lines, along
        The index of each one's line, and the metres along it.
    stations, normals
        Where each meets its line, and the map vector that goes a metre seaward from there.
    arms
        The metres landward and seaward, as ``(n, 2)``.
    """

    lines: np.ndarray
    along: np.ndarray
    stations: np.ndarray
    normals: np.ndarray
    arms: np.ndarray

    def ends(self) -> np.ndarray:
        """Return the landward and the seaward end of each, as ``(n, 2, 2)``."""
        return self.stations[:, None] + (self.arms * (-1, 1))[:, :, None] * self.normals[:, None]


def joined(paths: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Join the paths of which one starts where another ends, and drop copies."""
    paths = list({path.tobytes(): path for path in paths}.values())
    starting = defaultdict(list)
    for index, path in enumerate(paths):
        starting[tuple(path[0])].append(index)
    ends, is_free, chains = {tuple(path[-1]) for path in paths}, [True] * len(paths), {}
    # Heads first. What is left then is rings.
    for head in sorted(range(len(paths)), key=lambda index: tuple(paths[index][0]) in ends):
        chain, link = [paths[head][:1]], head if is_free[head] else None
        while link is not None:
            is_free[link] = False
            chain.append(paths[link][1:])
            link = next((n for n in starting[tuple(paths[link][-1])] if is_free[n]), None)
        if len(chain) > 1:
            chains[head] = np.vstack(chain)
    return [chains[head] for head in sorted(chains)]


def cast(lines: Sequence[np.ndarray], ruler: Ruler, reach: Reach, is_land_left: bool) -> Cast:
    """Lay transects normal to the chord between the points half the smoothing to either side.

    Stations are centred on an open line, and spread evenly round a ring. An arm that would meet
    the baseline again, across a spit or a bay, stops half way there.
    """
    alongs = [np.r_[0, np.cumsum(ruler.steps(line))] for line in lines]
    lengths = np.array([along[-1] for along in alongs])
    counts = np.floor(lengths / reach.spacing + 0.5)
    if counts.sum() > MOST_TRANSECTS:
        raise InputError(
            f"A spacing of {reach.spacing:g} m makes {counts.sum():,.0f} transects, and the limit "
            f"is {MOST_TRANSECTS:,}. Raise the spacing, or select fewer lines."
        )
    counts[lengths.argmax()] = max(counts.max(), 1)
    is_ring = np.array([(line[0] == line[-1]).all() for line in lines])
    # A longer chord would turn round on a small island.
    halves = np.minimum(max(reach.smoothing / 2, _TOUCH), np.where(is_ring, lengths / 4, np.inf))
    parts = []
    for index in np.flatnonzero(counts):
        checkpoint()
        count, length = int(counts[index]), lengths[index]
        spacing = length / count if is_ring[index] else reach.spacing
        at = length / 2 + spacing * (np.arange(count) - (count - 1) / 2)
        around = at + halves[index] * np.array([[-1], [0], [1]])
        around = around % length if is_ring[index] else around
        behind, here, ahead = np.stack(
            [np.interp(around, alongs[index], axis) for axis in lines[index].T], -1
        )
        parts.append((np.full(count, index), at, here, ahead - behind))
    owners, along, stations, headings = map(np.concatenate, zip(*parts))
    with np.errstate(invalid="ignore"):  # A line that doubles back on itself has no chord.
        normals = ruler.right_normals(stations, headings if is_land_left else -headings)
    arms = np.tile([reach.landward, reach.seaward], (len(along), 1)).astype(float)
    is_placed = np.isfinite(normals).all(axis=1)
    laid = Cast(*(column[is_placed] for column in (owners, along, stations, normals, arms)))
    if is_placed.any():
        _stop_short_of_shores(laid, lines, alongs, halves, np.where(is_ring, lengths, np.inf))
        _stop_short_of_stations(laid)
        _stop_short_of_each_other(laid)
    return laid


def _stop_short_of_shores(
    laid: Cast,
    lines: Sequence[np.ndarray],
    alongs: Sequence[np.ndarray],
    halves: np.ndarray,
    circuits: np.ndarray,
) -> None:
    # Twice as far, since the far shore's transects come to meet these.
    hits, metres = _meetings(laid._replace(arms=2 * laid.arms), lines)
    own, line, steps, along = hits.segments, hits.lines, hits.steps, np.concatenate(alongs)
    apart = np.maximum(along[steps] - laid.along[own], laid.along[own] - along[steps + 1])
    apart = np.minimum(apart, circuits[line] - apart - np.diff(along)[steps])
    # What the smoothing passes over is a rock of the same shore.
    is_other = (line != laid.lines[own]) | (apart > halves[line])
    _stop_half_way(laid, own[is_other], metres[is_other])


def _stop_short_of_stations(laid: Cast) -> None:
    """Part the transects that lie along each other, as on a staircase, and so never cross."""
    ticks = laid._replace(
        normals=laid.normals[:, ::-1] * (1, -1), arms=np.full(laid.arms.shape, _TOUCH)
    )
    hits, metres = _meetings(laid._replace(arms=2 * laid.arms), list(ticks.ends()))
    _stop_half_way(laid, hits.segments, metres)


def _meetings(laid: Cast, lines: Sequence[np.ndarray]) -> tuple[Hits, np.ndarray]:
    """Return where lines cross the transects, and each crossing's metres seaward of its station."""
    hits = SegmentIndex(*laid.ends().swapaxes(0, 1)).hits(lines)
    arms = laid.arms[hits.segments]
    return hits, hits.shares * arms.sum(axis=1) - arms[:, 0]


def _stop_half_way(laid: Cast, transects: np.ndarray, metres: np.ndarray) -> None:
    is_away = abs(metres) > _TOUCH
    arms = transects[is_away], (metres[is_away] > 0).astype(int)
    np.minimum.at(laid.arms, arms, _SHORT_OF * abs(metres[is_away]) / 2)


def _stop_short_of_each_other(laid: Cast) -> None:
    hits, metres = _meetings(laid, list(laid.ends()))
    is_pair = hits.segments < hits.lines
    one, other, first = hits.segments[is_pair], hits.lines[is_pair], metres[is_pair]
    offsets = laid.stations[one] - laid.stations[other] + first[:, None] * laid.normals[one]
    second = (offsets * laid.normals[other]).sum(axis=1) / (laid.normals[other] ** 2).sum(axis=1)
    metres = np.column_stack([first, second])
    arms, metres = 2 * np.column_stack([one, other]) + (metres > 0), abs(metres)
    order = np.argsort(metres.max(axis=1, initial=0), kind="stable")
    _cut(laid.arms.reshape(-1), arms[order].astype(np.int64), metres[order])


@kernel
def _cut(lengths: np.ndarray, arms: np.ndarray, metres: np.ndarray) -> None:
    """Let all arms grow together, and stop each before a crossing that still stands."""
    for pair in range(len(arms)):
        one, other = metres[pair, 0], metres[pair, 1]
        if one <= lengths[arms[pair, 0]] + _TOUCH and other <= lengths[arms[pair, 1]] + _TOUCH:
            for side in range(2):
                if metres[pair, side] >= _AS_LONG * max(one, other):
                    lengths[arms[pair, side]] = _SHORT_OF * metres[pair, side]
