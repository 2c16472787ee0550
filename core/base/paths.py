"""The type of a path, and detecting that an input file changed during a run."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Union

from .errors import InputError

PathLike = Union[str, "os.PathLike[str]"]

_IN_ARCHIVE = re.compile(r"(?:/vsi(?:zip|tar|gzip)/\{?)+([^}]*).*")
# QGIS writes statistics and overviews beside a raster that it shows.
_CACHES = (".aux.xml", ".ovr", "-wal", "-shm")


class WatchedPath(str):
    """The path of an input, which remembers the state that its file was in when it was opened."""

    def __init__(self, _: str) -> None:
        self._state = _state_of(self)

    @property
    def has_changed(self) -> bool:
        """Whether the file has been written to, replaced or removed since."""
        return _state_of(self) != self._state


def refuse_if_changed(inputs: Iterable[object]) -> None:
    """Raise an :class:`InputError` if what was read may be of two versions of a file."""
    for path in inputs:
        if isinstance(path, WatchedPath) and path.has_changed:
            raise InputError(
                f"{path} has changed since it was opened, so the result could mix two versions "
                "of it. Nothing was written. Run again once the file is complete."
            )


def _state_of(text: str) -> tuple[int, ...]:
    """Return the inode, size and time of a file or its archive; nothing if it is not watched."""
    inner = _IN_ARCHIVE.fullmatch(text)
    path = Path(inner[1] if inner else text)
    if inner:
        path = next(filter(os.path.isfile, (path, *path.parents)), path)
    if text.endswith(_CACHES) or not os.path.exists(path) or path.is_dir():
        return ()
    status = path.stat()
    # A GeoPackage's other tables may be edited, and QGIS writes to it merely to open it.
    is_shared = path.suffix.lower() == ".gpkg"
    return (status.st_ino,) if is_shared else (status.st_ino, status.st_size, status.st_mtime_ns)
