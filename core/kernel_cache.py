"""Compiled kernels on disk, never stale and safe to share between processes.

numba's own cache watches only the file of the kernel itself, although the code and constants of
other files are compiled into it. It also numbers a kernel's versions in one index, in which two
processes can claim the same number. Here each version has an index of its own, whose name holds
a digest of all the source that can have gone into it.
"""

from __future__ import annotations

import contextlib
import hashlib
import inspect
import sys
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import IndexDataCacheFile

from .sources import module_digest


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
        try:
            return self._entry(key).load(key)
        except Exception:  # A damaged file fails to unpickle in many ways.
            self.flush()
            return None

    def save(self, key: object, compiled: object) -> None:
        self._remove(sparing=f"{self._name}-{self._digest}-")
        with contextlib.suppress(OSError):
            self._entry(key).save(key, compiled)

    def flush(self) -> None:
        self._remove()

    def _entry(self, key: object) -> IndexDataCacheFile:
        # Two installations of QGIS can share one profile, and so one cache.
        build = repr((key, numba.__version__, np.__version__, sys.implementation.cache_tag))
        variant = hashlib.sha256(build.encode()).hexdigest()[:12]
        name = f"{self._name}-{self._digest}-{variant}"
        return IndexDataCacheFile(str(self._folder), name, self._digest)

    def _remove(self, sparing: str | None = None) -> None:
        with contextlib.suppress(OSError):
            for file in self._folder.glob(f"{self._name}-*.nb[ci]"):
                if sparing is None or not file.name.startswith(sparing):
                    file.unlink()
