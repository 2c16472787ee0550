"""The panel's texts about a preview: its size, and what to do next."""

from __future__ import annotations

from typing import Any

from ...core.io.georeference.grid import Grid
from ...core.methods.fusion.tolerance_text import format_tolerance
from .measures import area_text, line_text
from .modes import FIND_MODE, LINE_MODE, TOLERANCE_MODE, Mode

_MOST_BANDS_LISTED = 8
GETTING_READY = "Getting ready… The first time, that takes up to a minute. You can click already."


def size_text(mode: Mode, result: Any, grid: Grid) -> str:
    """Return the area of an object, and the length and width of a line."""
    texts = []
    if result.polygons and mode is not LINE_MODE:
        area = sum(values[0] for _, values in result.polygons)
        texts.append(f"{area_text(area, grid)}, {result.pixel_count:,} pixels")
    if result.lines:
        texts.append(line_text([values for _, values in result.lines], grid))
    return "\n".join(texts)


def advice(mode: Mode, result: Any, seeds: int) -> str:
    """Return what the user can do next or, for a tolerance, what it is."""
    if not (result.polygons or result.lines):
        return "Click on the other end." if mode is LINE_MODE and seeds == 1 else mode.hint
    if mode is TOLERANCE_MODE:
        tolerance = format_tolerance(result.tolerance[:_MOST_BANDS_LISTED]).replace(";", "; ")
        more = "; …" if len(result.tolerance) > _MOST_BANDS_LISTED else ""
        return f"Tolerance {tolerance}{more}"
    if mode is LINE_MODE:
        return "Click further on, or on the way where the line strays. Enter keeps it."
    enter = "finds more like it" if mode is FIND_MODE else "keeps it"
    return f"Click what is missing, and Shift+click what is too much. Enter {enter}."
