"""Open paths as ``(n, 2)`` rows and columns, in which a pixel's middle is a whole number."""

from __future__ import annotations

import numpy as np
from scipy import ndimage


def as_xy(points: np.ndarray) -> np.ndarray:
    """Turn rows and columns ``(..., 2)`` into a grid's ``(x, y)``, where corners are whole."""
    return points[..., ::-1] + 0.5


def distances_along(path: np.ndarray) -> np.ndarray:
    """Return how far each point is from the first, along the path."""
    return np.r_[0, np.hypot(*np.diff(path, axis=0).T).cumsum()]


def resampled(table: np.ndarray, spacing: float) -> np.ndarray:
    """Return evenly spaced points of a path. Further columns are interpolated with them.

    >>> resampled(np.array([[0.0, 0, 10], [0, 4, 30]]), 2).tolist()
    [[0.0, 0.0, 10.0], [0.0, 2.0, 20.0], [0.0, 4.0, 30.0]]
    """
    along = distances_along(table[:, :2])
    places = np.linspace(0, along[-1], max(round(along[-1] / spacing), 1) + 1)
    return np.column_stack([np.interp(places, along, column) for column in table.T])


def smoothed(path: np.ndarray, sigmas: float | np.ndarray) -> np.ndarray:
    """Smooth a path with a Gaussian whose sigma, in points, may vary along it. The ends stay.

    Results for sigmas that are powers of two are blended. Each is ``2 G(x) - G(G(x))``, Tukey's
    "twicing", which undoes most of the inward pull of a Gaussian G on a bend.
    """
    levels = np.log2(np.broadcast_to(sigmas, len(path)).clip(0.5))
    result = np.zeros(path.shape)
    for level in range(int(np.floor(levels.min())), int(np.ceil(levels.max())) + 1):
        margin = int(4 * 2.0**level + 1)
        wide = np.pad(path, ((margin, margin), (0, 0)), "reflect", reflect_type="odd")
        once = ndimage.gaussian_filter1d(wide, 2.0**level, axis=0, output=float)
        twice = ndimage.gaussian_filter1d(once, 2.0**level, axis=0)
        result += (1 - np.abs(levels - level)).clip(0)[:, None] * (2 * once - twice)[margin:-margin]
    return result


def normals(path: np.ndarray) -> np.ndarray:
    """Return the unit vector across the path at each point."""
    ahead = np.gradient(path, axis=0)
    return ahead[:, ::-1] * (1, -1) / np.hypot(*ahead.T).clip(1e-9)[:, None]


def values_at(planes: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Interpolate each image bilinearly at points ``(..., 2)``. Outside, its edge continues."""
    places = np.moveaxis(points, -1, 0)
    return np.array([ndimage.map_coordinates(p, places, order=1, mode="nearest") for p in planes])


def stretches(chosen: np.ndarray) -> list[slice]:
    """Return the runs of chosen points."""
    return [box[0] for box in ndimage.find_objects(ndimage.label(chosen)[0])]


def without_spurs(path: np.ndarray, gap: float = 3.0, longest: int = 40) -> np.ndarray:
    """Cut out each short excursion that comes back to within `gap` of where it left.

    It must be over 2.5 gaps long, and have fewer than `longest` points.

    >>> without_spurs(np.array([[0, 0], [0, 4], [0, 8], [0, 12], [1, 8], [2, 4], [6, 4]]))[:, 1]
    array([0, 4, 4, 4])
    """
    kept, index, along = [], 0, distances_along(path)
    while index < len(path):
        kept.append(index)
        ahead = slice(index + 1, index + longest)
        distances = np.hypot(*(path[ahead] - path[index]).T)
        returns = np.flatnonzero((distances <= gap) & (along[ahead] - along[index] > 2.5 * gap))
        index += 1 + (returns[-1] if len(returns) else 0)
    return path[kept]
