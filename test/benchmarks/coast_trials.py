"""The coastline on the labelled coasts: as shipped, or with trees that never saw each site."""

import contextlib
import csv
import functools
import itertools
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from osgeo import gdal

from morphospec import core

from ..fitting import coast_scenes, driver
from ..fitting import coastline as fitting
from ..support import shorelines
from ..support.files import DATA, read_raster

WORLD = DATA / "coast_world"


class Result(NamedTuple):
    """`places` are the rows and columns that the warnings name, and `lines` are on the map."""

    sea: np.ndarray
    lines: list
    pixels: list
    confidences: np.ndarray
    places: np.ndarray


@functools.cache
def folds():
    with driver.workers(None) as starmap:
        return fitting.fit_folds(starmap)


def traced(path, is_left_out=False, bands=None, **options):
    """Trace a scene on some of its bands. `is_left_out` takes the trees fitted without its site."""
    fold = coast_scenes.fold_of(Path(path).relative_to(DATA).as_posix()) if is_left_out else None
    image = "/vsimem/coast_trial.tif"
    gdal.Translate(image, str(path), bandList=bands)
    raster, lines, sea, warnings = core.Raster(image), core.InMemory(), core.InMemory(), []
    progress = core.Progress(on_warning=warnings.append)
    with contextlib.nullcontext() if fold is None else fitting.using(folds()[fold]):
        core.coastline(raster, lines, sea=sea, progress=progress, **options)
    named = np.float64(re.findall(r"at (-?[\d.]+), (-?[\d.]+) \(", " ".join(warnings)))
    return Result(
        sea.array.filled(255),
        [raster.grid.to_map(line[:, ::-1] + 0.5) for line in lines.paths],
        lines.paths,
        lines.fields["confidence"] if lines.paths else np.zeros(0),
        raster.grid.to_pixel(named)[:, ::-1],
    )


def tiles(folder, is_left_out=False):
    """Yield the result and the labelled land of each Chinese tile."""
    for path in sorted((DATA / folder).glob("*_image.tif")):
        yield traced(path, is_left_out), read_raster(str(path).replace("_image", "_land")) > 0


def probed_scenes(has_swir=True):
    """Yield each path with its probes' rows and columns, and whether each is at sea.

    Without SWIR, these are the scenes that have one to leave out.
    """
    with (WORLD / "probes.csv").open(encoding="utf-8") as file:
        probes = list(csv.DictReader(file))
    for name, group in itertools.groupby(probes, lambda probe: probe["file"]):
        raster, own = core.Raster(WORLD / name), list(group)
        cols, rows = raster.grid.to_pixel([(probe["x"], probe["y"]) for probe in own]).astype(int).T
        if has_swir or len(raster.bands) == 5:
            yield WORLD / name, (rows, cols), np.array([probe["class"] == "sea" for probe in own])


def probes(has_swir=True, is_left_out=False):
    """Yield each scene's result, its probes, and which of them are on their own side."""
    for path, at, is_sea in probed_scenes(has_swir):
        result = traced(path, is_left_out, None if has_swir else [1, 2, 3, 4])
        yield result, at, result.sea[at] == is_sea


def narrabeen(is_left_out=False, bands=None, **options):
    return shorelines.scores_of(
        lambda date: traced(date.path, is_left_out, bands, **options).lines, shorelines.dates()
    )
