"""Reading a product's files, in an archive or a folder, without unpacking it."""

from __future__ import annotations

import io
import posixpath

from osgeo import gdal

from ...base.errors import InputError
from ...base.file_names import is_utf8
from ...base.gdal_errors import ensure, gdal_errors
from ...base.text_files import as_text
from ...base.xml_tree import Node, parse_xml
from .product import DOWNLOAD_AGAIN

_RASTER_ENDINGS = ("", ".jp2", ".tif", ".tiff")
# The largest metadata, the cloud polygons of an old Sentinel-2 tile, takes a few megabytes.
_MOST_TEXT_MB = 32


def existing(path: str) -> str | None:
    """Return a file's path as it is spelt on disk, in any case or raster format; or None."""
    folder, name = posixpath.split(path)
    if gdal.VSIStatL(folder) is None and posixpath.basename(folder):
        folder = existing(folder) or folder
    present = {entry.lower(): entry for entry in names_in(folder)}
    matches = (present.get(name.lower() + ending) for ending in _RASTER_ENDINGS)
    return next((f"{folder}/{match}" for match in matches if match), None)


def read_bytes(path: str, start: int, count: int) -> bytes:
    """Return part of a file."""
    with gdal_errors(f"Cannot read {path}", DOWNLOAD_AGAIN):
        status, file = gdal.VSIStatL(path), gdal.VSIFOpenL(path, "rb")
        ensure(file is not None)
        try:
            gdal.VSIFSeekL(file, start, 0)
            return bytes(gdal.VSIFReadL(1, min(count, status.size or 1), file) or b"")
        finally:
            gdal.VSIFCloseL(file)


def read_text(path: str) -> str:
    """Return a metadata file's text."""
    content = read_bytes(path, 0, (_MOST_TEXT_MB << 20) + 1)
    if len(content) > _MOST_TEXT_MB << 20:
        raise InputError(
            f"{path} is over the limit of {_MOST_TEXT_MB} MB for metadata. {DOWNLOAD_AGAIN}"
        )
    return as_text(io.BufferedReader(io.BytesIO(content))).read()


def read_xml(path: str) -> Node:
    """Return a metadata file's XML."""
    return parse_xml(read_text(path), unreadable(path), DOWNLOAD_AGAIN)


def unreadable(path: str) -> str:
    """Return the start of the message for a metadata file that does not parse."""
    return f"{path} is cut off or damaged"


def names_in(folder: str) -> list[str]:
    """Return the names in a folder that GDAL can be given, in order."""
    return sorted(filter(is_utf8, gdal.ReadDir(folder) or ()))
