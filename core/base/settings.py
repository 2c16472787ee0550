"""How much of the machine a run may use."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace

from .errors import InputError

MIN_MEMORY_MB = 64


@dataclass(frozen=True)
class Settings:
    """Resource limits.

    Attributes
    ----------
    memory_mb
        Working memory of one run.
    threads
        Worker threads; 0 means one for each core.
    jit
        Whether numba compiles the kernels. Read once, when the first kernel is loaded.
    dask
        The address of a Dask scheduler that is to run the tiles, or empty.
    scratch
        The folder for temporary files; by default the system's.
    tile_side
        Forces the side of a tile, in pixels; 0 lets the runner choose.
    precompile
        Whether the desktop compiles the kernels in the background, before they are needed.
    """

    memory_mb: int = 2048
    threads: int = 0
    jit: bool = True
    dask: str = ""
    scratch: str = ""
    tile_side: int = 0
    precompile: bool = True


_configured = Settings()


def configure(settings: Settings) -> None:
    """Set the limits of later runs. The ``MORPHOSPEC_*`` environment variables override them."""
    global _configured
    _configured = settings


def current_settings() -> Settings:
    """Return the limits in force, with the thread count resolved."""
    threads = _from_environment("MORPHOSPEC_THREADS", _configured.threads, minimum=0)
    return replace(
        _configured,
        memory_mb=_from_environment("MORPHOSPEC_MEMORY_MB", _configured.memory_mb, MIN_MEMORY_MB),
        dask=os.environ.get("MORPHOSPEC_DASK", _configured.dask).strip(),
        scratch=os.environ.get("MORPHOSPEC_SCRATCH", _configured.scratch).strip(),
        threads=threads or _core_count(),
        jit=bool(_from_environment("MORPHOSPEC_JIT", int(_configured.jit), minimum=0)),
        precompile=bool(_from_environment("MORPHOSPEC_PRECOMPILE", _configured.precompile, 0)),
    )


def _from_environment(name: str, default: int, minimum: int) -> int:
    text = os.environ.get(name, "").strip()
    if not text:
        return max(default, minimum)
    if not text.isdecimal() or int(text) < minimum:
        raise InputError(f"{name} is '{text}'. Set it to a whole number of at least {minimum}.")
    return int(text)


def _core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
