"""Flat structuring elements, as ``(n, 2)`` arrays of ``(dx, dy)`` offsets in reading order."""

from __future__ import annotations

import numpy as np


def box(left: int, top: int, right: int, bottom: int) -> np.ndarray:
    """Return a rectangle, all sides included.

    >>> box(0, -1, 1, 0).tolist()
    [[0, -1], [1, -1], [0, 0], [1, 0]]
    """
    dy, dx = np.mgrid[top : bottom + 1, left : right + 1]
    return np.column_stack([dx.ravel(), dy.ravel()])


def square(radius: int) -> np.ndarray:
    """Return the square of side ``2 * radius + 1``."""
    return box(-radius, -radius, radius, radius)


def disc(radius: float) -> np.ndarray:
    """Return the offsets no further than `radius` from the origin."""
    offsets = square(int(radius))
    return offsets[(offsets**2).sum(axis=1) <= radius**2]


def round_symmetrically(values: np.ndarray) -> np.ndarray:
    """Round halves away from zero, ignoring float noise, so that no direction is favoured."""
    return (np.sign(values) * np.floor(np.abs(values) + 0.5 + 1e-9)).astype(np.int64)


def named(shape: str, radius: int, degrees: float = 0.0) -> np.ndarray:
    """Return a disc, a square, a diamond, or a line at an angle anticlockwise from the x axis."""
    if shape == "line":
        direction = np.array([np.cos(np.radians(degrees)), -np.sin(np.radians(degrees))])
        points = np.arange(-radius, radius + 1)[:, None] * direction
        return np.unique(round_symmetrically(points), axis=0)
    if shape == "diamond":
        return square(radius)[np.abs(square(radius)).sum(axis=1) <= radius]
    return disc(radius) if shape == "disc" else square(radius)
