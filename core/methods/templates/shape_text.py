"""Shapes typed on one line, such as ``disc 2``."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

from ...base.errors import InputError
from ...base.json_text import decode_json
from .shapes import Disc, Offsets, Rectangle, Segment, Shape
from .template_file import normal_word, parse_shape

FORMS = (
    "disc RADIUS, ring INNER OUTER, square RADIUS, segment FROM TO, rectangle X1 Y1 X2 Y2, "
    "offsets X Y X Y ..., or a shape's JSON from a template"
)
_MAKERS: dict[tuple[str, int], Callable[..., Shape]] = {
    ("disc", 1): Disc,
    ("ring", 2): lambda inner, outer: Disc(outer, inner_radius=inner),
    ("square", 1): lambda radius: Rectangle((-radius, -radius), (radius, radius)),
    ("segment", 2): Segment,
    ("rectangle", 4): lambda *corners: Rectangle(corners[:2], corners[2:]),
}


def as_shape(text: Shape | str) -> Shape:
    """Read a typed shape, or pass a shape through.

    >>> as_shape("Segment -5 -1")
    Segment(start=-5.0, end=-1.0)
    """
    if not isinstance(text, str):
        return text
    if text.lstrip().startswith("{"):
        return parse_shape(decode_json(text, normal_word))
    kind, *words = re.findall(r"[^\s,;:()\[\]]+", text.lower().replace("disk", "disc")) or [""]
    try:
        numbers = [float(word) for word in words]
    except ValueError:
        numbers = [math.nan]
    if all(map(math.isfinite, numbers)):
        if kind == "offsets" and len(numbers) % 2 == 0:
            return Offsets(tuple(zip(numbers[::2], numbers[1::2])))
        if (kind, len(numbers)) in _MAKERS:
            return _MAKERS[kind, len(numbers)](*numbers)
    raise InputError(f"Cannot read the shape '{text[:80]}'. Write one of: {FORMS}.")
