"""A product's quality file as a mask that a VRT can use: 1 where the ground is hidden."""

from __future__ import annotations

import functools
import math
from pathlib import Path

import numpy as np

from ....base.errors import InputError
from ....base.progress import Progress
from ....base.text_files import write_text
from ....base.window import Reader, Window
from ....io.bands.band import Band
from ....io.georeference.grid import Grid
from ....io.raster.reader import Raster, Selection
from ....io.raster.vrt_writer import SourceFile, VrtLayer, vrt_text
from ....io.raster.writer import RasterWriter
from ....io.vector.burning import runs_under
from ....ops.geometry import wkb
from ....ops.geometry.feature import Feature, parts_of
from ....runner.workspace import Workspace
from ..placement import part_of
from ..product import DOWNLOAD_AGAIN, CloudFile
from ..product_files import read_xml

_MASK_BAND = Band(1, np.dtype(np.uint8), "hidden")


def write_mask(
    work: Workspace,
    clouds: CloudFile,
    quality: SourceFile,
    grid: Grid,
    scene: Path,
    progress: Progress,
) -> SourceFile:
    """Write the mask beside a scene's VRT, on the quality file's pixels that `grid` touches."""
    if clouds.classes:
        return _write_lookup(clouds, quality, scene.with_name(f"{scene.name}.clouds.vrt"))
    col, row, cols, rows = SourceFile("", grid).place_on(quality.grid)
    top, left = math.floor(row), math.floor(col)
    window = Window(top, left, math.ceil(row + rows) - top, math.ceil(col + cols) - left)
    part = part_of(quality.grid, window)
    read: Reader
    if clouds.bits:
        flags = Raster(quality.path, ignore_nodata=clouds.bands).select(clouds.bands, classes=True)
        read = functools.partial(_has_bits, flags, clouds.bits, window)
    else:
        read = functools.partial(_part, _burn_polygons(quality.path, part, progress))
    path = scene.with_name(f"{scene.name}.clouds.tif")
    writer = RasterWriter(path, part, [_MASK_BAND], work.settings.threads)
    try:
        work.fill(writer, read, progress)
    finally:
        writer.close()
    return SourceFile(path.name, part)


def _write_lookup(clouds: CloudFile, quality: SourceFile, path: Path) -> SourceFile:
    """Write a VRT that looks classes up when they are read, since decoding them takes seconds."""
    hidden = np.isin(np.arange(256), clouds.classes).astype(int)
    changes = np.flatnonzero(np.diff(hidden))
    table = [(int(n), int(hidden[n])) for n in np.union1d(changes, changes + 1)]
    layers = [
        VrtLayer(quality, table, band, covers_zero=index == 0)
        for index, band in enumerate(clouds.bands)
    ]
    write_text(path, vrt_text(quality.grid, [(_MASK_BAND, layers)], {}))
    return SourceFile(
        path.name, quality.grid, block=[min(n, 128) for n in quality.grid.shape[::-1]]
    )


def _has_bits(flags: Selection, bits: int, origin: Window, window: Window) -> np.ndarray:
    place = window._replace(row=window.row + origin.row, col=window.col + origin.col)
    return (flags.read(place).values[0].astype(np.uint16, copy=False) & bits) != 0


def _part(image: np.ndarray, window: Window) -> np.ndarray:
    return image[window.slices]


def _burn_polygons(path: str, grid: Grid, progress: Progress) -> np.ndarray:
    """Return the pixels under the polygons of an old Sentinel-2 cloud mask."""
    hidden = np.zeros(grid.shape, bool)
    for polygon in read_xml(path).find_all("Polygon"):
        try:
            rings = [
                np.array(ring.text.split(), float).reshape(
                    -1, int(ring.attributes.get("srsDimension", 2))
                )[:, :2]
                for ring in polygon.find_all("posList")
            ]
        except ValueError:
            raise InputError(
                f"{path} is damaged: a polygon is not numbers. {DOWNLOAD_AGAIN}"
            ) from None
        for part in parts_of(Feature(wkb.polygon(rings))):
            for row, start, stop in runs_under(part, grid, progress).T.tolist():
                hidden[row, start:stop] = True
    return hidden
