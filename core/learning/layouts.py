"""The arrangements of shapes that a learnt template can have. The feature runs along y."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ..matching.placement import place
from ..matching.shapes import Rectangle

KINDS = ("auto", "edge", "line")
# Holds every zone in every pose, at every shift.
PATCH_RADIUS = 32


class Layout(NamedTuple):
    """Zones on and beside a feature.

    Attributes
    ----------
    zones
        The first contrasts with all the others.
    context
        Zones further out, for when the near ones cannot tell a counter-example apart.
    slack
        How many pixels an example may lie off the feature.
    handicap
        The contrast that it needs to be tried beside an edge, as a share of the edge's.
    """

    kind: str
    zones: tuple[Rectangle, ...]
    context: tuple[Rectangle, ...]
    orientations: int
    outliers: float
    slack: int
    handicap: float = 1.0


def _edge(depth: int, half_length: int, orientations: int, outliers: float) -> Layout:
    spans = ((-depth, -1), (0, depth - 1), (-20, -depth - 1), (depth, 19))
    zones = tuple(_zone(*span, half_length) for span in spans)
    return Layout("edge", zones[:2], zones[2:], orientations, outliers, 2)


def _line(core: int, gap: int, half_length: int, orientations: int) -> Layout:
    end = gap + 1 + gap // 4
    spans = ((-core, core), (-end, -gap), (gap, end), (-end - 6, -end - 1), (end + 1, end + 6))
    zones = tuple(_zone(*span, half_length) for span in spans)
    # Clutter flatters an edge, but clicks on the edge of a wide strip mean that edge.
    handicap = 0.55 if gap <= 4 else 1.1
    return Layout("line", zones[:3], zones[3:], orientations, 0.3, max(2, gap // 2), handicap)


def _zone(first: int, last: int, half_length: int) -> Rectangle:
    return Rectangle((first, -half_length), (last, half_length))


# Longer zones need more orientations, to keep their ends within half a pixel of the feature.
EDGE = _edge(5, 1, 16, 0.25)
NOISY_EDGE = _edge(6, 3, 24, 0.33)
LINES = (
    _line(0, 2, 4, 32),
    _line(0, 3, 4, 32),
    _line(1, 4, 4, 24),
    _line(1, 6, 5, 24),
    _line(2, 8, 6, 24),
    _line(3, 11, 7, 24),
    _line(5, 15, 8, 24),
)


@functools.cache
def zone_offsets(zone: Rectangle, orientations: int) -> list[np.ndarray]:
    """Return a zone's offsets in each pose, as the matcher places them."""
    return [place(zone, 360 * turn / orientations)[0] for turn in range(orientations)]
