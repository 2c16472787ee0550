"""Large scenes with a coast, written a strip at a time."""

import numpy as np
from osgeo import gdal

from morphospec.core.io.raster.writer import COMPRESSION

from .coasts import Coast, generated_scene
from .files import DATA, UTM, crs, read_raster

ROLES = ("red", "green", "blue", "nir")


def land_and_sea():
    """Return a patch of each, in the order of ROLES: from Sentinel-2 if the scenes are present."""
    if DATA.is_dir():
        beach = read_raster(DATA / "coast_australia" / "narrabeen_sentinel2_2022-01-14.tif")
        return read_raster(DATA / "fields_sentinel2" / "image.tif")[:4], beach[
            [2, 1, 0, 3], 120:320, 85:150
        ]
    scene = generated_scene(Coast(degrees=0), 512)[[2, 1, 0, 3]]
    return scene[:, :, :190], scene[:, :, 330:]


def write_whole_scene(path, side):
    """Mirror the patches over the land and the sea of a coast that leaves a fifth to the sea."""
    patches = land_and_sea()
    dataset = gdal.GetDriverByName("GTiff").Create(
        str(path), side, side, 4, gdal.GDT_UInt16, [*COMPRESSION, "PHOTOMETRIC=MINISBLACK"]
    )
    dataset.SetGeoTransform(UTM)
    dataset.SetProjection(crs(32631).ExportToWkt())
    for number, role in enumerate(ROLES, start=1):
        dataset.GetRasterBand(number).SetDescription(role)
    for top in range(0, side, 256):
        for number, band in enumerate(coast_strip(patches, side, top), start=1):
            dataset.GetRasterBand(number).WriteArray(band, 0, top)
        dataset.FlushCache()
    return str(path)


def coast_strip(patches, side, top):
    """Return 256 rows of that scene."""
    cols = np.arange(side)
    rows = cols[top : top + 256]
    land, sea = (
        patch[:, _bounce(rows, patch.shape[1])][:, :, _bounce(cols, patch.shape[2])]
        for patch in patches
    )
    is_land = Coast(island=True).inland(cols[None] / side - 0.3, rows[:, None] / side) > 0
    return np.where(is_land, land, sea)


def _bounce(indices, length):
    return np.minimum(indices % (2 * length), 2 * length - 1 - indices % (2 * length))
