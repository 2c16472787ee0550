"""Writing template files, in a form that is easy to edit by hand."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from ...base.errors import InputError
from ...base.paths import PathLike
from ...runner.staging import Staging
from .shapes import Disc, Offsets, Segment, Shape
from .template import Element, Template
from .template_file import MAX_FILE_BYTES, VERSION


def save_template(template: Template, path: PathLike) -> None:
    """Write a template file. If that fails, an earlier file of the same name stays as it was."""
    with Staging() as staging:
        write_template(template, staging.stage(path))
        staging.commit()


def write_template(template: Template, staged: Path) -> None:
    """Write a template to a path that the caller has staged."""
    # A lone surrogate, which JSON allows and UTF-8 does not, goes back to its JSON escape.
    content = format_template(template).encode("utf-8", "backslashreplace")
    if len(content) > MAX_FILE_BYTES:
        raise InputError(
            f"The template is over the limit of {MAX_FILE_BYTES >> 20} MB for a file. "
            "Use rectangles or discs in place of large drawn shapes."
        )
    try:
        staged.write_bytes(content)
    except OSError as error:
        raise InputError(
            f"Cannot write {staged.name}: {error.strerror}. Check that the disk is not full."
        ) from error


def format_template(template: Template) -> str:
    """Return a template as JSON, with two lines for each element and no defaults."""
    head = {
        "version": VERSION,
        "name": template.name or None,
        "description": template.description or None,
        "orientations": template.orientations,
        "scales": None if tuple(template.scales) == (1,) else template.scales,
        "unit": None if template.unit == "pixel" else template.unit,
    }
    lines = "".join(f"  {member},\n" for member in _members(head))
    elements = ",\n".join(map(_element, template.elements))
    return f'{{\n{lines}  "elements": [\n{elements}\n  ]\n}}\n'


def _element(element: Element) -> str:
    condition = {
        "type": element.type,
        "band": element.band,
        "threshold": element.threshold,
        "outliers": element.outliers or None,
        "range": element.range,
    }
    layout = {"shape": _shape(element.shape), "heights": element.heights}
    return "    {" + ",\n     ".join(", ".join(_members(p)) for p in (condition, layout)) + "}"


def _shape(shape: Shape) -> dict[str, Any]:
    if isinstance(shape, Offsets):
        return {"kind": "offsets", "offsets": shape.offsets}
    if isinstance(shape, Disc):
        return {
            "kind": "disc",
            "radius": shape.radius,
            "centre": shape.centre if any(shape.centre) else None,
            "inner_radius": shape.inner_radius or None,
        }
    kind = "segment" if isinstance(shape, Segment) else "rectangle"
    return {"kind": kind, "from": shape.start, "to": shape.end}


def _members(entry: dict[str, Any]) -> list[str]:
    items = _plain(entry).items()
    return [f'"{key}": {json.dumps(value, ensure_ascii=False)}' for key, value in items]


def _plain(value: Any) -> Any:
    """Drop absent members, and the fractions of whole numbers."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, (tuple, list)):
        return [_plain(item) for item in value]
    if isinstance(value, str):
        return value
    number = float(value)
    return int(number) if number.is_integer() and abs(number) < 1e15 else number
