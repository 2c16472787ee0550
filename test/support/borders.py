"""Scenes with a planted border or road among others, and how much of it a mask finds."""

import numpy as np
from osgeo import ogr
from scipy import ndimage

from morphospec import core
from morphospec.core.io.raster.reader import Raster
from morphospec.core.ops.geometry.feature import Feature

from .files import read_raster

# Each other colour differs from blue or from yellow in one band only, or is their mean.
BLUE, YELLOW = (60, 70, 190), (200, 190, 60)
OTHERS = ((60, 190, 190), (200, 70, 60), (60, 190, 60), (200, 70, 190), (130, 130, 125))


def planted_border(seed, noise=20.0, side=320):
    """Return wavy fields of seven colours in noise, and the blue-yellow border's pixels."""
    random = np.random.default_rng(seed)
    rows, cols = np.indices((side, side)) + 150 * _smooth_noise(random, (2, side, side))
    centres = random.uniform(0, side, (side**2 // 2200, 2))
    colours = random.choice(7, len(centres), p=(0.25, 0.25, 0.1, 0.1, 0.1, 0.1, 0.1))
    cover = colours[
        np.hypot(rows[..., None] - centres[:, 0], cols[..., None] - centres[:, 1]).argmin(-1)
    ]
    # A disc makes sure that the border faces every way.
    radius = np.hypot(*(np.indices((side, side)) - side / 2))
    cover = np.where(radius < side / 8, 0, np.where(radius < side / 8 + 16, 1, cover))
    blue, yellow = cover == 0, cover == 1
    border = blue & ndimage.binary_dilation(yellow) | yellow & ndimage.binary_dilation(blue)
    return _photographed(
        np.array([BLUE, YELLOW, *OTHERS], float).T[:, cover], noise, random
    ), border


def planted_road(seed, width=3, noise=12.0, side=320):
    """Return the same fields with a pale ring road and a dark ring canal, and the road's middle."""
    values, _ = planted_border(seed, 0, side)
    radius = np.hypot(*(np.indices((side, side)) - side / 2))
    for share, colour in ((0.4, (245, 245, 245)), (0.25, (20, 20, 30))):
        values[:, np.abs(radius - share * side) < width / 2] = np.array(colour)[:, None]
    road = np.abs(radius - 0.4 * side) < 0.5
    return _photographed(values, noise, np.random.default_rng(seed)), road


def clicks(truth, seed, count=10, error=1):
    """Return rows and columns on a mask, away from the raster's edge, each a little off."""
    random = np.random.default_rng(seed)
    pixels = np.argwhere(truth[8:-8, 8:-8]) + 8
    return random.choice(pixels, count, replace=False) + random.integers(
        -error, error + 1, (count, 2)
    )


def recall_and_precision(fit, truth, tolerance=2):
    """Return the shares of the truth and of the fits within the tolerance of the other."""
    if not fit.any():
        return 0.0, 0.0
    return tuple(
        float((ndimage.distance_transform_edt(~other)[own] <= tolerance).mean())
        for own, other in ((truth, fit), (fit, truth))
    )


def _smooth_noise(random, shape):
    return ndimage.gaussian_filter(random.normal(size=shape), (0, 12, 12))


def _photographed(values, noise, random):
    blurred = ndimage.gaussian_filter(values, (0, 0.5, 0.5))
    return (blurred + random.normal(0, noise, values.shape)).astype(np.float32)


def learn_and_match(folder, image, examples, counter_examples=None, **options):
    """Learn from pixels (row, column) or from features; return the template and its fits."""
    grid = Raster(image).grid

    def features(pixels):
        if pixels is None or isinstance(pixels, str):
            return pixels
        points = grid.to_map(np.array(pixels)[:, ::-1] + 0.5)
        wkts = (f"POINT ({x} {y})" for x, y in points.tolist())
        return [Feature(bytes(ogr.CreateGeometryFromWkt(wkt).ExportToWkb())) for wkt in wkts]

    path = folder / "learnt.json"
    options["counter_examples"] = features(counter_examples)
    template = core.learn_template(image, features(examples), path, **options)
    core.hit_or_miss(
        image,
        path,
        folder / "valuation.tif",
        fit=folder / "fit.tif",
        progress=options.get("progress"),
    )
    return template, read_raster(folder / "fit.tif") == 1


def worst_direction(fit, truth):
    """Return the least recall among eight sectors of the planted disc's rim."""
    dy, dx = np.indices(truth.shape) - len(truth) / 2
    rim = truth & (np.hypot(dy, dx) < len(truth) / 8 + 3)
    sectors = (np.arctan2(dy, dx) // (np.pi / 4)) % 8
    return min(recall_and_precision(fit, rim & (sectors == sector))[0] for sector in range(8))
