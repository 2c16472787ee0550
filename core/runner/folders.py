"""Temporary folders that do not outlast their run, even one that is killed.

Each holds a lock file, which the system releases when the process dies. A folder whose lock is
free is therefore abandoned, and a later run removes it. SIGTERM and SIGHUP remove ours at once.
"""

from __future__ import annotations

import contextlib
import os
import secrets
import shutil
import signal
import sys
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

from ..base.errors import InputError
from ..base.settings import current_settings

if sys.platform != "win32":
    import fcntl

_LOCK = "morphospec.lock"
_SCRATCH = "morphospec-{}"
_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]

# What removes each folder that this process holds.
_held: dict[Path, Callable[[], None]] = {}
# An entry for each open `uninterrupted` block, and the signals that arrived meanwhile.
_open_blocks: list[object] = []
_postponed: list[int] = []


class HeldFolder:
    """A new folder in `parent`, named by a pattern in which ``{}`` stands for random letters.

    It is removed by :meth:`remove`, when the object is dropped, or when Python exits.
    """

    def __init__(self, parent: Path, pattern: str, mode: int = 0o777) -> None:
        self.path = parent / pattern.format(secrets.token_hex(4))
        self.path.mkdir(mode, parents=True)
        try:
            lock = _lock(self.path)
        except OSError:
            shutil.rmtree(self.path, ignore_errors=True)
            raise
        self.remove = _held[self.path] = weakref.finalize(
            self, _remove, self.path, lock, os.getpid()
        )
        _swap_handlers(signal.SIG_DFL, _on_signal)


def scratch_folder() -> HeldFolder:
    """Return a new private folder in the place that the settings give for temporary files."""
    sweep_scratch()
    parent = _scratch_parent()
    try:
        parent.stat()  # A mistyped setting is not to be created.
        return HeldFolder(parent, _SCRATCH, 0o700)
    except OSError as error:
        raise InputError(
            f"Cannot make temporary files in {parent}: {error.strerror}. "
            "Point MORPHOSPEC_SCRATCH to a folder that can be written."
        ) from error


def is_held(path: Path) -> bool:
    """Say whether a file is in one of this process's temporary folders."""
    return any(folder in _held for folder in path.parents)


def sweep_scratch() -> None:
    """Remove the temporary files of runs that were killed."""
    for folder in abandoned(_scratch_parent(), _SCRATCH):
        shutil.rmtree(folder, ignore_errors=True)


def abandoned(parent: Path, pattern: str) -> Iterator[Path]:
    """Yield the folders of this pattern whose process has died. No other run gets them too."""
    with contextlib.suppress(OSError):
        for folder in [*parent.glob(pattern.format("[0-9a-f]" * 8))]:
            # On NFS, a process's own lock does not keep it out.
            if folder not in _held and not folder.is_symlink() and _claim(folder):
                yield folder


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off SIGTERM and SIGHUP until the block ends."""
    _open_blocks.append(None)
    try:
        yield
    finally:
        _open_blocks.pop()
        if _postponed:
            signal.raise_signal(_postponed.pop())


def _scratch_parent() -> Path:
    return Path(current_settings().scratch or tempfile.gettempdir()).absolute()


def _lock(folder: Path) -> IO[bytes]:
    if sys.platform == "win32":  # A file that is open cannot be deleted there.
        return (folder / _LOCK).open("wb")
    # It gets its name only once it is locked, and never on a disk that has no locks.
    unnamed = folder / f"{_LOCK}.new"
    lock = unnamed.open("wb")
    with contextlib.suppress(OSError):
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        unnamed.rename(folder / _LOCK)
    return lock


def _claim(folder: Path) -> bool:
    """Delete a folder's lock unless a process holds it, and say whether that worked."""
    try:
        if sys.platform != "win32":
            with (folder / _LOCK).open("r+b") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        (folder / _LOCK).unlink()
    except OSError:
        return False
    return True


def _remove(folder: Path, lock: IO[bytes], owner: int) -> None:
    lock.close()
    if os.getpid() == owner:  # A forked child must leave its parent's folders.
        shutil.rmtree(folder, ignore_errors=True)
    del _held[folder]
    if not _held:
        _swap_handlers(_on_signal, signal.SIG_DFL)


def _swap_handlers(old: object, new: Callable[[int, object], None] | signal.Handlers) -> None:
    """Replace the handler of each signal if it is `old`. The host program's own thus stay."""
    if threading.current_thread() is threading.main_thread():
        for number in _SIGNALS:
            if signal.getsignal(number) == old:
                signal.signal(number, new)


def _on_signal(number: int, _: object) -> None:
    """Remove our folders, and then die of the signal as the process would have."""
    if _open_blocks:
        _postponed.append(number)
        return
    for remove in [*_held.values()]:
        remove()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
