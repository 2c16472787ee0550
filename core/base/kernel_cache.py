"""Compiled kernels on disk, never stale or damaged, and safe to share between processes.

numba's own cache watches only the file of the kernel itself, although the code and constants of
other files are compiled into it. It also numbers a kernel's versions in one index, in which two
processes can claim the same number, and it runs whatever machine code a file holds. Here each
version is one file. Its name holds a digest of all the source that can have gone into it, and it
starts with a checksum of that name and its content.
"""

from __future__ import annotations

import contextlib
import hashlib
import inspect
import sys
import uuid
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import IndexDataCacheFile

from .source_digests import module_digest

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_safely(dispatcher: Any) -> None:
    """Replace the store of a kernel that was made with ``cache=True``.

    Raises
    ------
    AttributeError
        If this numba keeps its cache in another way.
    """
    source, cache = Path(inspect.getfile(dispatcher.py_func)), dispatcher._cache
    if not isinstance(cache._cache_file, IndexDataCacheFile):
        raise AttributeError("numba's cache has an unknown store")
    name = f"{source.stem}.{dispatcher.py_func.__name__}"
    cache._cache_file = _Store(Path(cache.cache_path), name, module_digest(source))


class _Store:
    """One kernel's files. A cache only saves time, so a fault in it never fails a run."""

    def __init__(self, folder: Path, name: str, digest: str) -> None:
        self._folder, self._name, self._digest = folder, name, digest

    def load(self, key: object) -> object:
        path = self._path(key)
        try:
            stored = path.read_bytes()
            checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum != _checksum(path, content):
                return None
            stored_key, compiled = serialize.loads(content)
        except Exception:  # Besides a missing file, unpickling can fail in many ways.
            return None
        return compiled if stored_key == key else None

    def save(self, key: object, compiled: object) -> None:
        self._remove(sparing=f"{self._name}-{self._digest}-")
        path, content = self._path(key), serialize.dumps((key, compiled))
        partial = path.with_suffix(f".{uuid.uuid4().hex[:8]}.nbc")
        with contextlib.suppress(OSError):
            try:
                partial.write_bytes(_checksum(path, content) + content)
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)

    def flush(self) -> None:
        self._remove()

    def _path(self, key: object) -> Path:
        # Two installations of QGIS can share one profile, and so one cache.
        build = repr((key, numba.__version__, np.__version__, sys.implementation.cache_tag))
        variant = hashlib.sha256(build.encode()).hexdigest()[:12]
        return self._folder / f"{self._name}-{self._digest}-{variant}.nbc"

    def _remove(self, sparing: str | None = None) -> None:
        with contextlib.suppress(OSError):
            for file in self._folder.glob(f"{self._name}-*.nb[ci]"):
                if sparing is None or not file.name.startswith(sparing):
                    file.unlink()


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()
