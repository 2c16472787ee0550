"""The arrangements of shapes that a learnt template can have. The feature runs along y."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ..placement import place
from ..shapes import Rectangle

KINDS = ("auto", "edge", "line")
# The radius of an example's image patch, which holds every zone in every pose, at every shift.
PATCH_RADIUS = 32
# In pixels: how far an edge's context reaches from it, and a line's beyond its sides. Further tells
# more counter-examples apart, and ties the template to what happens to lie there.
_EDGE_CONTEXT, _LINE_CONTEXT = 20, 6
# The pixels that an example may lie off the feature; more for a wide line. Higher forgives rougher
# clicks, and may catch a neighbouring feature.
_SLACK = 2
# The share of a line's zone that may fail. Higher bridges cars and shadows, and fits more clutter.
_LINE_OUTLIERS = 0.3
# `Layout.least_contrast` for lines with a gap of up to `_THIN_GAP` pixels, and for wider ones.
# Higher takes fewer features for lines.
_THIN_GAP, _THIN_CONTRAST, _WIDE_CONTRAST = 4, 0.55, 1.1


class Layout(NamedTuple):
    """Zones on and beside a feature: the rectangles that become a template's elements.

    Attributes
    ----------
    kind
        ``"edge"`` or ``"line"``.
    zones
        The first contrasts with all the others.
    context
        Zones further out, for when the near ones cannot tell a counter-example apart.
    outliers
        The share of each zone's pixels that may fail.
    slack
        How many pixels an example may lie off the feature.
    least_contrast
        The contrast that a line needs to be tried as well as an edge, as a share of the edge's.
    """

    kind: str
    zones: tuple[Rectangle, ...]
    context: tuple[Rectangle, ...]
    orientations: int
    outliers: float
    slack: int
    least_contrast: float = 1.0


def _edge(depth: int, half_length: int, orientations: int, outliers: float) -> Layout:
    """Return two zones that meet at the origin, each `depth` pixels across."""
    spans = ((-depth, -1), (0, depth - 1), (-_EDGE_CONTEXT, -depth - 1), (depth, _EDGE_CONTEXT - 1))
    zones = tuple(_zone(*span, half_length) for span in spans)
    return Layout("edge", zones[:2], zones[2:], orientations, outliers, _SLACK)


def _line(core: int, gap: int, half_length: int, orientations: int) -> Layout:
    """Return a zone within `core` pixels of the axis, and one from `gap` on either side."""
    end = gap + 1 + gap // 4
    far = end + _LINE_CONTEXT
    spans = ((-core, core), (-end, -gap), (gap, end), (-far, -end - 1), (end + 1, far))
    zones = tuple(_zone(*span, half_length) for span in spans)
    # Clutter raises an edge's contrast, but clicks on the edge of a wide strip mean that edge.
    least_contrast = _THIN_CONTRAST if gap <= _THIN_GAP else _WIDE_CONTRAST
    slack = max(_SLACK, gap // 2)
    return Layout("line", zones[:3], zones[3:], orientations, _LINE_OUTLIERS, slack, least_contrast)


def _zone(first: int, last: int, half_length: int) -> Rectangle:
    return Rectangle((first, -half_length), (last, half_length))


# Larger zones and more outliers resist noise, and follow bends less closely.
# Longer zones need more orientations, to keep their ends within half a pixel of the feature.
EDGE = _edge(depth=5, half_length=1, orientations=16, outliers=0.25)
NOISY_EDGE = _edge(depth=6, half_length=3, orientations=24, outliers=0.33)
# Where counter-examples may differ from a cover's border: just inside it, and just outside.
BESIDE_A_BORDER = Layout("edge", (_zone(2, 9, 2), _zone(-8, -2, 2)), (), 16, 0.3, _SLACK)
LINES = (
    _line(core=0, gap=2, half_length=4, orientations=32),
    _line(core=0, gap=3, half_length=4, orientations=32),
    _line(core=1, gap=4, half_length=4, orientations=24),
    _line(core=1, gap=6, half_length=5, orientations=24),
    _line(core=2, gap=8, half_length=6, orientations=24),
    _line(core=3, gap=11, half_length=7, orientations=24),
    _line(core=5, gap=15, half_length=8, orientations=24),
)


@functools.cache
def zone_offsets(zone: Rectangle, orientations: int) -> list[np.ndarray]:
    """Return a zone's offsets in each pose, as the matcher places them."""
    return [place(zone, 360 * turn / orientations)[0] for turn in range(orientations)]
