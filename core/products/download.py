"""Finding a product's files in an archive or a folder, without unpacking it."""

from __future__ import annotations

import posixpath
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from osgeo import gdal

from ..errors import InputError
from ..gdal_errors import ensure, gdal_errors
from ..raster.product_names import LANDSAT_METADATA, SENTINEL_METADATA
from .product import DOWNLOAD_AGAIN

WHAT_TO_GIVE = (
    "Give a Sentinel-2 L1C or L2A product, or a Landsat 4 to 9 Collection 2 one: its archive, its "
    "folder, or its metadata file (MTD_MSIL*.xml or *_MTL.txt)."
)
# Folders below the one given. Unpacking adds one or two; more would crawl through a whole disk.
_DEPTH = 3
_RASTER_ENDINGS = ("", ".jp2", ".tif", ".tiff")


def find_metadata(path: str) -> str:
    """Return the metadata file of the one product that a path holds, as GDAL names it."""
    path = path if path.startswith("/vsi") else Path(path).absolute().as_posix()
    name, status = posixpath.basename(path), gdal.VSIStatL(path)
    if status is None:
        raise InputError(f"{path} does not exist. {WHAT_TO_GIVE}")
    if not status.IsDirectory() and is_metadata(name):
        return path
    if status.IsDirectory():
        root = path
    elif name.lower() in ("manifest.safe", "inspire.xml", "mtd_tl.xml"):
        root = posixpath.dirname(path).partition("/GRANULE/")[0]
    else:
        root = _open_archive(path)
    found = one_for_each_product(_metadata_below(root.rstrip("/")))
    if not found:
        raise InputError(f"{path} holds no product's metadata file. {WHAT_TO_GIVE}")
    if len(found) > 1:
        names = ", ".join(file[len(root) :].lstrip("/") for file in found[:3])
        raise InputError(
            f"{path} holds {len(found)} products, such as {names}. Give the metadata file of one, "
            "or import them as a batch."
        )
    return found[0]


def one_for_each_product(metadata: Iterable[str]) -> list[str]:
    """Keep one of the formats of each product's metadata: Landsat's text, which is always there."""
    files = sorted(metadata, key=lambda file: file.lower().endswith(".txt"))
    return list({re.sub(r"( ?\(\d+\))?\.\w+$", "", file): file for file in files}.values())


def existing(path: str) -> str | None:
    """Return a file's path in the capitals and with the ending that it has; None if it is gone."""
    folder, name = posixpath.split(path)
    if gdal.VSIStatL(folder) is None and posixpath.basename(folder):
        folder = existing(folder) or folder
    present = {entry.lower(): entry for entry in gdal.ReadDir(folder) or ()}
    matches = (present.get(name.lower() + ending) for ending in _RASTER_ENDINGS)
    return next((f"{folder}/{match}" for match in matches if match), None)


def read_bytes(path: str, start: int = 0, count: int | None = None) -> bytes:
    """Return part of a file, or all of it."""
    with gdal_errors(f"Cannot read {path}", DOWNLOAD_AGAIN):
        status, file = gdal.VSIStatL(path), gdal.VSIFOpenL(path, "rb")
        ensure(file is not None)
        try:
            gdal.VSIFSeekL(file, start, 0)
            return bytes(gdal.VSIFReadL(1, count or status.size or 1, file) or b"")
        finally:
            gdal.VSIFCloseL(file)


def read_text(path: str) -> str:
    """Return a metadata file's text."""
    content = read_bytes(path)
    is_wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    return content.decode("utf-16" if is_wide else "utf-8-sig", "replace")


def is_metadata(name: str) -> bool:
    """Say whether a file's name is that of a product's metadata."""
    is_resource_fork = name.startswith("._")
    return not is_resource_fork and bool(
        SENTINEL_METADATA.fullmatch(name) or LANDSAT_METADATA.fullmatch(name)
    )


def _metadata_below(root: str) -> Iterator[str]:
    """Yield the metadata files that are least deep."""
    folders = [root]
    for _ in range(_DEPTH + 1):
        entries = [
            f"{folder}/{name}"
            for folder in folders
            for name in sorted(gdal.ReadDir(folder) or ())
            if not name.startswith(".")
        ]
        if found := [entry for entry in entries if is_metadata(posixpath.basename(entry))]:
            yield from found
            return
        statuses = ((entry, gdal.VSIStatL(entry)) for entry in entries)
        folders = [entry for entry, status in statuses if status and status.IsDirectory()]


def _open_archive(path: str) -> str:
    """Return the path under which GDAL sees an archive's files, unless it is cut off."""
    start, name = read_bytes(path, 0, 512), path.lower()
    cut_off = f"{path} is cut off or damaged"
    if start.startswith(b"PK") or name.endswith(".zip"):
        if not zipfile.is_zipfile(path):
            raise InputError(f"{cut_off}: the end of the zip is missing. {DOWNLOAD_AGAIN}")
        # Braces let GDAL open an archive of any name.
        return f"/vsizip/{path}" if name.endswith(".zip") else f"/vsizip/{{{path}}}"
    is_tar = name.endswith((".tar", ".tar.gz", ".tgz"))
    if not is_tar and start[257:262] != b"ustar":
        raise InputError(f"{path} is not a satellite product. {WHAT_TO_GIVE}")
    last, root = "its start", f"/vsitar/{path}" if is_tar else f"/vsitar/{{{path}}}"
    try:
        with tarfile.open(path) as archive:
            names = []
            for member in archive:
                last = posixpath.basename(member.name)
                names += [posixpath.normpath(member.name)] * member.isfile()
    except (tarfile.TarError, EOFError, OSError, zlib.error):
        raise InputError(f"{cut_off}: it ends within {last}. {DOWNLOAD_AGAIN}") from None
    if start[257:262] == b"ustar" and Path(path).stat().st_size % tarfile.BLOCKSIZE:
        raise InputError(f"{cut_off}: it ends after {last}. {DOWNLOAD_AGAIN}")
    if names and gdal.VSIStatL(f"{root}/{max(names, key=len).lstrip('/')}") is None:
        raise InputError(
            f"GDAL cannot read inside {path}, as happens with very long names or a wrong ending. "
            "Unpack it, and give the folder."
        )
    return root
