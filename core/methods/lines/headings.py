"""The directions of straight roads through a click, and the cues that favour them further on.

A street under trees shows less than the pavement beside it. But a click says where it is, and its
open stretches say which way it runs.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...ops.filters.edge_maps import FINE_SIGMA, LINE_AXES, gradient_norm
from ...ops.filters.ribbons import ribbons_through
from ...ops.filters.smoothing import blur_within

# A ribbon of this salience counts in full. Lower trusts more headings, also on a winding line.
_CLEAR = 1.8
# As its clicks' mean salience rises over this range, a line counts as a street, which does not
# bend. Lower takes more rivers and country roads for streets.
_STREET_RANGE = 1.5, 2.7
# In pixels from a heading's axis: the Gaussian widths of the road, and of the ground beside it.
_ON, _BESIDE = 8.0, 35.0
# The Gaussian widths over which a heading fades: in radians from its direction, and in pixels from
# its click.
_SKEW, _RANGE = 0.17, 600.0


class Heading(NamedTuple):
    """A straight road through a click.

    Attributes
    ----------
    place, direction
        The click's row and column, and a unit vector along the road.
    salience
        That of its :class:`.Ribbon`.
    is_first
        Whether it is the clearer of the click's two headings.
    """

    place: np.ndarray
    direction: np.ndarray
    salience: float
    is_first: bool


def headings_at(axes: np.ndarray, corner: np.ndarray, place: np.ndarray) -> list[Heading]:
    """Return the two likeliest roads through a place. The axes' first pixel is at `corner`."""
    slopes = gradient_norm(axes)
    planes = [blur_within(axis, FINE_SIGMA) for axis in axes[:LINE_AXES]]
    planes.append(np.log(slopes / np.float32(np.median(slopes[::3, ::3]) + 0.01) + 0.15))
    row, col = (int(number) for number in place.round() - corner)
    ribbons = ribbons_through(np.stack(planes, axis=2).astype(np.float32), row, col)
    saliences = {ribbon.angle: ribbon.salience for ribbon in ribbons}
    return [
        Heading(place, np.array([np.sin(a), np.cos(a)]), float(s), not rank)
        for rank, (a, s) in enumerate(saliences.items())
    ]


def straightness_of(headings: Sequence[Heading]) -> float:
    """Return how clearly a line is a street at its clicks, from 0 to 1."""
    saliences = [heading.salience for heading in headings if heading.is_first]
    return float(np.interp(np.mean(saliences or 0), _STREET_RANGE, (0, 1)))


class HeadingCues:
    """How near places ``(..., 2)`` lie to the axes of some headings, from 0 to 1."""

    def __init__(self, headings: Sequence[Heading], places: np.ndarray) -> None:
        self._shape = places.shape[:-1]
        self._bands: list[tuple[str, np.ndarray, np.ndarray]] = []
        for place, direction, salience, is_first in headings:
            along, across = ((places - place) @ v for v in (direction, direction[::-1] * (1, -1)))
            on, near = (
                np.clip(salience / _CLEAR, 0, 1)
                * np.exp(-((across / width) ** 2) - (along / _RANGE) ** 2)
                for width in (_ON, _BESIDE)
            )
            self._bands.append(("heading" if is_first else "second_heading", direction, on))
            if is_first:
                self._bands.append(("beside_heading", direction, near - on))

    def towards(self, direction: np.ndarray) -> dict[str, np.ndarray]:
        """Return the cues for a line in one direction, from the headings that run that way."""
        names = ("heading", "second_heading", "beside_heading")
        cues = {name: np.zeros(self._shape, np.float32) for name in names}
        for name, own, band in self._bands:
            skew = np.arccos(min(abs(own @ direction), 1))
            np.maximum(cues[name], np.exp(-((skew / _SKEW) ** 2)) * band, out=cues[name])
        return cues
