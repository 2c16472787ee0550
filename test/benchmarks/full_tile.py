"""The main jobs on a tile with all 13 bands of Sentinel-2. SIDE sets another size."""

import os

import numpy as np
from osgeo import gdal

from morphospec.core.io.raster.writer import COMPRESSION

from ..support.coasts import Coast
from ..support.files import DATA, UTM, crs, read_raster
from .cases import write_training
from .measure import has_data, in_fresh_process, largest_square, table
from .whole_scenes import SIDE

BANDS = ("B1", "B2", "B3", "B4", "B5", "B6", "B7", "B8", "B8A", "B9", "B10", "B11", "B12")
STRIP = 256


def write_tile(path, side):
    """Mirror a flood scene's largest squares of land and of water either side of a drawn coast."""
    values, labels = (
        read_raster(DATA / "floods_sen1" / f"india_optical_{part}.tif")
        for part in ("image", "truth")
    )
    patches = [largest_square(values, labels == number, margin=2) for number in (1, 2)]
    mirrors = [np.pad(np.arange(p.shape[1]), (0, side), "symmetric")[:side] for p in patches]
    options = [*COMPRESSION, "INTERLEAVE=BAND", "PHOTOMETRIC=MINISBLACK"]
    tile = gdal.GetDriverByName("GTiff").Create(
        str(path), side, side, len(BANDS), gdal.GDT_UInt16, options
    )
    tile.SetGeoTransform(UTM)
    tile.SetProjection(crs(32631).ExportToWkt())
    for number, name in enumerate(BANDS, start=1):
        tile.GetRasterBand(number).SetDescription(name)
    steps = np.arange(side) / side
    for top in range(0, side, STRIP):
        rows = slice(top, top + STRIP)
        sides = (patch[:, mirror[rows]][..., mirror] for patch, mirror in zip(patches, mirrors))
        is_land = Coast(island=True).inland(steps[None] - 0.3, steps[rows, None]) > 0
        tile.WriteArray(np.uint16(np.where(is_land, *sides)), 0, top)
        tile.FlushCache()
    return str(path)


def survey(folder, side):
    folder.mkdir()
    image = write_tile(folder / "image.tif", side)
    taught = {"training": write_training(folder, image, BANDS.index("B8") + 1), "field": "kind"}
    jobs = {
        "coastline": ("coastline", "coast.gpkg", {}),
        "segment": ("segment", "objects.tif", {"polygons": folder / "objects.gpkg"}),
        "stochasticwatershed": ("stochastic_watershed", "segments.tif", {}),
        "classify": ("classify", "classes.tif", taught),
    }
    for name, (job, output, options) in jobs.items():
        seconds, megabytes = in_fresh_process(job, image, folder / output, **options)
        yield f"`{name}`", f"{seconds:.0f}", round(megabytes)


def run(folder):
    if has_data("The tile of 13 bands"):
        side = int(os.environ.get("SIDE", SIDE))
        list(survey(folder / "small", 256))  # Compiles.
        header = ["Algorithm", "Seconds", "Peak MB"]
        table(f"A tile of {side}x{side}x{len(BANDS)}", header, survey(folder / "tile", side))
