"""Digests of the core's source, which tell one version of the code from another."""

from __future__ import annotations

import ast
import functools
import hashlib
from collections.abc import Iterable
from pathlib import Path


def core_digest() -> str:
    """Return a digest of the whole core, which is the same wherever it is installed."""
    return _digest(Path(__file__).parents[1].rglob("*.py"))


@functools.cache
def module_digest(path: Path) -> str:
    """Return a digest of a module and of all ours that it imports, however indirectly."""
    return _digest(with_imports(path))


def with_imports(path: Path) -> set[Path]:
    """Return a module's file, and the files that its relative imports lead to."""
    found, waiting = {path}, [path]
    while waiting:
        imported = _imported_by(waiting.pop()) - found
        found |= imported
        waiting += imported
    return found


@functools.cache
def _imported_by(path: Path) -> set[Path]:
    """Return the files of a module's relative imports.

    Only those at its top level count, since a kernel sees nothing of a module but its globals.
    """
    # Imports stand before the first two blank lines. Parsing all would add 0.1 s to each start.
    head, files = _text_of(path).partition("\n\n\n")[0], set()
    for node in ast.parse(head).body:
        if isinstance(node, ast.ImportFrom) and node.level:
            origin = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            files |= {origin.with_suffix(".py"), origin / "__init__.py"}
            files |= {origin / f"{alias.name}.py" for alias in node.names}
    return set(filter(Path.is_file, files))


@functools.cache
def _text_of(path: Path) -> str:
    """Read a file once, since an upgrade on disk does not change the code that is loaded."""
    return path.read_text("utf-8")


def _digest(paths: Iterable[Path]) -> str:
    texts = sorted(map(_text_of, paths))
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:12]
