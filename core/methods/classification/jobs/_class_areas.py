"""The pixels and hectares of each class of a map."""

from __future__ import annotations

import numpy as np

from ....base.window import Window
from ....io.georeference.grid import Grid
from ....io.georeference.ground import HECTARE


def has_hectares(grid: Grid) -> bool:
    """Say whether a raster's pixels have a known size on the ground."""
    return bool(grid.crs and (grid.geotransform or grid.gcps or grid.rpc))


def class_areas(grid: Grid, window: Window, classes: np.ndarray, count: int) -> np.ndarray:
    """Return ``(2, count)``: the pixels and the hectares, or NaN, of the classes from 1."""
    pixels = np.bincount(classes.ravel(), minlength=count + 1)
    if not has_hectares(grid):
        areas = np.full(count + 1, np.nan)
    elif grid.has_equal_pixels:
        areas = pixels * grid.pixel_area
    else:
        areas = np.bincount(classes.ravel(), grid.ground.pixel_areas_in(window).ravel(), count + 1)
    return np.array([pixels, areas / HECTARE])[:, 1:]
