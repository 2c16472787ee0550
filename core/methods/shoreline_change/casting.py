"""Transects across a baseline, cut short where they would cross."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError
from ...base.progress import checkpoint
from ...io.georeference.ruler import Ruler
from ...ops.geometry.segment_index import SegmentIndex
from .motorcycle_graph import SHORT_OF, TOUCH, shorten_crossing_arms
from .options import MOST_TRANSECTS

# Transects tested against the baseline at once. More take more memory, and fewer scans of it.
_BATCH = 10_000


class TransectSizes(NamedTuple):
    """The parameters of :func:`~.jobs.transects.transects`, in metres."""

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
        Where each meets its line, and the map vector of one metre seaward from there.
    arms
        The lengths in metres from the station to the landward and the seaward end, as ``(n, 2)``.
    """

    lines: np.ndarray
    along: np.ndarray
    stations: np.ndarray
    normals: np.ndarray
    arms: np.ndarray

    def ends(self) -> np.ndarray:
        """Return the landward and the seaward end of each, as ``(n, 2, 2)``."""
        return self.stations[:, None] + (self.arms * (-1, 1))[:, :, None] * self.normals[:, None]

    def batches(self) -> Iterator[Cast]:
        """Yield the transects in batches, as views."""
        for start in range(0, len(self.lines), _BATCH):
            checkpoint()
            yield Cast(*(column[start : start + _BATCH] for column in self))


def joined(paths: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Join the paths of which one starts where another ends, and drop copies."""
    paths = list({path.tobytes(): path for path in paths}.values())
    starting = defaultdict(list)
    for index, path in enumerate(paths):
        starting[tuple(path[0])].append(index)
    ends, is_free, chains = {tuple(path[-1]) for path in paths}, [True] * len(paths), {}
    # Start from the paths that no other leads into. Those that are left then form rings.
    for head in sorted(range(len(paths)), key=lambda index: tuple(paths[index][0]) in ends):
        chain, link = [paths[head][:1]], head if is_free[head] else None
        while link is not None:
            is_free[link] = False
            chain.append(paths[link][1:])
            link = next((n for n in starting[tuple(paths[link][-1])] if is_free[n]), None)
        if len(chain) > 1:
            chains[head] = np.vstack(chain)
    return [chains[head] for head in sorted(chains)]


def transect_counts(lengths: np.ndarray, spacing: float) -> np.ndarray:
    """Return the number of transects on each line, given its length; or refuse too many."""
    counts = np.floor(lengths / spacing + 0.5)
    if counts.sum() > MOST_TRANSECTS:
        raise InputError(
            f"A spacing of {spacing:g} m makes {counts.sum():,.0f} transects, and the limit "
            f"is {MOST_TRANSECTS:,}. Raise the spacing, or select fewer lines."
        )
    counts[lengths.argmax()] = max(counts.max(), 1)
    return counts


def cast(
    lines: Sequence[np.ndarray], ruler: Ruler, sizes: TransectSizes, is_land_left: bool
) -> Cast:
    """Lay transects normal to the chord between the points half the smoothing to either side.

    Stations are centred on an open line, and spread evenly round a ring. An arm that would meet
    the baseline again, across a spit or a bay, stops half way there.
    """
    alongs = [np.r_[0, np.cumsum(ruler.steps(line))] for line in lines]
    lengths = np.array([along[-1] for along in alongs])
    counts = transect_counts(lengths, sizes.spacing)
    is_ring = np.array([(line[0] == line[-1]).all() for line in lines])
    # A longer chord would turn round on a small island.
    halves = np.minimum(max(sizes.smoothing / 2, TOUCH), np.where(is_ring, lengths / 4, np.inf))
    parts = []
    for index in np.flatnonzero(counts):
        checkpoint()
        count, length = int(counts[index]), lengths[index]
        spacing = length / count if is_ring[index] else sizes.spacing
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
    arms = np.tile([sizes.landward, sizes.seaward], (len(along), 1)).astype(float)
    is_placed = np.isfinite(normals).all(axis=1)
    transects = Cast(*(column[is_placed] for column in (owners, along, stations, normals, arms)))
    if is_placed.any():
        _stop_short_of_shores(transects, lines, alongs, halves, np.where(is_ring, lengths, np.inf))
        _stop_short_of_stations(transects)
        shorten_crossing_arms(transects.stations, transects.normals, transects.arms)
    return transects


def _stop_short_of_shores(
    transects: Cast,
    lines: Sequence[np.ndarray],
    alongs: Sequence[np.ndarray],
    halves: np.ndarray,
    circuits: np.ndarray,
) -> None:
    """Shorten the arms that head for another part of the baseline to half the distance."""
    along = np.concatenate(alongs)
    for part in transects.batches():
        # Twice as far, since the far shore's transects come to meet these.
        doubled = part._replace(arms=2 * part.arms)
        hits = SegmentIndex(*doubled.ends().swapaxes(0, 1)).hits(lines)
        own, line, steps = hits.segments, hits.lines, hits.steps
        metres = hits.shares * doubled.arms[own].sum(axis=1) - doubled.arms[own, 0]
        apart = np.maximum(along[steps] - part.along[own], part.along[own] - along[steps + 1])
        apart = np.minimum(apart, circuits[line] - apart - (along[steps + 1] - along[steps]))
        # A crossing within the smoothing length is a bump of the transect's own shore.
        is_other = (line != part.lines[own]) | (apart > halves[line])
        _stop_half_way(part, own[is_other], metres[is_other])


def _stop_short_of_stations(transects: Cast) -> None:
    """Shorten collinear transects, as on a staircase of pixels, which overlap but never cross."""
    ticks = TOUCH * transects.normals[:, ::-1] * (1, -1)
    index = SegmentIndex(transects.stations - ticks, transects.stations + ticks)
    for part in transects.batches():
        hits = index.hits(list(part._replace(arms=2 * part.arms).ends()))
        offsets = transects.stations[hits.segments] - part.stations[hits.lines]
        offsets += (2 * hits.shares[:, None] - 1) * ticks[hits.segments]
        normals = part.normals[hits.lines]
        _stop_half_way(part, hits.lines, (offsets * normals).sum(axis=1) / (normals**2).sum(axis=1))


def _stop_half_way(transects: Cast, indices: np.ndarray, metres: np.ndarray) -> None:
    """Cut arms to just under half the distance to an obstacle, which is negative landward."""
    is_away = abs(metres) > TOUCH
    arms = indices[is_away], (metres[is_away] > 0).astype(int)
    np.minimum.at(transects.arms, arms, SHORT_OF * abs(metres[is_away]) / 2)
