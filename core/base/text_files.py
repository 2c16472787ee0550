"""Reading and writing text files."""

from __future__ import annotations

import io
import json
from pathlib import Path

from .errors import InputError


def as_text(file: io.BufferedReader) -> io.TextIOWrapper:
    """Read a binary file as UTF-8, UTF-16 or UTF-32, as JSON is. Other bytes become U+FFFD.

    Excel's "Unicode text" is UTF-16.
    """
    return io.TextIOWrapper(file, json.detect_encoding(file.peek(4)), "replace")


def write_text(path: Path, text: str) -> None:
    """Write text as UTF-8, in which a lone surrogate becomes its escape."""
    try:
        path.write_text(text, "utf-8", "backslashreplace")
    except OSError as error:
        raise InputError(
            f"Cannot write {path.name}: {error.strerror}. Check that the disk is not full."
        ) from error
