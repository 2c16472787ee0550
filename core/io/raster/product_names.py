"""Telling a satellite product from a raster, so that its user is sent to the import."""

from __future__ import annotations

import re
from pathlib import Path

SENTINEL_METADATA = re.compile(r"(MTD_MSIL(1C|2A)|S2\w+_MTD_SAFL(1C|2A)\w*)\.xml", re.IGNORECASE)
LANDSAT_METADATA = re.compile(r"(.*_)?MTL( ?\(\d+\))?\.(txt|xml|json)", re.IGNORECASE)
_PRODUCT = re.compile(
    r"(S2[A-D]_|L[COTEM]0\d_L[12])\w+(\.SAFE)?(\.zip|\.tar|\.tar\.gz|\.tgz)?|.*\.SAFE|MTD_TL\.xml",
    re.IGNORECASE,
)
ARCHIVE_ENDINGS = (".zip", ".tar", ".gz", ".tgz")
_IMPORT = "with Import scene (morphospec:importscene) first, and use the raster that it gives."


def import_advice(path: str) -> str:
    """Return what to do with a path that is no raster, if it is or may be a product."""
    name = Path(path).name
    if any(names.fullmatch(name) for names in (_PRODUCT, SENTINEL_METADATA, LANDSAT_METADATA)):
        return f"{path} is a satellite product, not a raster. Open it {_IMPORT}"
    if name.lower().endswith(ARCHIVE_ENDINGS) or Path(path).is_dir():
        return (
            f"{path} is an archive or a folder, not a raster. Choose a raster inside it or, if it "
            f"is a satellite product or has a file for each band, open it {_IMPORT}"
        )
    return ""
