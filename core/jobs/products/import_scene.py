"""A satellite product as one raster of reflectance."""

from __future__ import annotations

import functools
import os
import posixpath
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...addresses import has_credentials
from ...errors import InputError
from ...in_memory import InMemory, Output
from ...paths import PathLike, WatchedPath
from ...products.download import WHAT_TO_GIVE, existing, find_metadata
from ...products.landsat import read_landsat
from ...products.options import MASK_CLOUDS
from ...products.placement import common_grid, open_placed, part_of, window_of
from ...products.product import DOWNLOAD_AGAIN, BandFile, Product
from ...products.sentinel import read_sentinel
from ...products.style import style_text
from ...progress import Progress
from ...raster.band import Band
from ...raster.layers import Layer, Placed, Table, vrt_text
from ...raster.product_names import SENTINEL_METADATA
from ...raster.reader import Raster, Selection
from ...raster.window import Window
from ...raster.writer import RasterWriter, float_band, with_true_zeros
from ...runner.workspace import Workspace
from ...style_files import is_users_style, style_path
from ...text_files import write_text
from ..arguments import checked
from ._clouds import write_mask

_HIDE: Table = ((0, np.nan), (1, np.nan))
_GREATEST_NUMBER = 65535
# In per cent. Lower warns of more scenes whose gaps will come as a surprise.
_MOSTLY_CLOUDY = 50


@checked
def import_scene(
    product: PathLike,
    output: Output,
    *,
    mask_clouds: bool = MASK_CLOUDS,
    extent: Sequence[float] | None = None,
    extent_crs: str | None = None,
    skip_missing: bool = False,
    progress: Progress | None = None,
) -> list[str]:
    """Open a Sentinel-2 [1]_ or Landsat [2]_ product as one raster of reflectance.

    It has the reflective bands in order of wavelength, on the pixels of the finest, with their
    names and wavelengths and the time of acquisition. Fill is NaN, which is nodata. Level 1 gives
    reflectance at the top of the atmosphere, and level 2 at the surface.

    Parameters
    ----------
    product : path
        The archive, the folder or the metadata file of a Sentinel-2 L1C or L2A product, or of a
        Landsat 4 to 9 Collection 2 one.
    output : path or InMemory
        A ``.vrt``, which points into the product and has its cloud mask beside it; or a ``.tif``,
        which is a copy. Either gets a ``.qml`` style for QGIS.
    mask_clouds : bool, optional
        Whether cloud, cirrus and cloud shadow are nodata, as the product's quality file has them.
    extent : sequence of 4 floats, optional
        The part to import: left, bottom, right and top.
    extent_crs : str, optional
        The extent's CRS, as WKT or a code such as ``"EPSG:4326"``; by default the scene's.
    skip_missing : bool, optional
        Whether to go on without the bands whose files are missing.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    list of str
        The names of the bands, such as ``"B3 green"``.

    Raises
    ------
    InputError
        If the input cannot be used. The message names the cause and the remedy.

    References
    ----------
    .. [1] ESA, "Sentinel-2 Products Specification Document", S2-PDGS-TAS-DI-PSD.
    .. [2] USGS, "Landsat Collection 2 Level 2 Science Product Guide", LSDS-1618 and LSDS-1619.

    Examples
    --------
    >>> from morphospec import core
    >>> archive = "LC09_L2SP_112081_20220209_20220209_02_T1.tar"  # As downloaded.
    >>> core.import_scene(archive, "scene.vrt")[:3]  # doctest: +SKIP
    ['B1 coastal', 'B2 blue', 'B3 green']
    >>> core.coastline("scene.vrt", "coast.gpkg")  # doctest: +SKIP
    """
    progress = progress or Progress()
    if not isinstance(product, (str, os.PathLike)):
        raise InputError(f"The product is no path. {WHAT_TO_GIVE}")
    is_file = isinstance(output, (str, os.PathLike))
    ending = "" if isinstance(output, InMemory) or not is_file else Path(output).suffix.lower()
    if is_file and ending not in (".vrt", ".tif", ".tiff"):
        raise InputError(f"A scene is written as VRT or GeoTIFF. End {output} in .vrt or .tif.")
    if ending == ".vrt" and has_credentials(os.fspath(product)):
        raise InputError(
            "A VRT would hold the product's address, with its password or token. End the output "
            "in .tif, or give the credentials through GDAL's configuration options."
        )
    steps = progress.steps(opening=1, masking=1, copying=0 if ending == ".vrt" else 30)
    metadata = find_metadata(os.fspath(product))
    is_sentinel = SENTINEL_METADATA.fullmatch(posixpath.basename(metadata))
    scene = read_sentinel(metadata) if is_sentinel else read_landsat(metadata)
    files = _open_bands(scene, skip_missing, steps.opening)
    quality = _open_clouds(scene, list(files.values())) if mask_clouds else None
    grid = common_grid([*files.values(), *([quality] if quality else [])])
    grid = grid if extent is None else part_of(grid, window_of(grid, extent, extent_crs))
    inputs = [os.fspath(product), metadata, *(file.path for file in files.values())]
    with Workspace(map(WatchedPath, [*inputs, existing(scene.clouds.path) or ""])) as work:
        bands = [_described(band, number) for number, band in enumerate(files, start=1)]
        path = work.output(output) if ending == ".vrt" else work.temporary_file(".vrt")
        writer = None if ending == ".vrt" else work.raster_output(output, grid, *bands)
        masks = []
        if quality:
            mask = write_mask(work, scene.clouds, quality, grid, path, steps.masking)
            masks = [Layer(mask, _HIDE)]
        layers = [[Layer(file, _reflectance(band)), *masks] for band, file in files.items()]
        tags = {
            "": scene.tags,
            "IMAGERY": {"ACQUISITIONDATETIME": f"{scene.acquired:%Y-%m-%d %H:%M:%S}"},
        }
        write_text(path, vrt_text(grid, list(zip(bands, layers)), tags))
        if not isinstance(output, InMemory) and not is_users_style(style_path(Path(output))):
            staged = writer.path if isinstance(writer, RasterWriter) else path
            write_text(
                style_path(staged), style_text(staged, bands, scene.tags["ACQUISITION_TIME"])
            )
        if isinstance(writer, RasterWriter):
            writer.describe_scene(tags, [band.colour for band in bands])
        if writer:
            read = functools.partial(_values, Raster(path).select(range(1, len(bands) + 1)))
            work.fill(writer, read, steps.copying, pixel_bytes=28 * len(bands))
    _report(scene, bands, mask_clouds, progress)
    return [band.name for band in bands]


