"""Digests of the core's source, which tell one version of the code from another."""

from __future__ import annotations

import functools
import hashlib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

_RELATIVE_IMPORT = re.compile(r"^ *from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_FOR_TYPE_CHECKERS = re.compile(r"^if TYPE_CHECKING:\n( .*\n)*", re.MULTILINE)


def core_digest() -> str:
    """Return a digest of the whole core, which is the same wherever it is installed."""
    return _digest(Path(__file__).parents[1].rglob("*.py"))


@functools.cache
def module_digest(path: Path) -> str:
    """Return a digest of a module and of all ours that it imports, however indirectly."""
    return _digest(with_imports(path))


def with_imports(path: Path) -> set[Path]:
    """Return a module's file, and all that its relative imports lead to."""
    found, waiting = {path}, [path]
    while waiting:
        imported = set(_imported_by(waiting.pop())) - found
        found |= imported
        waiting += imported
    return found


def _imported_by(path: Path) -> Iterator[Path]:
    for dots, module, names in _RELATIVE_IMPORT.findall(_FOR_TYPE_CHECKERS.sub("", _text_of(path))):
        origin = path.parents[len(dots) - 1].joinpath(*module.split("."))
        if origin.is_dir():
            files = (origin / f"{name}.py" for name in ("__init__", *re.findall(r"\w+", names)))
            yield from filter(Path.is_file, files)
        else:
            yield origin.with_suffix(".py")


@functools.cache
def _text_of(path: Path) -> str:
    """Read a file once, since an upgrade on disk does not change the code that is loaded."""
    return path.read_text("utf-8")


def _digest(paths: Iterable[Path]) -> str:
    texts = sorted(map(_text_of, paths))
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:12]
