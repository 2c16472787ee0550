"""Stacking a scene's bands and its cloud mask on one grid, as a VRT."""

from __future__ import annotations

import functools
import os
import posixpath
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....base.errors import InputError
from ....base.paths import WatchedPath
from ....base.progress import Progress
from ....base.text_files import write_text
from ....base.window import Window
from ....io.bands.band import Band
from ....io.dates.iso import has_time
from ....io.memory.in_memory import InMemory, Output
from ....io.raster.product_names import SENTINEL_METADATA
from ....io.raster.reader import Raster, Selection
from ....io.raster.style import style_text
from ....io.raster.style_files import is_users_style, style_path
from ....io.raster.vrt_writer import LookupTable, SourceFile, VrtLayer, vrt_text
from ....io.raster.writer import RasterWriter, float_band, with_true_zeros
from ....runner.workspace import Workspace
from ..band_files import read_band_files
from ..landsat import read_landsat
from ..placement import common_grid, open_placed, part_of, window_of
from ..product import DOWNLOAD_AGAIN, UNSCALED, BandFile, CloudFile, Product
from ..product_files import existing
from ..scene_grouping import FileGroup, Scene
from ..sentinel import read_sentinel
from ._clouds import write_mask

_HIDE: LookupTable = ((0, np.nan), (1, np.nan))
_GREATEST_NUMBER = 65535
# In per cent. Lower warns of more scenes whose gaps will come as a surprise.
_MOSTLY_CLOUDY = 50


class Importing(NamedTuple):
    """The options of :func:`~.import_scene.import_scene`."""

    mask_clouds: bool
    extent: Sequence[float] | None
    extent_crs: str | None
    skip_missing: bool


def write_scene(
    found: Scene, output: Output, options: Importing, progress: Progress, inputs: Sequence[str] = ()
) -> list[str]:
    """Write a scene as a VRT or a copy, and return the names of its bands.

    The output may replace neither the scene's files nor `inputs`.
    """
    is_vrt = isinstance(output, (str, os.PathLike)) and Path(output).suffix.lower() == ".vrt"
    steps = progress.steps(opening=1, masking=1, copying=0 if is_vrt else 30)
    scene = _read(found)
    progress.warn_of(scene.doubts)
    files = _open_bands(scene, options.skip_missing, steps.opening)
    clouds = scene.clouds if options.mask_clouds else None
    quality = _open_clouds(clouds, list(files.values()), scene.is_original) if clouds else None
    grid = common_grid(list(files.values()), quality)
    if options.extent is not None:
        grid = part_of(grid, window_of(grid, options.extent, options.extent_crs))
    own = (
        found.paths if isinstance(found, FileGroup) else [found, *(f.path for f in files.values())]
    )
    mask_path = existing(scene.clouds.path) if scene.clouds and scene.is_original else None
    with Workspace(map(WatchedPath, [*inputs, *own, mask_path or ""])) as work:
        bands = [_described(band, number) for number, band in enumerate(files, start=1)]
        path = work.output(output) if is_vrt else work.temporary_file(".vrt")
        writer = None if is_vrt else work.raster_output(output, grid, *bands)
        masks = []
        if clouds and quality:
            masks = [VrtLayer(write_mask(work, clouds, quality, grid, path, steps.masking), _HIDE)]
        layers = [[_reflectance(band, file), *masks] for band, file in files.items()]
        tags, time = {"": scene.tags}, scene.acquired or ""
        if has_time(time):
            tags["IMAGERY"] = {"ACQUISITIONDATETIME": time[:-1].replace("T", " ")}
        write_text(path, vrt_text(grid, list(zip(bands, layers)), tags))
        # The style's stretch is for reflectance.
        is_scaled = scene.reflectance != UNSCALED
        if is_scaled and not (
            isinstance(output, InMemory) or is_users_style(style_path(Path(output)))
        ):
            staged = writer.path if isinstance(writer, RasterWriter) else path
            write_text(style_path(staged), style_text(staged, bands, time))
        if isinstance(writer, RasterWriter):
            writer.describe_scene(tags, [band.colour for band in bands])
        if writer:
            selection = Raster(path, zeros="keep").select(range(1, len(bands) + 1))
            read = functools.partial(_values, selection)
            work.fill(writer, read, steps.copying, pixel_bytes=28 * len(bands))
    _report(scene, bands, options.mask_clouds, progress)
    return [band.name for band in bands]


def _read(found: Scene) -> Product:
    if isinstance(found, FileGroup):
        return read_band_files(found)
    is_sentinel = SENTINEL_METADATA.fullmatch(posixpath.basename(found))
    return read_sentinel(found) if is_sentinel else read_landsat(found)


