"""A product's quality file as a mask that a VRT can use: 1 where the ground is hidden."""

from __future__ import annotations

import functools
import math
from pathlib import Path

import numpy as np

from ....base.errors import InputError
from ....base.progress import Progress
from ....base.text_files import write_text
from ....base.window import Window
from ....io.bands.band import Band
from ....io.georeference.grid import Grid
from ....io.raster.cache import CachedSource
from ....io.raster.quality import CloudCode
from ....io.raster.reader import Raster
from ....io.raster.shore_cloud import CloudReader, pixel_size_for_shores, report_released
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
# Of the working memory. At the default it holds the blocks of a few rows of tiles.
_CACHE_SHARE = 1 / 32


def write_mask(
    work: Workspace,
    clouds: CloudFile,
    quality: SourceFile,
    grid: Grid,
    scene: Path,
    progress: Progress,
) -> SourceFile:
    """Write the mask beside a scene's VRT, on the quality file's pixels that `grid` touches."""
    if clouds.classes and not (clouds.surface and pixel_size_for_shores(quality.grid)):
        return _write_lookup(clouds, quality, scene.with_name(f"{scene.name}.clouds.vrt"))
    col, row, cols, rows = SourceFile("", grid).place_on(quality.grid)
    top, left = math.floor(row), math.floor(col)
    window = Window(top, left, math.ceil(row + rows) - top, math.ceil(col + cols) - left)
    part = part_of(quality.grid, window)
    path = scene.with_name(f"{scene.name}.clouds.tif")
    writer = RasterWriter(path, part, [_MASK_BAND], work.settings.threads)
    try:
        if clouds.bits or clouds.classes:
            _write_flags(work, clouds, quality, window, writer, progress)
        else:
            hidden = _burn_polygons(quality.path, part, progress)
            work.fill(writer, functools.partial(_part, hidden), progress)
    finally:
        writer.close()
    return SourceFile(path.name, part)


def _write_flags(
    work: Workspace,
    clouds: CloudFile,
    quality: SourceFile,
    origin: Window,
    writer: RasterWriter,
    progress: Progress,
) -> None:
    """Write what a window of a quality band hides, less the beaches that it takes for cloud."""
    flags = Raster(quality.path, ignore_nodata=clouds.bands).select(clouds.bands, classes=True)
    classes = tuple(clouds.classes)
    code = CloudCode(
        clouds.bands[0],
        clouds.name,
        clouds.bits,
        classes,
        hides_nodata=0 in classes,
        surface=clouds.surface,
    )
    # The margins of tiles overlap, and JPEG 2000 is slow to decode.
    cached = CachedSource(flags, int(_CACHE_SHARE * (work.settings.memory_mb << 20)))
    reader, released = CloudReader(cached, code, quality.grid), 0
    task = functools.partial(_hidden, reader, origin)
    for window, (hidden, count) in work.map_tiles(task, origin.shape, progress, 32, reader.halo):
        writer.write(window, hidden)
        released += count
    report_released(released, quality.grid, progress)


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


def _hidden(reader: CloudReader, origin: Window, window: Window) -> tuple[np.ndarray, int]:
    place = window._replace(row=window.row + origin.row, col=window.col + origin.col)
    hidden, released = reader.read(place)
    return hidden, int(np.count_nonzero(released))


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
