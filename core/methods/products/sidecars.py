"""The metadata beside a scene's band files: a STAC item, or an agency's own file."""

from __future__ import annotations

import json
import posixpath
from collections.abc import Mapping
from typing import Any, NamedTuple

from ...base.errors import InputError
from ...io.bands.sensors import sensor_in
from ...io.raster.acquisition import date_in_metadata
from ...io.raster.product_names import LANDSAT_METADATA
from .band_names import part_in
from .landsat import read_landsat
from .product import DOWNLOAD_AGAIN, required_number
from .product_files import read_text, read_xml, unreadable
from .sentinel import FIRST_BASELINE_WITH_OFFSET, OWN_BASELINE, sentinel_bands

# Of Sentinel-2 since baseline 04.00.
SENTINEL_GAIN, SENTINEL_BIAS = 1e-4, -0.1
_SENTINEL_FILES = ("mtd_", "metadata.xml", "_metadata")


class SidecarFacts(NamedTuple):
    """The facts in one file.

    Attributes
    ----------
    product
        The name of the product, which tells its level.
    is_of_the_pass
        Whether the time is the start of a whole pass, so that another file's may be better.
    factors
        The gain and the bias of each band by its code or its word, or of all under ``""``.
    """

    product: str = ""
    sensor: str | None = None
    acquired: str | None = None
    is_of_the_pass: bool = False
    factors: Mapping[str, tuple[float, float]] = {}


def read_sidecar(path: str) -> SidecarFacts:
    """Return what a file states; nothing if it is of no known kind."""
    name = posixpath.basename(path).lower()
    if LANDSAT_METADATA.fullmatch(name):
        product = read_landsat(path)
        factors = {band.code: (band.gain, band.bias) for band in product.bands}
        return SidecarFacts(product.name, product.platform, product.acquired, factors=factors)
    if name.endswith(".json"):
        try:
            return _item(json.loads(read_text(path)), path)
        except (ValueError, TypeError, AttributeError, LookupError, RecursionError):
            raise InputError(f"{unreadable(path)}. {DOWNLOAD_AGAIN}") from None
    if name.endswith(".xml") and any(word in name for word in _SENTINEL_FILES):
        return _xml(path)
    return SidecarFacts()


def _time(text: object) -> str | None:
    return date_in_metadata({"ACQUISITION_TIME": str(text)})


def _xml(path: str) -> SidecarFacts:
    """Read the XML of a Sentinel-2 product or tile, or Planet's reflectance coefficients."""
    root = read_xml(path)
    if kind := root.text_of("PRODUCT_TYPE"):
        factors = {b.code: (b.gain, b.bias) for b in sentinel_bands(root, {}, "2A" in kind, path)}
        start = _time(root.text_of("PRODUCT_START_TIME"))
        return SidecarFacts(root.text_of("PRODUCT_URI"), "Sentinel-2", start, True, factors)
    if time := root.text_of("SENSING_TIME"):
        return SidecarFacts(root.text_of("TILE_ID"), "Sentinel-2", _time(time))
    key = "reflectanceCoefficient"
    factors = {
        f"B{band.text_of('bandNumber')}": (required_number(band.text_of(key), key, path), 0.0)
        for band in root.find_all("bandSpecificMetadata")
        if band.text_of(key)
    }
    return SidecarFacts(acquired=_time(root.text_of("acquisitionDateTime")), factors=factors)


def _item(item: Any, path: str) -> SidecarFacts:
    """Read a STAC item, or Planet's own JSON."""
    properties = item.get("properties") if isinstance(item, dict) else None
    if not isinstance(properties, dict) or not (
        {"stac_version", "assets"} & {*item} or "acquired" in properties
    ):
        return SidecarFacts()
    factors = {}
    for key, asset in (item.get("assets") or {}).items():
        # STAC 1.1 has them on the asset or its bands, with a prefix.
        own = {**asset, **[*asset.get("raster:bands", ()), *asset.get("bands", ()), {}][0]}
        gain, bias = (own.get(name, own.get(f"raster:{name}")) for name in ("scale", "offset"))
        if gain and (part := part_in(key)) and part.is_band and "jp2" not in key:
            factors[part.kind] = (
                required_number(gain, key, path),
                required_number(bias or 0, key, path),
            )
    baseline = next((v for k, v in properties.items() if k.endswith(":processing_baseline")), None)
    if any(v is True for k, v in properties.items() if k.endswith(":boa_offset_applied")):
        # Earth Search has taken the offset out of these numbers, and still lists it.
        factors = {"": (SENTINEL_GAIN, 0.0)}
    elif baseline and baseline != OWN_BASELINE and not factors:
        has_offset = float(baseline) >= float(FIRST_BASELINE_WITH_OFFSET)
        factors = {"": (SENTINEL_GAIN, SENTINEL_BIAS if has_offset else 0.0)}
    name = str(item.get("id", ""))
    return SidecarFacts(
        name,
        sensor_in(str(properties.get("platform"))) or sensor_in(name),
        _time(properties.get("datetime") or properties.get("acquired")),
        factors=factors,
    )
