"""Where a profile crosses its dominant feature: an edge or a thin line."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .layouts import EDGE, LINES, PATCH_RADIUS, Layout

# The share of its strength that a feature loses at either end of the profile. Higher trusts the
# stroke's middle more, and may pass over a clearer feature beside it.
_OFF_CENTRE_COST = 0.4
# A line loses the difference between its sides over this. Lower takes more beaches for edges, and
# more roads between unlike fields.
_UNLIKE_SIDES_DIVISOR = 3
# A step dominates if it explains this share of a band's variance, and more of it than a line does
# of any band's times the second number. Lower takes more roads for the edges of their fields.
_DOMINANT_SHARE, _LINE_HANDICAP = 0.5, 0.9
# The pixels on either side of a step, at the least; and the widest line.
_LEAST_SIDE, _WIDEST_LINE = 2, 25


class Crossing(NamedTuple):
    """The index of a line's middle or of the first value past an edge, and which it is."""

    position: int
    kind: str


def find_crossing(profile: np.ndarray, kind: str = "auto") -> Crossing:
    """Return the dominant feature of a kind, or of either, in ``(bands, n)`` valid values.

    One great step is an edge, whatever streets or surf lie beside it. Otherwise the clearest
    feature at the scale of a template wins.

    >>> find_crossing(np.array([[1.0] * 6 + [9.0] * 8]))
    Crossing(position=6, kind='edge')
    >>> find_crossing(np.array([[1.0] * 6 + [9.0] + [1.0] * 6]))
    Crossing(position=6, kind='line')
    """
    length, scale = profile.shape[1], profile.std(axis=1, keepdims=True)
    standard = (profile - profile.mean(axis=1, keepdims=True)) / np.where(scale > 0, scale, 1)
    # People centre a stroke on what they mean.
    centrality = 1 - _OFF_CENTRE_COST * np.linspace(-1, 1, length) ** 2
    # In proportion, water darkens the infrared more than surf and sand brighten any band.
    weights = scale / (np.abs(profile).mean(axis=1, keepdims=True) + 1e-30)
    steps = _explained_by_steps(standard)
    step = int(((weights * steps**2).sum(axis=0) * centrality).argmax())
    least = max(_DOMINANT_SHARE, _LINE_HANDICAP * _explained_by_a_line(standard))
    if kind == "edge" or (kind == "auto" and steps[:, step].max() >= least):
        return Crossing(step, "edge")
    layouts = LINES if kind == "line" else (EDGE, *LINES)
    strengths = np.array([_strength(standard, layout) * centrality for layout in layouts])
    layout, position = np.unravel_index(strengths.argmax(), strengths.shape)
    return Crossing(int(position), layouts[layout].kind)


def _explained_by_steps(standard: np.ndarray) -> np.ndarray:
    """Return the share of each band's variance that a step before each index explains."""
    length = standard.shape[1]
    before = np.arange(length)
    sums = standard.cumsum(axis=1) - standard
    has_room = (before >= _LEAST_SIDE) & (length - before >= _LEAST_SIDE)
    return has_room * sums**2 / np.maximum(before * (length - before), 1)


def _explained_by_a_line(standard: np.ndarray) -> float:
    """Return the most of any band's variance that a strip on an even background explains."""
    length = standard.shape[1]
    sums = np.pad(standard.cumsum(axis=1), [(0, 0), (1, 0)])[:, _LEAST_SIDE:-_LEAST_SIDE]
    shares = [
        ((sums[:, width:] - sums[:, :-width]) ** 2).max() / (width * (length - width))
        for width in range(1, min(_WIDEST_LINE, length // 3, sums.shape[1] - 1) + 1)
    ]
    return float(max(shares, default=0))


def _strength(standard: np.ndarray, layout: Layout) -> np.ndarray:
    """Return the contrast between a layout's zones at each position."""
    padded = np.pad(standard, [(0, 0), (PATCH_RADIUS,) * 2], "edge")
    sums = np.pad(padded.cumsum(axis=1), [(0, 0), (1, 0)])
    origins = np.arange(standard.shape[1]) + PATCH_RADIUS
    spans = [(int(zone.start[0]), int(zone.end[0]) + 1) for zone in layout.zones]
    means = np.array([(sums[:, origins + b] - sums[:, origins + a]) / (b - a) for a, b in spans])
    contrasts = means[0] - means[1:]
    direction = contrasts.mean(axis=0)
    direction /= np.linalg.norm(direction, axis=0) + 1e-12
    # A beach is a line too, but one between unlike sides, where the edge is what is meant.
    unlike = np.linalg.norm(contrasts[0] - contrasts[-1], axis=0)
    return (contrasts * direction).sum(axis=1).min(axis=0) - unlike / _UNLIKE_SIDES_DIVISOR
