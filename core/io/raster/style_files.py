"""The ``.qml`` file beside a layer, in which QGIS looks for the style to open it with.

It is named without the layer's ending, so ``a.tif`` and ``a.shp`` share ``a.qml``. Ours says in a
comment which endings it was written for. QGIS drops that comment when the user saves a style.
"""

from __future__ import annotations

import re
from pathlib import Path

_SIGNATURE = re.compile(rb"<!-- Written by MorphoSpec(?: for (\S+))?")


def style_path(layer: Path) -> Path:
    """Return where the style of a layer's file is."""
    return layer.with_suffix(".qml")


def signature(layer: Path) -> str:
    """Return the text of the comment that marks a style as ours, for this layer."""
    return f" Written by MorphoSpec for {layer.suffix.lower()} "


def is_users_style(path: Path) -> bool:
    """Say whether a style file is there that we did not write."""
    return path.exists() and not _endings(path)


def is_style_of(layer: Path) -> bool:
    """Say whether we wrote the style beside a layer for a file of that very name."""
    return layer.suffix.lower().encode() in _endings(style_path(layer))


def _endings(path: Path) -> list[bytes | None]:
    if not path.is_file():
        return []
    return [match[1] for match in _SIGNATURE.finditer(path.read_bytes())]