def _open_bands(scene: Product, skip_missing: bool, progress: Progress) -> dict[BandFile, Placed]:
    paths = {band: path for band in scene.bands if (path := existing(band.path))}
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
    return {b: open_placed(paths[b], f"Band {b.code}") for b in progress.each(list(paths))}


def _open_clouds(scene: Product, bands: Sequence[Placed]) -> Placed:
    clouds = scene.clouds
    path = existing(clouds.path)
    if path is None:
        raise InputError(
            f"The product lacks its cloud mask {clouds.name} ({posixpath.basename(clouds.path)}). "
            f"{DOWNLOAD_AGAIN} To import it with its clouds, turn off 'Make cloud and its shadow "
            "nodata' (MASK_CLOUDS)."
        )
    if clouds.classes or clouds.bits:
        return open_placed(path, f"The cloud mask {clouds.name}")
    # The polygons were drawn on the coarsest bands' pixels.
    return min(bands, key=lambda band: band.grid.shape)._replace(path=path)


def _described(band: BandFile, number: int) -> Band:
    described = replace(
        float_band(f"{band.code} {band.name}"),
        number=number,
        colour=band.name if band.name in ("red", "green", "blue") else "undefined",
        wavelength_nm=band.wavelength_nm,
        metadata=(("wavelength", f"{band.wavelength_nm:g}"), ("wavelength_units", "Nanometers")),
    )
    return with_true_zeros(described)


def _reflectance(band: BandFile) -> Table:
    last = _GREATEST_NUMBER if band.saturated is None else band.saturated - 1
    line = [(number, band.gain * number + band.bias) for number in (0, last)]
    return line if band.saturated is None else [*line, (band.saturated, np.nan)]


def _values(selection: Selection, window: Window) -> np.ndarray:
    """Return values with each band's own NaN."""
    return selection.read_by_band(window)[0]


def _report(scene: Product, bands: Sequence[Band], is_masked: bool, progress: Progress) -> None:
    tags, clouds = scene.tags, scene.clouds
    progress.info(
        f"{scene.platform} at {tags['ACQUISITION_TIME']}, as {tags['REFLECTANCE']} reflectance. "
        f"Bands: {', '.join(f'{n} = {band.name}' for n, band in enumerate(bands, start=1))}."
    )
    if is_masked:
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
