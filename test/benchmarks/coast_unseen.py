"""The coastline on the sets that took no part in its design, beside a threshold."""

import csv
import itertools

import numpy as np
from osgeo import gdal
from scipy import ndimage

from ..support.coasts import coast_score
from ..support.files import DATA, read_raster
from .click_sets import pairs
from .coastline import labelled, land_of
from .fusion import largest
from .measure import has_data, table
from .thresholding import ndwi, thresholded_sea

# The best setting on the tiles that we tuned on, as the run `coastline` finds it.
THRESHOLDING = {"least_share": 0.02, "radius": 7, "least_island": 200}


def coast_scores(folder):
    for path, land in labelled(DATA / "coast_china_check"):
        nir = np.float32(read_raster(path)[3])
        found = land_of(path, folder), ~thresholded_sea(-nir, **THRESHOLDING)
        yield [coast_score(one, land) for one in found]


def probes_right(folder):
    """Yield for each probe whether we, and a water index, put it on its side of the coast."""
    with (DATA / "coast_world" / "probes.csv").open(encoding="utf-8") as file:
        probes = list(csv.DictReader(file))
    for name, points in itertools.groupby(probes, lambda probe: probe["file"]):
        path = DATA / "coast_world" / name
        dataset = gdal.Open(str(path))
        bands = {
            dataset.GetRasterBand(number).GetDescription(): band
            for number, band in enumerate(np.float32(read_raster(path)), start=1)
        }
        index = ndwi(bands["green"], bands.get("swir1", bands["nir"]))
        seas = ~land_of(path, folder), largest(thresholded_sea(index))
        to_pixel = gdal.InvGeoTransform(dataset.GetGeoTransform())
        for probe in points:
            col, row = gdal.ApplyGeoTransform(to_pixel, float(probe["x"]), float(probe["y"]))
            yield [sea[int(row), int(col)] == (probe["class"] == "sea") for sea in seas]


def inland_scores(folder):
    """Yield the coast scores of each tile's largest water, given one sample in its middle."""
    for path, labels in pairs("water_hls/*"):
        water = largest(labels == 2)
        click = np.unravel_index(ndimage.distance_transform_edt(water).argmax(), water.shape)
        bands = np.float32(read_raster(path))
        seas = (
            ~land_of(path, folder, sea_samples=[click]),
            thresholded_sea(ndwi(bands[2], bands[5])),
        )
        parts = [ndimage.label(sea)[0] for sea in seas]
        yield [coast_score((own != own[click]) | (own == 0), ~water) for own in parts]


def run(folder):
    if not has_data("Unseen coasts"):
        return
    tiles, probes, waters = (
        np.array(list(scores(folder))) for scores in (coast_scores, probes_right, inland_scores)
    )
    rows = [
        [f"Coast score on {len(tiles)} Chinese tiles", *tiles.mean(axis=0).tolist()],
        [f"Of {len(probes)} probes, those on the right side", *probes.sum(axis=0)],
        [f"Coast score of the water in {len(waters)} HLS tiles", *waters.mean(axis=0).tolist()],
    ]
    table("Unseen coasts", ["Set", "Ours", "A threshold"], rows)
