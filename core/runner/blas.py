"""Keeping BLAS to one thread while tiles keep the cores busy."""

from __future__ import annotations

import contextlib
import importlib.util
import os
import sys
from pathlib import Path

_MAPS = Path("/proc/self/maps")


def single_threaded_blas() -> contextlib.AbstractContextManager[object]:
    """Return a context in which matrix products start no threads of their own."""
    if not importlib.util.find_spec("threadpoolctl"):  # It comes with scikit-learn.
        return contextlib.nullcontext()
    import threadpoolctl

    if sys.platform != "linux":
        return threadpoolctl.threadpool_limits(1, "blas")
    if not hasattr(threadpoolctl, "ThreadpoolController") or not _MAPS.exists():
        return contextlib.nullcontext()  # Slower, but it cannot freeze.

    class Controller(threadpoolctl.ThreadpoolController):
        # Older releases search under the loader's lock, and wait there for the GIL. That freezes
        # the process if another thread imports a library meanwhile (joblib/threadpoolctl#228).
        def _find_libraries_with_dl_iterate_phdr(self) -> None:
            for path in _mapped_libraries():
                self._make_controller_from_path(path)

    return Controller().limit(limits=1, user_api="blas")


def _mapped_libraries() -> list[str]:
    names = {os.fsdecode(line.split(maxsplit=5)[-1]) for line in _MAPS.read_bytes().splitlines()}
    return sorted(name for name in names if ".so" in name and Path(name).is_file())
