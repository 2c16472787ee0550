"""Every algorithm on a Sentinel-2 tile and on a flight line, each in a process of its own."""

import subprocess

import numpy as np
from osgeo import gdal

from morphospec.core.raster.writer import COMPRESSION

from ..support.whole_scene import write_whole_scene
from .cases import cases
from .measure import at_most, in_fresh_process, table, timed

SIDE = 10980
FLIGHT_LINE = (200, 3000, 614)
MOST_COPIES = {"hitormiss": 2, "coastline": 6}


def survey(folder, image):
    """Return each algorithm's seconds and peak MB."""
    return {
        name: in_fresh_process(job, *arguments, **options)
        for name, (job, arguments, options) in cases(folder, image).items()
    }


def scene_in(folder, side):
    (folder / str(side)).mkdir()
    return folder / str(side), write_whole_scene(folder / str(side) / "image.tif", side)


def write_flight_line(folder):
    """Write a coast of 200 noisy bands as ENVI BIL, and return a VRT of it."""
    count, rows, cols = FLIGHT_LINE
    coast = gdal.Open(write_whole_scene(folder / "coast.tif", rows))
    bands = coast.ReadAsArray(round(0.8 * rows) - cols * 2 // 3, 0, cols, rows)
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


def copying_time(folder, image):
    options = [word for option in COMPRESSION for word in ("-co", option)]
    command = ["gdal_translate", "-q", *options, image, folder / "copy.tif"]
    return timed(lambda: subprocess.run(command, check=True), 2)[0]


def run(folder):
    survey(*scene_in(folder, 256))  # Compiles.
    small, tile = survey(*scene_in(folder, 2048)), scene_in(folder, SIDE)
    copy, large = copying_time(*tile), survey(*tile)
    line = survey(folder, write_flight_line(folder))
    table(
        f"A tile of {SIDE}x{SIDE}x4, and a flight line of 614x3000x200",
        ["Algorithm", "Tile, seconds", "Peak MB", "Flight line, seconds", "Peak MB"],
        ([f"`{n}`", s, round(mb), line[n][0], round(line[n][1])] for n, (s, mb) in large.items()),
    )
    aims = [
        [f"`{name}` over `gdal_translate`, {copy:.1f} s", at_most(large[name][0] / copy, most)]
        for name, most in MOST_COPIES.items()
    ]
    for name in ("stochasticwatershed", "classify"):
        ratio = large[name][0] / small[name][0] * (2048 / SIDE) ** 2
        aims.append([f"`{name}`, cost per pixel over that at 2048x2048", at_most(ratio, 1.5)])
    peak = max(megabytes for _, megabytes in (*large.values(), *line.values()))
    table("Aims", ["Measure", "Value"], [*aims, ["Greatest peak, GB", at_most(peak / 1024, 2)]])