def _open_bands(
    scene: Product, skip_missing: bool, progress: Progress
) -> dict[BandFile, SourceFile]:
    places = ((b, existing(b.path) if scene.is_original else b.path) for b in scene.bands)
    paths = {band: path for band, path in places if path}
    missing = [band for band in scene.bands if band not in paths]
    if missing:
        listed = ", ".join(f"{band.code} ({posixpath.basename(band.path)})" for band in missing)
        lack = f"The product lacks the band{'s' * (len(missing) > 1)} {listed}."
        if not skip_missing or not paths:
            remedy = (
                " To import the others, turn on 'Go on without missing bands' (SKIP_MISSING)."
                if paths
                else ""
            )
            raise InputError(f"{lack} {DOWNLOAD_AGAIN}{remedy}")
        progress.warn(f"{lack} The others are imported.")
    return {
        band: open_placed(paths[band], f"Band {band.code or band.name}", scene.is_original)
        for band in progress.each(list(paths))
    }


def _open_clouds(clouds: CloudFile, bands: Sequence[SourceFile], is_original: bool) -> SourceFile:
    path = existing(clouds.path) if is_original else clouds.path
    if path is None:
        raise InputError(
            f"The product lacks its cloud mask {clouds.name} ({posixpath.basename(clouds.path)}). "
            f"{DOWNLOAD_AGAIN} To import it with its clouds, turn off 'Make cloud and its shadow "
            "nodata' (MASK_CLOUDS)."
        )
    if clouds.classes or clouds.bits:
        return open_placed(path, f"The cloud mask {clouds.name}", is_original)
    # The polygons were drawn on the coarsest bands' pixels.
    return min(bands, key=lambda band: band.grid.shape)._replace(path=path)


def _described(band: BandFile, number: int) -> Band:
    centre = band.wavelength_nm
    items = (("wavelength", f"{centre:g}"), ("wavelength_units", "Nanometers")) if centre else ()
    described = replace(
        float_band(f"{band.code} {band.name}".strip()),
        number=number,
        colour=band.name if band.name in ("red", "green", "blue") else "undefined",
        wavelength_nm=centre,
        metadata=items,
    )
    # Other zeros may be a collar or dark water, which the reader tells apart as in any raster.
    return with_true_zeros(described) if band.fill == 0 else described


def _reflectance(band: BandFile, file: SourceFile) -> VrtLayer:
    """Return the VRT's layer that turns a band's stored numbers into reflectance."""
    if file.type_name not in ("Byte", "UInt16"):
        return VrtLayer(file, (), band.number, fill=band.fill, scaling=(band.gain, band.bias))
    last = _GREATEST_NUMBER if band.saturated is None else band.saturated - 1
    line = [(number, band.gain * number + band.bias) for number in (0, last)]
    table = line if band.saturated is None else [*line, (band.saturated, np.nan)]
    return VrtLayer(file, table, band.number, fill=band.fill)


def _values(selection: Selection, window: Window) -> np.ndarray:
    """Return values with each band's own NaN."""
    return selection.read_by_band(window)[0]


def _report(scene: Product, bands: Sequence[Band], is_masked: bool, progress: Progress) -> None:
    when = f"{'at' if has_time(scene.acquired) else 'on'} {scene.acquired or 'an unknown day'}"
    values = (
        "its own numbers" if scene.reflectance == UNSCALED else f"{scene.reflectance} reflectance"
    )
    progress.info(
        f"{scene.platform or 'An unknown sensor'} {when}, as {values}. "
        f"Bands: {', '.join(f'{n} = {band.name}' for n, band in enumerate(bands, start=1))}."
    )
    if is_masked and scene.clouds is None:
        progress.info("No cloud mask lies beside its bands, so any cloud stays.")
    elif is_masked and (clouds := scene.clouds):
        shadow = " and cloud shadow are" if clouds.finds_shadow else ", but not its shadow, is"
        progress.info(f"Cloud{shadow} nodata, as {clouds.name} has it.")
    if scene.cloud_cover is not None:
        cover = f"The product puts its cloud cover at {scene.cloud_cover:.0f}%"
        if is_masked and scene.cloud_cover >= _MOSTLY_CLOUDY:
            progress.warn(
                f"{cover}, so much of it is nodata. To see it, turn off 'Make cloud and its "
                "shadow nodata' (MASK_CLOUDS)."
            )
        else:
            progress.info(f"{cover}.")
