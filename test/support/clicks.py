"""Clicks on pixels, and scenes to click on."""

import numpy as np
from scipy import ndimage

from morphospec.core import Progress, Raster
from morphospec.core.base.window import Window
from morphospec.core.methods.fusion.jobs._fuser import Fuser
from morphospec.core.ops.geometry import wkb
from morphospec.core.ops.geometry.feature import Feature
from morphospec.core.runner.workspace import Workspace


def clicks(grid, pixels):
    """Return point features on the centres of (row, column) pixels."""
    points = grid.to_map(np.array(pixels)[:, ::-1] + 0.5)
    return [Feature(wkb.point(*point), index) for index, point in enumerate(points, start=1)]


def ordered_clicks(grid, made):
    """Return the seeds and the background clicks of (pixel, is a seed) pairs, with their order."""
    features = [f._replace(value=f.id) for f in clicks(grid, [pixel for pixel, _ in made])]
    return [[f for f, (_, kind) in zip(features, made) if kind == side] for side in (True, False)]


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


def patchy_scene(seed):
    """Return two bands of smooth noise with a wide flat patch and holes of zeros, and validity."""
    rng = np.random.default_rng(seed)
    smooth = ndimage.gaussian_filter(rng.normal(0, 1, (2, 45, 60)), (0, 2, 2))
    values = (1000 + 400 * smooth + rng.normal(0, 8, smooth.shape)).astype(np.uint16)
    values[:, 10:14, 5:50] = 1000
    valid = rng.random(values.shape[1:]) > 0.03
    valid[28:, :17] = False
    return values * valid, valid


def grown_mask(fuser, markers, tolerance=None, background=(), objects=(), **options):
    """Return the object that clicks on pixels give, and the tolerance used."""
    quiet = options.pop("progress", Progress(on_warning=lambda message: None))
    features = [clicks(fuser.grid, p) if len(p) else None for p in (markers, objects, background)]
    given = None if tolerance is None else fuser.tolerance_of(tolerance)
    pixels, used = fuser.grow(fuser.mark(*features, quiet), given, quiet, **options)
    return pixels.mask(Window(0, 0, *fuser.grid.shape)), used


def fuser_of(path):
    return Fuser(Workspace(), Raster(path), None, Progress())
