"""The metadata of a Landsat 4 to 9 Collection 2 product, at level 1 or 2."""

from __future__ import annotations

import json
import math
import posixpath
from collections import defaultdict
from typing import Any

from ...base.errors import InputError
from ...base.xml_tree import parse_xml
from ...io.bands import sensors
from .band_names import MASKS
from .product import (
    DOWNLOAD_AGAIN,
    SURFACE,
    TOP,
    BandFile,
    Product,
    optional_number,
    required_number,
    required_time,
)
from .product_files import read_text, unreadable

Groups = dict[str, dict[str, str]]

_ROOT = "LANDSAT_METADATA_FILE"
_BANDS = {
    "OLI_TIRS": sensors.OLI,
    "OLI": sensors.OLI,
    "ETM": sensors.ETM,
    "TM": sensors.TM,
    "MSS": sensors.MSS,
}
_SATELLITES = tuple(f"LANDSAT_{number}" for number in (4, 5, 7, 8, 9))


def read_landsat(path: str) -> Product:
    """Describe the product that has this MTL file."""
    root, groups = posixpath.dirname(path), _read_groups(path)
    # Level 2 repeats many keys with level 1's values, so each is taken from its own group.
    contents, image = groups["PRODUCT_CONTENTS"], groups["IMAGE_ATTRIBUTES"]
    satellite, sensor = image.get("SPACECRAFT_ID", ""), image.get("SENSOR_ID", "")
    if satellite not in _SATELLITES or sensor not in _BANDS:
        raise InputError(
            f"{path} is from the sensor '{sensor}' of '{satellite}'. Choose a scene with "
            "reflective bands from Landsat 4 to 9."
        )
    is_surface = contents.get("PROCESSING_LEVEL", "").startswith("L2")
    factors = groups[
        "LEVEL2_SURFACE_REFLECTANCE_PARAMETERS" if is_surface else "LEVEL1_RADIOMETRIC_RESCALING"
    ]
    sunlight = 1.0 if is_surface else _sunlight(image, path)
    bands = []
    for code, (name, centre) in _BANDS[sensor].items():
        if not (is_surface and name == "cirrus"):
            keys = (f"REFLECTANCE_{kind}_BAND_{code[1:]}" for kind in ("MULT", "ADD"))
            gain, bias = (required_number(factors.get(key), key, path) / sunlight for key in keys)
            file = contents.get(f"FILE_NAME_BAND_{code[1:]}", code)
            bands.append(BandFile(code, name, centre, f"{root}/{file}", gain, bias))
    quality = f"{root}/{contents.get('FILE_NAME_QUALITY_L1_PIXEL', 'QA_PIXEL')}"
    return Product(
        name=contents.get("LANDSAT_PRODUCT_ID", ""),
        platform=satellite.replace("_", " ").title(),
        reflectance=SURFACE if is_surface else TOP,
        acquired=required_time(
            f"{image.get('DATE_ACQUIRED')}T{image.get('SCENE_CENTER_TIME')}", path
        ),
        cloud_cover=optional_number(image.get("CLOUD_COVER")),
        bands=sorted(bands, key=lambda band: band.wavelength_nm or 0),
        clouds=MASKS["qapixel"]._replace(path=quality, finds_shadow=sensor != "MSS"),
    )


def _sunlight(image: dict[str, str], path: str) -> float:
    """Return the sine of the sun's elevation, which level 1's factors leave out."""
    elevation = required_number(image.get("SUN_ELEVATION"), "SUN_ELEVATION", path)
    if elevation <= 0:
        raise InputError(f"{path} is a night scene, which has no reflectance. Choose one by day.")
    return math.sin(math.radians(elevation))


def _read_groups(path: str) -> Groups:
    text, failure = read_text(path).strip(), unreadable(path)
    if "L1_METADATA_FILE" in text[:200]:
        raise InputError(
            f"{path} is of Collection 1 or older, whose quality bits differ. Download the scene "
            "from Collection 2."
        )
    document: Any
    if text.startswith("<"):
        roots = parse_xml(text, failure, DOWNLOAD_AGAIN).find_all(_ROOT)
        nodes = (group for root in roots for group in root.children)
        document = {group.tag: {item.tag: item.text for item in group.children} for group in nodes}
    elif text.startswith("{"):
        try:
            document = {
                group: {key: str(value) for key, value in items.items()}
                for group, items in json.loads(text)[_ROOT].items()
            }
        except (ValueError, KeyError, AttributeError, RecursionError):
            document = {}
    else:
        document = _groups_of_text(text)
    if "PRODUCT_CONTENTS" not in document:
        raise InputError(f"{failure}, or is no Landsat metadata. {DOWNLOAD_AGAIN}")
    return defaultdict(dict, document)


def _groups_of_text(text: str) -> Groups:
    """Read the USGS's lines of ``KEY = value``; nothing if their end is missing."""
    groups: Groups = {}
    items: dict[str, str] = {}
    for line in text.splitlines():
        key, _, value = (part.strip().strip('"') for part in line.partition("="))
        if key == "GROUP":
            items = groups.setdefault(value, {})
        elif (key, value) == ("END_GROUP", _ROOT):
            return groups
        else:
            items[key] = value
    return {}
