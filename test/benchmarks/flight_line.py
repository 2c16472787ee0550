"""Every algorithm on a hyperspectral flight line, each in a process of its own."""

import numpy as np
from osgeo import gdal

from ..support.whole_scene import write_whole_scene
from .whole_scenes import scene_in, survey

FLIGHT_LINE = (200, 3000, 614)


def write_flight_line(folder):
    """Write a coast of 200 noisy bands as ENVI BIL, and return a VRT of it."""
    count, rows, cols = FLIGHT_LINE
    coast = gdal.Open(write_whole_scene(folder / "coast.tif", cols))
    bands = np.pad(coast.ReadAsArray(), ((0, 0), (0, rows - cols), (0, 0)), "symmetric")
    raw = gdal.GetDriverByName("ENVI").Create(
        str(folder / "line.bil"), cols, rows, count, gdal.GDT_UInt16, ["INTERLEAVE=BIL"]
    )
    raw.SetGeoTransform(coast.GetGeoTransform())
    raw.SetProjection(coast.GetProjection())
    random = np.random.default_rng(0)
    weights = np.vstack([np.eye(4), random.dirichlet(np.ones(4), count - 4)])
    for top in range(0, rows, 100):
        mixed = np.tensordot(weights, bands[:, top : top + 100], 1)
        raw.WriteArray(np.uint16(mixed + random.integers(20, size=mixed.shape)), 0, top)
    line = gdal.Translate(str(folder / "line.vrt"), raw, format="VRT")
    for number in range(1, 5):
        line.GetRasterBand(number).SetDescription(coast.GetRasterBand(number).GetDescription())
    return str(folder / "line.vrt")


def run(folder):
    image = write_flight_line(folder)
    survey(*scene_in(folder, 256))  # Compiles.
    survey(folder, image, "A flight line of 614x3000x200")
