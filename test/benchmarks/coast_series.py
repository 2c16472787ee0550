"""The coastline on every pass over Narrabeen in half a year, beside CoastSat and thresholding."""

from functools import cache, partial

import numpy as np
from osgeo import gdal
from scipy import ndimage
from skimage.filters import threshold_otsu
from skimage.measure import find_contours

from morphospec import core

from ..support import shorelines
from ..support.files import read_lines, read_raster
from .measure import has_data, table
from .thresholding import ndwi

GUIDE = shorelines.FOLDER / "guide.geojson"
# In pixels: how far from the guide the thresholding looks.
CORRIDOR = 10
HEADER = ["Agreement", "Offset (m)", "Jitter (m)", "Wrong", "Found", "No line"]


def traced(folder, date, bands=None, metres=10, **options):
    path = str(date.path)
    if bands:
        path = str(folder / "bands.tif")
        gdal.Translate(
            path, str(date.path), bandList=bands, xRes=metres, yRes=metres, resampleAlg="bilinear"
        )
    core.coastline(path, folder / "lines.gpkg", **options)
    return read_lines(folder / "lines.gpkg")


def thresholded(date):
    """Return MNDWI's contour at Otsu's threshold near the guide, with the offset taken off."""
    values, grid = np.float32(read_raster(date.path)), core.Raster(date.path).grid
    (line,) = read_lines(GUIDE)
    steps = np.linspace(0, len(line) - 1, 2000)
    dense = np.column_stack([np.interp(steps, range(len(line)), axis) for axis in line.T])
    cols, rows = grid.to_pixel(dense).astype(int).T
    away = np.ones(grid.shape, bool)
    away[rows.clip(0, grid.shape[0] - 1), cols.clip(0, grid.shape[1] - 1)] = False
    near = (ndimage.distance_transform_edt(away) <= CORRIDOR) & values.all(axis=0)
    values -= 1000 * (date.time >= "2022-01-25")
    index = ndwi(values[1], values[4])
    contours = find_contours(index, threshold_otsu(index[near]), mask=near)
    return [grid.to_map(contour[:, ::-1] + 0.5) for contour in contours]


def rows(folder):
    dates, ours = shorelines.dates(), cache(partial(traced, folder))
    yield "Ours", *shorelines.scores_of(ours, dates)
    for name, is_late in (("January to March", False), ("April to June", True)):
        chosen = [date for date in dates if (date.time >= "2022-04") == is_late]
        yield f"Ours, {name}", *shorelines.scores_of(ours, chosen)
    for name, options in {
        "Ours, with the guide": {"guide": GUIDE},
        "Ours, green and NIR only": {"bands": [2, 4]},
        "The same, resampled to 3 m": {"bands": [2, 4], "metres": 3},
        "Ours, RGB only, with the guide": {"bands": [1, 2, 3], "guide": GUIDE},
        "Ours, not looking for cloud": {"find_clouds": False},
    }.items():
        yield name, *shorelines.scores_of(partial(traced, folder, **options), dates)
    yield "CoastSat, with the guide", *shorelines.coastsat_scores(dates)
    yield "MNDWI and Otsu, with the guide", *shorelines.scores_of(thresholded, dates)


def run(folder):
    if has_data("The Narrabeen series"):
        table("Clear, cloudy and overcast dates", ["Method", *HEADER], rows(folder))
