"""Writing a text file."""

from __future__ import annotations

from pathlib import Path

from .errors import InputError


def write_text(path: Path, text: str) -> None:
    """Write text as UTF-8, in which a lone surrogate becomes its escape."""
    try:
        path.write_text(text, "utf-8", "backslashreplace")
    except OSError as error:
        raise InputError(
            f"Cannot write {path.name}: {error.strerror}. Check that the disk is not full."
        ) from error
