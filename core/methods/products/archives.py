"""Listing a zip or a tar, and refusing one that is cut off or holds too many files."""

from __future__ import annotations

import io
import posixpath
import tarfile
import zipfile
import zlib
from pathlib import Path

from ...base.errors import InputError
from ...base.file_names import printable
from .product import DOWNLOAD_AGAIN

# A product has some hundreds at most. The list of so many takes about 30 MB.
MOST_FILES = 50_000
_MOST_LIST_MB = 6
_ONE_PRODUCT = "Give one product, in a folder or an archive of its own."


class _Zip(io.FileIO):
    """A zip file that refuses a long list of contents, which zipfile would load whole."""

    def read(self, size: int | None = -1, /) -> bytes:
        if (size or 0) > _MOST_LIST_MB << 20:
            raise InputError(
                f"The list of the files in {self.name!s} is over the limit of {_MOST_LIST_MB} MB. "
                f"{_ONE_PRODUCT}"
            )
        return super().read(size)


def check_count(count: int, path: str) -> None:
    """Refuse a folder or an archive that holds too much to search for a product."""
    if count > MOST_FILES:
        raise InputError(
            f"{path} holds more than the limit of {MOST_FILES:,} files and folders. {_ONE_PRODUCT}"
        )


def zip_names(path: str) -> list[str]:
    """Return the files of a zip."""
    try:
        with _Zip(path) as file, zipfile.ZipFile(file) as archive:
            names = [name.replace("\\", "/") for name in archive.namelist()]
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        raise InputError(
            f"{path} is cut off or damaged: the end of the zip is missing. {DOWNLOAD_AGAIN}"
        ) from None
    check_count(len(names), path)
    return [_normal(name) for name in names if not name.endswith("/")]


def tar_names(path: str, is_uncompressed: bool) -> list[str]:
    """Return the files of a tar."""
    last, names, cut_off = "its start", [], f"{path} is cut off or damaged"
    try:
        with tarfile.open(path) as archive:
            for count, member in enumerate(archive, start=1):
                check_count(count, path)
                last = printable(posixpath.basename(member.name))
                if member.isfile():
                    names.append(_normal(member.name))
    except (tarfile.TarError, EOFError, OSError, zlib.error):
        raise InputError(f"{cut_off}: it ends within {last}. {DOWNLOAD_AGAIN}") from None
    if is_uncompressed and Path(path).stat().st_size % tarfile.BLOCKSIZE:
        raise InputError(f"{cut_off}: it ends after {last}. {DOWNLOAD_AGAIN}")
    return names


def _normal(name: str) -> str:
    return posixpath.normpath(name).lstrip("/")
