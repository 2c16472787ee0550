"""Moving a line by shifts that are known at some places along it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np


class Anchors(NamedTuple):
    """Places on a line at which its shift is known.

    Attributes
    ----------
    along, shifts, reaches
        The metres from the line's start, the vector by which the place moves, and the metres to
        either side for which that holds.
    """

    along: np.ndarray
    shifts: np.ndarray
    reaches: np.ndarray


def shifted(line: np.ndarray, along: np.ndarray, anchors: Anchors) -> Iterator[np.ndarray]:
    """Yield the stretches of a line within reach of an anchor, moved by interpolated shifts.

    Each anchor becomes a vertex, so it moves by exactly its own shift.

    Parameters
    ----------
    along
        The metres from the line's start to each vertex.

    Examples
    --------
    >>> line, anchors = np.array([(0, 0), (0, 90.0)]), ([20], [(5, 0)], [30])
    >>> next(shifted(line, line[:, 1], Anchors(*map(np.array, anchors)))).tolist()
    [[5.0, 0.0], [5.0, 20.0], [5.0, 50.0]]
    """
    order = np.argsort(anchors.along)
    places, shifts, reaches = (column[order] for column in anchors)
    # How far back this anchor and the later ones reach, and how far on it and the earlier ones do.
    starts = np.minimum.accumulate((places - reaches)[::-1])[::-1].clip(min=0)
    stops = np.maximum.accumulate(places + reaches).clip(max=along[-1])
    cuts = np.r_[0, np.flatnonzero(starts[1:] > stops[:-1]) + 1, len(places)]
    is_ring = (line[0] == line[-1]).all() and (starts[0], stops[-1], len(cuts)) == (0, along[-1], 2)
    for first, end in zip(cuts, cuts[1:]):
        start, stop, own = starts[first], stops[end - 1], slice(first, end)
        inner = along[slice(*np.searchsorted(along, (start, stop)))]
        at = np.unique(np.r_[start, inner, places[own], stop])
        period = along[-1] if is_ring else None
        if len(at) > 1:
            yield np.column_stack(
                [
                    np.interp(at, along, line[:, axis])
                    + np.interp(at, places[own], shifts[own, axis], period=period)
                    for axis in (0, 1)
                ]
            )
