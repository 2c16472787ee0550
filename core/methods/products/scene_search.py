"""Finding the scenes that a path stands for: in an archive, in a folder, or beside a file."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from osgeo import gdal

from ...base.errors import InputError
from ...base.file_names import is_utf8, printable
from .archives import check_count, tar_names, zip_names
from .product_files import names_in, read_bytes
from .scene_grouping import (
    PIXEL_SIZE_FOLDER,
    FileGroup,
    Scene,
    is_metadata,
    owners_of,
    without_repeats,
)

WHAT_TO_GIVE = (
    "Give a Sentinel-2, Landsat Collection 2, HLS or Planet scene: its archive, its folder, its "
    "metadata file (MTD_MSIL*.xml or *_MTL.txt), or one of its files if each is named after its "
    "band, as B03.tif or green.tif."
)
# Folders below the one given. Unpacking adds one or two, and a Planet order has up to four; more
# would crawl through a whole disk.
_DEPTH = 4


def find_scene(path: str) -> Scene:
    """Return the one scene that a path holds or is part of, with paths as GDAL names them."""
    found = find_scenes(path)
    if not found:
        raise InputError(
            f"{path} holds no product's metadata file, and no files of bands. {WHAT_TO_GIVE}"
        )
    if len(found) > 1:
        names = ", ".join(
            own.name if isinstance(own, FileGroup) else printable("/".join(own.split("/")[-2:]))
            for own in found[:3]
        )
        raise InputError(
            f"{path} holds {len(found)} products, such as {names}. Give the metadata file or a "
            "band of one, or import them as a batch. 'Shorelines over time' takes them all."
        )
    return found[0]


def find_scenes(path: str) -> list[Scene]:
    """Return the scenes at the shallowest level of a folder or an archive, or that of a file."""
    path = path if path.startswith("/vsi") else Path(path).absolute().as_posix()
    if not is_utf8(path):
        raise InputError(f"The path {printable(path)} is not in UTF-8, as GDAL needs. Rename it.")
    if re.fullmatch(r"/vsi(zip|tar)/.+", path) and Path(path[len("/vsizip/") :]).is_file():
        path = path[len("/vsizip/") :]
    name, status = posixpath.basename(path), gdal.VSIStatL(path)
    if status is None:
        raise InputError(f"{path} does not exist. {WHAT_TO_GIVE}")
    if status.IsDirectory():
        return _least_deep(_levels_below(path.rstrip("/")))
    if "/GRANULE/" in path or name.lower() in ("manifest.safe", "inspire.xml"):
        safe = posixpath.dirname(path).partition("/GRANULE/")[0]
        if found := scenes_among(next(_levels_below(safe))):
            return found
    if not name.lower().endswith((".zip", ".tar", ".gz", ".tgz")):
        owner = owners_of(files_round(path)).get(path)
        if is_metadata(name) and not isinstance(owner, FileGroup):
            return [path]
        if owner:
            return [owner]
    root, members = _open_archive(path)
    shown = sorted(m for m in members if not re.search(r"(^|/)(\.|__MACOSX)", m))
    levels = ([f"{root}/{m}" for m in shown if m.count("/") == n] for n in range(_DEPTH + 1))
    return [_in_archive(scene, root, path) for scene in _least_deep(levels)]


def scenes_among(paths: Sequence[str]) -> list[Scene]:
    """Return the scenes that some files make up: products, and groups of band files."""
    owners = owners_of(paths)
    metadata = (p for p in paths if is_metadata(posixpath.basename(p)) and p not in owners)
    scenes = [*dict.fromkeys(owners.values()), *one_for_each_product(metadata)]
    return without_repeats(scenes)


def files_round(path: str) -> list[str]:
    """Return the files of a file's folder, and of Sentinel-2's folders of other pixel sizes."""
    folders = [posixpath.dirname(path)]
    if PIXEL_SIZE_FOLDER.search(folders[0]):
        above = posixpath.dirname(folders[0])
        folders = list(filter(PIXEL_SIZE_FOLDER.search, _entries(above)))
    return [entry for folder in folders for entry in _entries(folder)]


def one_for_each_product(metadata: Iterable[str]) -> list[str]:
    """Keep one of the formats of each product's metadata: Landsat's text, which is always there."""
    files = sorted(metadata, key=lambda file: file.lower().endswith(".txt"))
    return list({re.sub(r"( ?\(\d+\))?\.\w+$", "", file): file for file in files}.values())


def _entries(folder: str) -> list[str]:
    return [f"{folder}/{name}" for name in names_in(folder) if name[0] != "."]


def _least_deep(levels: Iterable[Sequence[str]]) -> list[Scene]:
    return next(filter(None, map(scenes_among, levels)), [])


def _levels_below(root: str) -> Iterator[list[str]]:
    """Yield all that is in a folder, then all that is in its folders, and so on."""
    folders, count = [root], 0
    for _ in range(_DEPTH + 1):
        entries: list[str] = []
        for folder in folders:
            entries += _entries(folder)
            check_count(count + len(entries), root)
        yield entries
        statuses = ((entry, gdal.VSIStatL(entry)) for entry in entries)
        folders = [entry for entry, status in statuses if status and status.IsDirectory()]
        count += len(entries)


def _in_archive(scene: Scene, root: str, archive: str) -> Scene:
    """Return a scene with paths that GDAL finds."""

    def spelt(path: str) -> str:
        if found := _as_gdal_spells(root, path[len(root) + 1 :]):
            return found
        raise _unreadable_inside(archive)

    if isinstance(scene, str):
        return spelt(scene)
    files = tuple((kind, spelt(path)) for kind, path in scene.files)
    return scene._replace(files=files, sidecars=tuple(map(spelt, scene.sidecars)))


def _as_gdal_spells(folder: str, member: str) -> str | None:
    """Return the path of an archive's file, whose accents GDAL may read by another code page."""
    if is_utf8(member) and gdal.VSIStatL(f"{folder}/{member}"):
        return f"{folder}/{member}"
    first, _, rest = member.partition("/")
    names = [n for n in names_in(folder) if n == first or not (n.isascii() or first.isascii())]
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
