"""Lines cut into stretches that are sure, and stretches that are doubtful."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .options import DOUBTFUL

# In metres: about the shortest stretch that is set apart, as doubtful, as hidden, or as seen
# between clouds. Shorter marks finer faults, and cuts the line into more pieces.
SHORTEST = 300


class Stretch(NamedTuple):
    """Part of a line in pixel coordinates, and the mean probability that its vertices are right."""

    points: np.ndarray
    confidence: float


def stretches_of(line: np.ndarray, confidence: np.ndarray, shortest: int) -> Iterator[Stretch]:
    """Cut a line where its doubt begins and ends. Successive stretches share a vertex.

    Parameters
    ----------
    confidence
        That of each vertex.
    shortest
        In vertices: a run of about so many is the least that is set apart.

    >>> line = np.column_stack([np.arange(9), np.zeros(9)])
    >>> [(len(own.points), own.confidence) for own in stretches_of(line, np.arange(9.0) // 5, 2)]
    [(6, 0.0), (4, 1.0)]
    """
    is_ring = (line[0] == line[-1]).all()
    is_doubted = confidence[:-1] < DOUBTFUL
    if len(line) <= 2 * shortest:
        is_doubted[:] = False
    elif is_doubted.any():
        mode = "wrap" if is_ring else "reflect"
        is_doubted = ndimage.uniform_filter1d(1.0 * is_doubted, 2 * shortest + 1, mode=mode) > 1 / 2
    cuts = np.flatnonzero(np.diff(is_doubted)) + 1
    cuts = _without_short_runs(cuts, len(is_doubted), shortest // 2, is_ring)
    if is_ring and len(cuts):
        # A ring starts anywhere, which must not cut a stretch in two.
        order = np.roll(np.arange(len(is_doubted)), -cuts[0])
        line, confidence, cuts = line[[*order, order[0]]], confidence[order], cuts[1:] - cuts[0]
    for first, last in zip([0, *cuts], [*cuts, len(line) - 1]):
        yield Stretch(line[first : last + 1], float(confidence[first:last].mean()))


def _without_short_runs(cuts: np.ndarray, length: int, least: int, is_ring: bool) -> np.ndarray:
    """Drop the cuts round each run under `least`, which a filter leaves where the vote is even."""
    kept: list[int] = []
    for cut in cuts if is_ring else cuts[(cuts >= least) & (cuts <= length - least)]:
        if kept and cut - kept[-1] < least:
            kept.pop()
        else:
            kept.append(cut)
    return np.array(kept, int)
