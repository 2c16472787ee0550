"""A satellite product as one raster of reflectance."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from ....base.addresses import has_credentials
from ....base.errors import InputError
from ....base.paths import PathLike
from ....base.progress import Progress
from ....io.memory.in_memory import InMemory, Output
from ....runner.arguments import checked
from ..options import MASK_CLOUDS
from ..scene_search import WHAT_TO_GIVE, find_scene
from .stacking import Importing, write_scene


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
    """Open a Sentinel-2 [1]_, Landsat [2]_, HLS or Planet scene as one raster of reflectance.

    It has the reflective bands in order of wavelength, on the pixels of the finest, with their
    names and wavelengths and the time of acquisition. Fill is NaN, which is nodata. Level 1 gives
    reflectance at the top of the atmosphere, and level 2 at the surface.

    Parameters
    ----------
    product : path
        The archive, the folder or the metadata file of a Sentinel-2 L1C or L2A product, or of a
        Landsat 4 to 9 Collection 2 one. Or the folder, the zip or any one file of a scene that
        has a file for each band, of an HLS granule, or of a Planet item.
    output : path or InMemory
        A ``.vrt``, which points into the product and has its cloud mask beside it; or a ``.tif``,
        which is a copy. Either gets a ``.qml`` style for QGIS.
    mask_clouds : bool, optional
        Whether cloud, cirrus and cloud shadow are nodata, as the product's quality file has them.
        Narrow cloud on the shore in SCL, QA_PIXEL or Fmask is taken for beach or surf, and stays.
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
    scene = find_scene(os.fspath(product))
    options = Importing(mask_clouds, extent, extent_crs, skip_missing)
    return write_scene(scene, output, options, progress, [os.fspath(product)])
