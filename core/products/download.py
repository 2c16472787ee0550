"""Finding a product's files in an archive or a folder, without unpacking it."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterable
from pathlib import Path

from osgeo import gdal

from ..errors import InputError
from ..file_names import is_utf8, printable
from ..gdal_errors import ensure, gdal_errors
from ..raster.product_names import LANDSAT_METADATA, SENTINEL_METADATA
from .listing import check_count, tar_names, zip_names
from .product import DOWNLOAD_AGAIN

WHAT_TO_GIVE = (
    "Give a Sentinel-2 L1C or L2A product, or a Landsat 4 to 9 Collection 2 one: its archive, its "
    "folder, or its metadata file (MTD_MSIL*.xml or *_MTL.txt)."
)
# Folders below the one given. Unpacking adds one or two; more would crawl through a whole disk.
_DEPTH = 3
_RASTER_ENDINGS = ("", ".jp2", ".tif", ".tiff")
# The largest metadata, the cloud polygons of an old Sentinel-2 tile, has a few.
_MOST_TEXT_MB = 32


def find_metadata(path: str) -> str:
    """Return the metadata file of the one product that a path holds, as GDAL names it."""
    path = path if path.startswith("/vsi") else Path(path).absolute().as_posix()
    if not is_utf8(path):
        raise InputError(f"The path {printable(path)} is not in UTF-8, as GDAL needs. Rename it.")
    if re.fullmatch(r"/vsi(zip|tar)/.+", path) and Path(path[len("/vsizip/") :]).is_file():
        path = path[len("/vsizip/") :]
    name, status = posixpath.basename(path), gdal.VSIStatL(path)
    if status is None:
        raise InputError(f"{path} does not exist. {WHAT_TO_GIVE}")
    if not status.IsDirectory() and is_metadata(name):
        return path
    members = None
    if status.IsDirectory():
        root = path
    elif name.lower() in ("manifest.safe", "inspire.xml", "mtd_tl.xml"):
        root = posixpath.dirname(path).partition("/GRANULE/")[0]
    else:
        root, members = _open_archive(path)
    root = root.rstrip("/")
    found = one_for_each_product(
        _metadata_below(root) if members is None else _metadata_among(root, members)
    )
    if not found:
        raise InputError(f"{path} holds no product's metadata file. {WHAT_TO_GIVE}")
    if len(found) > 1:
        names = ", ".join(printable(file[len(root) :].lstrip("/")) for file in found[:3])
        raise InputError(
            f"{path} holds {len(found)} products, such as {names}. Give the metadata file of one, "
            "or import them as a batch."
        )
    metadata = found[0] if members is None else _as_gdal_spells(root, found[0][len(root) + 1 :])
    if metadata is None:
        raise _unreadable_inside(path)
    return metadata


def one_for_each_product(metadata: Iterable[str]) -> list[str]:
    """Keep one of the formats of each product's metadata: Landsat's text, which is always there."""
    files = sorted(metadata, key=lambda file: file.lower().endswith(".txt"))
    return list({re.sub(r"( ?\(\d+\))?\.\w+$", "", file): file for file in files}.values())


def existing(path: str) -> str | None:
    """Return a file's path in the capitals and with the ending that it has; None if it is gone."""
    folder, name = posixpath.split(path)
    if gdal.VSIStatL(folder) is None and posixpath.basename(folder):
        folder = existing(folder) or folder
    present = {entry.lower(): entry for entry in _names_in(folder)}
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
    is_wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    return content.decode("utf-16" if is_wide else "utf-8-sig", "replace")


def is_metadata(name: str) -> bool:
    """Say whether a file's name is that of a product's metadata."""
    is_resource_fork = name.startswith("._")
    return not is_resource_fork and bool(
        SENTINEL_METADATA.fullmatch(name) or LANDSAT_METADATA.fullmatch(name)
    )


def _names_in(folder: str) -> list[str]:
    return sorted(filter(is_utf8, gdal.ReadDir(folder) or ()))


def _metadata_below(root: str) -> list[str]:
    """Return a folder's metadata files that are least deep."""
    folders, count = [root], 0
    for _ in range(_DEPTH + 1):
        entries: list[str] = []
        for folder in folders:
            entries += (f"{folder}/{name}" for name in _names_in(folder) if name[0] != ".")
            check_count(count + len(entries), root)
        if found := [entry for entry in entries if is_metadata(posixpath.basename(entry))]:
            return found
        statuses = ((entry, gdal.VSIStatL(entry)) for entry in entries)
        folders = [entry for entry, status in statuses if status and status.IsDirectory()]
        count += len(entries)
    return []


def _metadata_among(root: str, members: Iterable[str]) -> list[str]:
    """Do the same for an archive, in which GDAL goes through all files to list any one folder."""
    named = [m for m in members if is_metadata(posixpath.basename(m)) and "/." not in f"/{m}"]
    depth = min([_DEPTH, *(member.count("/") for member in named)])
    return [f"{root}/{member}" for member in sorted(named) if member.count("/") == depth]


def _as_gdal_spells(folder: str, member: str) -> str | None:
    """Return the path of an archive's file, whose accents GDAL may read by another code page."""
    if is_utf8(member) and gdal.VSIStatL(f"{folder}/{member}"):
        return f"{folder}/{member}"
    first, _, rest = member.partition("/")
    names = [n for n in _names_in(folder) if n == first or not (n.isascii() or first.isascii())]
    paths = (_as_gdal_spells(f"{folder}/{name}", rest) for name in names if rest)
    return next(filter(None, paths), None)


def _open_archive(path: str) -> tuple[str, list[str]]:
    """Return the path under which GDAL sees an archive's files, and their names."""
    if path.startswith("/vsi"):
        raise InputError(f"The archive {path} is not a file on this machine. Download it first.")
    start, name = read_bytes(path, 0, 512), path.lower()
    if start.startswith(b"PK") or name.endswith(".zip"):
        # Braces let GDAL open an archive of any name.
        root = f"/vsizip/{path}" if name.endswith(".zip") else f"/vsizip/{{{path}}}"
        return root, zip_names(path)
    is_tar, is_plain = name.endswith((".tar", ".tar.gz", ".tgz")), start[257:262] == b"ustar"
    if not (is_tar or is_plain):
        raise InputError(f"{path} is not a satellite product. {WHAT_TO_GIVE}")
    root, names = f"/vsitar/{path}" if is_tar else f"/vsitar/{{{path}}}", tar_names(path, is_plain)
    longest = max(filter(is_utf8, names), key=len, default="")
    if longest and gdal.VSIStatL(f"{root}/{longest}") is None:
        raise _unreadable_inside(path)
    return root, names


def _unreadable_inside(path: str) -> InputError:
    return InputError(
        f"GDAL cannot read inside {path}, as happens with very long names or a wrong ending. "
        "Unpack it, and give the folder."
    )
