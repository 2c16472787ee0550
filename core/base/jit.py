"""The one decorator that turns a function into a compiled kernel."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from .dependencies import describe, install_advice, is_outdated
from .progress import Progress
from .settings import current_settings

Function = TypeVar("Function", bound=Callable[..., Any])


@functools.cache
def _load_numba() -> tuple[Any, str]:
    """Return numba, or None and the reason why kernels run interpreted."""
    if not current_settings().jit:
        return None, "Compiling is switched off (MORPHOSPEC_JIT or the provider's options)"
    if is_outdated("numba"):
        return None, f"Compiling needs {describe(['numba'])}. {install_advice(['numba'])}"
    try:
        import numba
    except Exception as error:  # A numba that does not match numpy fails in many ways.
        return None, f"numba cannot be loaded ({error}). {install_advice(['numba'])}"
    # Only now is the version known of a numba that has no metadata.
    return _load_numba() if is_outdated("numba") else (numba, "")


def kernel(function: Function) -> Function:
    """Compile on first call, without the GIL and cached on disk; without numba, do nothing."""
    numba, _ = _load_numba()
    if numba is None:
        return function
    try:
        from .kernel_cache import cache_safely

        compiled = numba.njit(nogil=True, cache=True)(function)
        cache_safely(compiled)
    except (RuntimeError, OSError, ImportError, AttributeError):
        # No writable folder, or a numba whose cache cannot be kept fresh.
        return numba.njit(nogil=True)(function)
    return compiled


@contextlib.contextmanager
def explaining_delays(progress: Progress) -> Iterator[None]:
    """Tell the user, once, if kernels are being compiled or are running interpreted."""
    numba, reason = _load_numba()
    if numba is None:
        progress.warn(f"{reason}. The result is the same, but it may take a hundred times as long.")
        yield
        return

    from numba.core import event

    class Announcer(event.Listener):
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                progress.info("Compiling for this machine. Later runs start at once.")

        def on_end(self, _: object) -> None:
            """Nothing to say."""

    with event.install_listener("numba:compile", Announcer()):
        yield
