"""The metadata of a Sentinel-2 product, at level 1C or 2A."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Mapping

from ...base.errors import InputError
from ...base.xml_tree import Node
from ...io.bands.sensors import SENTINEL_2
from .band_names import MASKS
from .product import (
    DOWNLOAD_AGAIN,
    SURFACE,
    TOP,
    BandFile,
    CloudFile,
    Product,
    optional_number,
    required_number,
    required_time,
)
from .product_files import existing, read_xml

_SATURATED = 65535
# MSK_CLASSI's opaque cloud and cirrus. Its third band is snow.
_CLOUD_BANDS = (1, 2)
FIRST_BASELINE_WITH_OFFSET, _FIRST_DAY_WITH_OFFSET = "04.00", "2022-01-25"
# What Sen2Cor gives as the baseline when users run it themselves.
OWN_BASELINE = "99.99"
# What each level calls its scale, the early products of level 2A too, and its offsets.
_SURFACE_KEYS = ["BOA_QUANTIFICATION_VALUE", "L2A_BOA_QUANTIFICATION_VALUE"], "BOA"
_TOP_KEYS = ["QUANTIFICATION_VALUE"], "RADIO"
_IMAGE_NAME = re.compile(r"_(B\d[\dA]|SCL)(?:_(\d+)m)?(?:\.\w+)?$")


def read_sentinel(path: str) -> Product:
    """Describe the product that has this metadata file."""
    root, metadata = posixpath.dirname(path), read_xml(path)
    files = _finest_files(metadata, root)
    if not files or len({file.partition("/IMG_DATA/")[0] for file in files.values()}) > 1:
        raise InputError(
            f"{path} lists no single tile's bands, as products made before December 2016 do not. "
            "Download the scene's current version."
        )
    is_surface = "2A" in metadata.text_of("PRODUCT_TYPE", "PROCESSING_LEVEL")
    # The product's own times are those of the whole pass, up to half an hour earlier.
    tile_path = existing(f"{min(files.values()).partition('/IMG_DATA/')[0]}/MTD_TL.xml")
    tile = read_xml(tile_path) if tile_path else Node("", "", {}, [])
    acquired = required_time(
        tile.text_of("SENSING_TIME") or metadata.text_of("PRODUCT_START_TIME"), path
    )
    bands, doubts = sentinel_bands(metadata, files, is_surface, path), []
    if metadata.text_of("PROCESSING_BASELINE") == OWN_BASELINE:
        # Sen2Cor makes only the bands of the pixel sizes that it is asked for.
        bands = [band for band in bands if band.code in files]
        if acquired >= _FIRST_DAY_WITH_OFFSET and not any(band.bias for band in bands):
            doubts.append(
                "Sen2Cor gives no offset for this scene, though its level 1 had one, so the "
                "reflectance may be 0.1 too high. Process it with Sen2Cor 2.10 or later."
            )
    return Product(
        name=metadata.text_of("PRODUCT_URI", "PRODUCT_URI_2A").removesuffix(".SAFE"),
        platform=metadata.text_of("SPACECRAFT_NAME") or "Sentinel-2",
        reflectance=SURFACE if is_surface else TOP,
        acquired=acquired,
        cloud_cover=optional_number(metadata.text_of("Cloud_Coverage_Assessment")),
        bands=bands,
        clouds=MASKS["scl"]._replace(path=files.get("SCL", f"{root}/SCL"))
        if is_surface
        else _level_1_clouds(tile, root),
        doubts=doubts,
    )


def _finest_files(metadata: Node, root: str) -> dict[str, str]:
    """Return each band's file; at level 2A most have coarser copies."""
    listed = []
    for node in metadata.find_all("IMAGE_FILE", "IMAGE_FILE_2A"):
        if match := _IMAGE_NAME.search(node.text):
            listed.append((int(match[2] or 0), match[1].replace("B0", "B"), f"{root}/{node.text}"))
    return {code: file for _, code, file in sorted(listed, reverse=True)}


def sentinel_bands(
    metadata: Node, files: Mapping[str, str], is_surface: bool, path: str
) -> list[BandFile]:
    """Return the bands of a product, with the factors in its metadata."""
    scales, shift = _SURFACE_KEYS if is_surface else _TOP_KEYS
    scale = required_number(metadata.text_of(*scales), scales[0], path)
    if scale <= 0:
        raise InputError(f"{path} gives {scales[0]} as {scale:g}. {DOWNLOAD_AGAIN}")
    offsets = {
        n.attributes.get("band_id"): n.text for n in metadata.find_all(f"{shift}_ADD_OFFSET")
    }
    baseline = metadata.text_of("PROCESSING_BASELINE")
    has_offsets = offsets or FIRST_BASELINE_WITH_OFFSET <= baseline < OWN_BASELINE
    centres = {
        node.attributes.get("bandId"): optional_number(node.text_of("CENTRAL"))
        for node in metadata.find_all("Spectral_Information")
    }
    bands = []
    for index, (code, (name, nominal)) in enumerate(SENTINEL_2.items()):
        if not (is_surface and code == "B10"):  # Cirrus shows nothing of the surface.
            key = f"{shift}_ADD_OFFSET of {code}"
            offset = required_number(offsets.get(str(index)), key, path) if has_offsets else 0
            file = files.get(code, f"{posixpath.dirname(path)}/{code}")
            centre = centres.get(str(index)) or nominal
            bands.append(BandFile(code, name, centre, file, 1 / scale, offset / scale, _SATURATED))
    return bands


def _level_1_clouds(tile: Node, root: str) -> CloudFile:
    masks = {node.attributes.get("type"): node.text for node in tile.find_all("MASK_FILENAME")}
    if "MSK_CLOUDS" in masks and "MSK_CLASSI" not in masks:
        return CloudFile("MSK_CLOUDS", f"{root}/{masks['MSK_CLOUDS']}", finds_shadow=False)
    path = f"{root}/{masks.get('MSK_CLASSI', 'MSK_CLASSI_B00.jp2')}"
    return CloudFile("MSK_CLASSI", path, range(1, 256), bands=_CLOUD_BANDS, finds_shadow=False)
