"""File names that are not UTF-8, as archives and disks of older systems leave on Linux."""

from __future__ import annotations

import hashlib
import os
import re
from pathlib import Path

# How Python holds the bytes of a name that are no UTF-8.
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")


def is_utf8(name: object) -> bool:
    """Say whether a name is UTF-8, as GDAL needs. GDAL lists other names as bytes."""
    return isinstance(name, str) and not _STRAY_BYTES.search(name)


def printable(name: str) -> str:
    """Return a name with its stray bytes read as Western European letters."""
    return _STRAY_BYTES.sub(lambda stray: os.fsencode(stray[0]).decode("cp1252", "replace"), name)


def linked(path: str, scratch: Path) -> Path:
    """Return a symbolic link to a file under its printable name, which GDAL can open.

    The folder's other files are linked beside it, so that its side files are found.
    """
    folder = Path(path).absolute().parent
    links = scratch / hashlib.sha256(os.fsencode(folder)).hexdigest()[:16]
    if not links.exists():
        links.mkdir()
        # Where two names print alike, the one that needs the link gets it.
        names = sorted((entry.name for entry in folder.iterdir()), key=is_utf8, reverse=True)
        for shown, name in {printable(name): name for name in names}.items():
            (links / shown).symlink_to(folder / name)
    return links / printable(Path(path).name)
