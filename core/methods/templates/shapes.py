"""The shapes of structuring elements, as drawn: x to the right, y down."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Union

import numpy as np

from ...base.errors import InputError
from ...ops.filters.footprints import box, round_symmetrically

MAX_REACH = 1000
MAX_PIXELS = 250_000

Point = tuple[float, float]


@dataclass(frozen=True)
class Segment:
    """The pixels from `start` to `end` along x, both included."""

    start: float
    end: float

    def pixels(self, pixel_size: float = 1.0) -> np.ndarray:
        """Return the offsets ``(n, 2)``, from start to end."""
        first, last = to_pixels(np.array([[self.start, 0], [self.end, 0]]) / pixel_size)[:, 0]
        return box(min(first, last), 0, max(first, last), 0)[:: 1 if first <= last else -1]


@dataclass(frozen=True)
class Rectangle:
    """The pixels between two opposite corners, both included."""

    start: Point
    end: Point

    def pixels(self, pixel_size: float = 1.0) -> np.ndarray:
        """Return the offsets ``(n, 2)``, in reading order."""
        # Each side on its own, so that one drawn beside the origin stays beside it.
        sides = np.array([self.start, self.end]).reshape(4, 1) / pixel_size
        corners = to_pixels(sides).reshape(2, 2)
        check_size(np.prod(np.ptp(corners, axis=0) + 1))
        return box(*corners.min(axis=0), *corners.max(axis=0))


@dataclass(frozen=True)
class Disc:
    """The pixels within `radius` of `centre`, less those nearer than `inner_radius`."""

    radius: float
    centre: Point = (0, 0)
    inner_radius: float = 0

    def __post_init__(self) -> None:
        if not 0 <= self.inner_radius <= self.radius:
            raise InputError("A disc's radius must be at least its inner radius, and both from 0.")

    def pixels(self, pixel_size: float = 1.0) -> np.ndarray:
        """Return the offsets ``(n, 2)``, in reading order."""
        outer, inner = self.radius / pixel_size, self.inner_radius / pixel_size
        check_reach(outer)
        check_size(math.pi * (outer**2 - inner**2))
        offsets = box(*[-math.ceil(outer)] * 2, *[math.ceil(outer)] * 2)
        distances = np.hypot(*offsets.T)
        offsets = offsets[(distances <= outer + 1e-9) & (distances >= inner - 1e-9)]
        if not len(offsets):
            raise InputError("The ring is too thin to hold a pixel. Widen it.")
        return offsets + to_pixels(np.array([self.centre]) / pixel_size)


@dataclass(frozen=True)
class Offsets:
    """Any set of pixels."""

    offsets: tuple[Point, ...]

    def __post_init__(self) -> None:
        if not self.offsets:
            raise InputError("The shape has no offsets. Give at least one, such as [0, 0].")
        check_size(len(self.offsets))

    def pixels(self, pixel_size: float = 1.0) -> np.ndarray:
        """Return the offsets ``(n, 2)``, in the order given."""
        return to_pixels(np.array(self.offsets) / pixel_size)


Shape = Union[Segment, Rectangle, Disc, Offsets]


def to_pixels(points: np.ndarray) -> np.ndarray:
    """Round points to pixels. One off the origin stays off it, where other elements may lie."""
    reach = np.abs(points).max(axis=1, keepdims=True)
    check_reach(reach.max(initial=0))
    return round_symmetrically(points / np.where((reach > 1e-9) & (reach < 0.5), reach, 1))


def check_reach(pixels: float) -> None:
    """Refuse a shape that lies too far from the origin."""
    if not pixels <= MAX_REACH + 1e-6:
        raise InputError(
            f"A shape reaches {pixels:.6g} pixels from the origin, over the limit of {MAX_REACH}. "
            "Make it smaller, check its unit and scales, or use a coarser raster."
        )


def check_size(pixels: float) -> None:
    """Refuse a shape of too many pixels."""
    if pixels > MAX_PIXELS:
        raise InputError(
            f"A shape covers {pixels:.0f} pixels, over the limit of {MAX_PIXELS}. "
            "Make it smaller, or use a coarser raster."
        )
