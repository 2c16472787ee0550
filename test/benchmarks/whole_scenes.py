"""Every algorithm on four bands the size of a Sentinel-2 tile, each in a process of its own."""

import subprocess

from morphospec.core.io.raster.writer import COMPRESSION

from ..support.whole_scene import write_whole_scene
from .cases import cases
from .measure import in_fresh_process, table, timed

SIDE = 10980


def survey(folder, image, title=None):
    """Return each algorithm's seconds and peak MB. With a title, print them as they come."""
    found = {}

    def rows():
        for name, (job, arguments, options) in cases(folder, image).items():
            found[name] = seconds, megabytes = in_fresh_process(job, *arguments, **options)
            yield f"`{name}`", seconds, round(megabytes)

    if title:
        table(title, ["Algorithm", "Seconds", "Peak MB"], rows())
    else:
        list(rows())
    return found


def scene_in(folder, side):
    (folder / str(side)).mkdir()
    return folder / str(side), write_whole_scene(folder / str(side) / "image.tif", side)


def copying_time(folder, image):
    options = [word for option in COMPRESSION for word in ("-co", option)]
    command = ["gdal_translate", "-q", *options, image, folder / "copy.tif"]
    return timed(lambda: subprocess.run(command, check=True), 2)[0]


def run(folder):
    survey(*scene_in(folder, 256))  # Compiles.
    small, tile = survey(*scene_in(folder, 2048)), scene_in(folder, SIDE)
    copy, large = copying_time(*tile), survey(*tile, f"A tile of {SIDE}x{SIDE}x4")
    ratios = [
        [f"`{name}` on the tile, over a copy by `gdal_translate` ({copy:.1f} s)", seconds / copy]
        for name, (seconds, _) in large.items()
        if name in ("hitormiss", "coastline")
    ]
    for name in ("stochasticwatershed", "classify"):
        ratio = large[name][0] / small[name][0] * (2048 / SIDE) ** 2
        ratios.append([f"`{name}`, cost per pixel on the tile over that at 2048x2048", ratio])
    table("Ratios", ["Measure", "Value"], ratios)
