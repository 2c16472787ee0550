"""How time and memory grow with transects, tide tables, archives and empty rasters."""

import re
import subprocess
import sys
import zipfile

import numpy as np
from osgeo import ogr

from morphospec import core

from ..support import files, products, saved_forms
from ..support.vast import vast_vrt
from .measure import has_data, table

_SCRIPT = """
import re, resource, time, warnings
from pathlib import Path, PosixPath
from morphospec import core
from morphospec.core.base import settings
warnings.simplefilter("ignore")
resource.setrlimit(resource.RLIMIT_AS, (6 << 30,) * 2)
settings.configure(settings.Settings(memory_mb={memory}, threads=1))
def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]) // 1024
for arguments, options in {calls!r}:
    before, start, outcome = peak(), time.process_time(), "done"
    try:
        core.{job}(*arguments, **options)
    except core.InputError as error:
        outcome = str(error)
print(time.process_time() - start, peak() - before, outcome)
"""


def cost(job, small, large, memory=2048):
    """Return the CPU seconds and the further MB of a call after a small one, and its outcome."""
    script = _SCRIPT.format(job=job, calls=[small, large], memory=memory)
    done = subprocess.run(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, check=True, text=True, timeout=300
    )
    seconds, megabytes, outcome = done.stdout.strip().split(" ", 2)
    refusal = re.search(r"needs \d+ MB|limit (is|of) [\d,]+ ?(billion)?", outcome)
    return float(seconds), int(megabytes), f"refused: {refusal[0].strip()}" if refusal else outcome


def _shorelines(folder, guide):
    """Write eight dates of a line that moves by a metre a month."""
    (line,) = files.read_lines(guide)
    reference = ogr.Open(str(guide))
    crs = reference.GetLayer().GetSpatialRef()
    step = 1e-5 if crs.IsGeographic() else 1
    lines = [files.line_wkt(line[:, :2] + (month * step, 0)) for month in range(8)]
    dates = [f"2022-0{month + 1}-05T01:00:00Z" for month in range(8)]
    epsg = int(crs.GetAuthorityCode(None))
    return files.write_vector(folder / "shores.gpkg", lines, epsg=epsg, date=dates)


def _tides(folder, count):
    hours = np.datetime64("2022-12-01T00:00") - np.arange(count)[::-1] * np.timedelta64(1, "h")
    levels = np.sin(np.arange(count) / 1.977)
    rows = (f"{time},{level:.3f}\n" for time, level in zip(hours.astype(str), levels))
    (path := folder / f"{count}.csv").write_text("time (UTC),tide (m)\n" + "".join(rows))
    return path


def _coast(folder):
    guide = files.DATA / "coast_narrabeen_2022" / "guide.geojson"
    shores, few, rates = _shorelines(folder, guide), folder / "few.gpkg", folder / "rates.gpkg"
    core.transects(guide, few)
    small = (shores, few, rates), {}

    def by_spacing(spacing):
        path = folder / f"{spacing}.gpkg"
        casting = cost("transects", ((guide, few), {}), ((guide, path), {"spacing": spacing}))
        measuring = cost("shoreline_change", small, ((shores, path, rates), {}))
        return spacing, len(files.read_vector(path)), *casting[:2], *measuring[:2]

    table(
        "Narrabeen's guide, and eight dates",
        ("Spacing (m)", "Transects", "Casting (s)", "MB", "Change (s)", "MB"),
        map(by_spacing, (1, 0.1, 0.01)),
    )
    table(
        "Tide tables, at 64 MB",
        ("Rows", "s", "MB", "Outcome"),
        (
            (n, *cost("shoreline_change", small, (small[0], {"tides": _tides(folder, n)}), 64))
            for n in (87_600, 876_000, 2_000_000)
        ),
    )


def _archives(folder):
    product, scene = products.landsat_of(folder, saved_forms.IMAGE), folder / "scene.vrt"

    def by_folders(count):
        with zipfile.ZipFile(path := folder / f"{count}.zip", "w") as archive:
            for number in range(count):
                archive.writestr(f"{number}/notes.txt", "")
            for file in product.iterdir():
                archive.write(file, f"product/{file.name}")
        return count, *cost("import_scene", ((product, scene), {}), ((path, scene), {}), 64)

    table(
        "Importing from a zip of many folders, at 64 MB",
        ("Folders", "s", "MB", "Outcome"),
        map(by_folders, (5000, 20_000, 45_000, 100_000)),
    )


def _vast_rasters(folder):
    small, polygons = saved_forms.plain(folder / "small.tif", saved_forms.IMAGE), folder / "a.gpkg"
    clicks = np.array([(10, 56), (55, 54)])

    def rows():
        for side in (100_000, 1_000_000):
            place = side - 1000
            vast = vast_vrt(folder / f"{side}.vrt", small, [(place, place)], side)
            for job in ("extract_object", "fuse", "trace_line"):
                near, far = ({"markers": own.tolist()} for own in (clicks, clicks + place))
                yield side, job, *cost(job, ((small, polygons), near), ((vast, polygons), far))
        labels = folder / "a.tif"
        yield side, "segment", *cost("segment", ((small, labels), {}), ((vast, labels), {}))

    table("A nearly empty VRT", ("Side", "Job", "s", "MB", "Outcome"), rows())


def run(folder):
    if has_data("Transects and tides"):
        _coast(folder)
    _archives(folder)
    _vast_rasters(folder)
