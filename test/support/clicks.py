"""Clicks on pixels, and scenes to click on."""

import numpy as np

from morphospec.core.vector import wkb
from morphospec.core.vector.features import Feature


def clicks(grid, pixels):
    """Return point features on the centres of (row, column) pixels."""
    points = grid.to_map(np.array(pixels)[:, ::-1] + 0.5)
    return [Feature(wkb.point(*point), index) for index, point in enumerate(points, start=1)]


def random_pixels(mask, count, seed):
    return np.random.default_rng(seed).choice(np.argwhere(mask), count, replace=False)


def overlap(one, other):
    """Return the intersection over the union."""
    return float((one & other).sum() / (one | other).sum())


def river_scene(rows=96, cols=200, width=9, seed=0):
    """Return three noisy UInt16 bands with a winding river and a pond apart, and both masks."""
    row, col = np.indices((rows, cols))
    river = np.abs(row - rows / 2 - rows / 6 * np.sin(col / 25)) < width / 2
    pond = np.hypot(row - 12, col - 30) < 7
    land, water = np.array([[900, 1100, 3000], [500, 700, 300]])[..., None, None]
    noise = np.random.default_rng(seed).normal(0, 1, (3, rows, cols))
    values = np.where(river | pond, water + 15 * noise, land + 80 * noise)
    return values.astype(np.uint16), river, pond
