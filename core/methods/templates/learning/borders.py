"""Templates for the border of one cover, such as water, whatever lies on its other side."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from ..shapes import Disc, Rectangle, Shape
from ..template import Element, Template
from .covers import ThresholdCover

ORIENTATIONS = 16
# The two zones that place the border, and the shares of them that may fail. Larger ones resist
# noise, and miss dikes and narrow inlets.
INSIDE, OUTSIDE = Rectangle((0, -1), (2, 1)), Rectangle((-2, -1), (-1, 1))
INSIDE_OUTLIERS, OUTSIDE_OUTLIERS = 0.34, 0.5
# The share of the backing that may be the cover. Higher keeps more spits, and more boats.
BACKING_OUTLIERS = 0.6


class Border(NamedTuple):
    """Where a cover ends, if there is room in it for a disc.

    Attributes
    ----------
    radius, outliers
        That disc's radius in pixels, and the share of it that may fail. It tells a sea from a pond
        or a shadow.
    backing
        The radius of a disc on the other side, which may be the cover only in part; 0 for none. It
        tells land from a boat.
    shift
        The pixels by which the fits lie back from the cover, if the examples do.
    further
        Any more elements, as they lie before the shift.
    """

    cover: ThresholdCover
    radius: int
    outliers: float
    backing: int = 0
    shift: int = 0
    further: tuple[Element, ...] = ()

    def template(self, is_cover_ahead: bool = True) -> Template:
        """Return the template, with the cover from ``dx = 0`` or else behind that."""
        cover = self.cover
        elements = [
            cover.element(OUTSIDE, OUTSIDE_OUTLIERS, is_inside=False),
            cover.element(INSIDE, INSIDE_OUTLIERS, is_inside=True),
            cover.element(room_disc(self.radius), self.outliers, is_inside=True),
        ]
        if self.backing:
            elements.append(cover.element(backing_disc(self.backing), BACKING_OUTLIERS, False))
        # A mirror about dx = -0.5 puts each side where the other was.
        sign, offset = (1, self.shift) if is_cover_ahead else (-1, -1 - self.shift)
        moved = (
            replace(e, shape=_moved(e.shape, sign, offset)) for e in (*elements, *self.further)
        )
        return Template(tuple(moved), ORIENTATIONS, name="Learnt edge")


def room_disc(radius: int) -> Disc:
    """Return the disc that must lie in the cover."""
    return Disc(radius, (radius + 1, 0))


def backing_disc(radius: int) -> Disc:
    """Return the disc behind the border, of which `BACKING_OUTLIERS` may lie in the cover."""
    return Disc(radius, (-radius - 2, 0))


def _moved(shape: Shape, sign: int, offset: int) -> Shape:
    if isinstance(shape, Disc):
        return Disc(shape.radius, (sign * shape.centre[0] + offset, 0))
    if isinstance(shape, Rectangle):
        first, last = sorted(sign * corner[0] + offset for corner in (shape.start, shape.end))
        return Rectangle((first, shape.start[1]), (last, shape.end[1]))
    return shape
