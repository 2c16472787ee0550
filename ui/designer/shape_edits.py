"""Edits of an element's shape. `cell` is the side of a grid cell, in the template's unit."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import astuple, replace
from typing import Any

import numpy as np

from ...core.base.errors import InputError
from ...core.methods.templates.shapes import Disc, Offsets, Rectangle, Segment, Shape, to_pixels
from ...core.methods.templates.template import Element, Template

Cell = tuple[int, int]


def with_shape(element: Element, shape: Shape) -> Element:
    """Give an element another shape. Heights belong to the pixels of the old one, so they go."""
    return element if shape == element.shape else replace(element, shape=shape, heights=None)


def dragged(kind: type, start: Cell, end: Cell, cell: float) -> Shape:
    """Return the segment, rectangle or disc that a drag between two cells draws."""
    if kind is Disc:
        return Disc(math.ceil(math.dist(start, end) * cell * 10) / 10, _in_units(start, cell))
    low, high = (_in_units(map(extreme, start, end), cell) for extreme in (min, max))
    return Segment(low[0], high[0]) if kind is Segment else Rectangle(low, high)


def painted(element: Element, cells: Iterable[Cell], is_adding: bool, cell: float) -> Element:
    """Add cells to a shape or rub them out. The others keep their heights."""
    pixels = cells_of(element.shape, cell)
    points = element.shape.offsets if isinstance(element.shape, Offsets) else None
    drawn = dict(zip(pixels, points or [_in_units(pixel, cell) for pixel in pixels]))
    heights = dict(zip(pixels, element.heights or ()))
    for each in cells:
        if is_adding:
            drawn.setdefault(each, _in_units(each, cell))
        else:
            drawn.pop(each, None)
    if not drawn:
        raise InputError("A shape needs a pixel. Draw another first, or remove the element.")
    return replace(
        element,
        shape=Offsets(tuple(drawn.values())),
        heights=element.heights and tuple(heights.get(pixel, 0.0) for pixel in drawn),
    )


def as_kind(element: Element, kind: type, cell: float) -> Element:
    """Change a shape's kind, and keep it roughly where it is."""
    if kind is Offsets:
        return painted(element, (), True, cell)
    pixels = element.shape.pixels(cell)
    (left, top), (right, bottom) = pixels.min(axis=0).tolist(), pixels.max(axis=0).tolist()
    if kind is Disc:
        x, y = (left + right) // 2, (top + bottom) // 2
        left, top, right, bottom = x, y, x + max(right - left, bottom - top) // 2, y
    return with_shape(element, dragged(kind, (left, top), (right, bottom), cell))


def in_unit(template: Template, unit: str, metres_per_pixel: float) -> Template:
    """Change the unit, and keep the shapes' size on a raster of that pixel size."""
    if unit == template.unit:
        return template
    elements = []
    for element in template.elements:
        if unit == "metre":
            # In metres, only drawn pixels can have heights.
            source = as_kind(element, Offsets, 1) if element.heights else element
            shape = _scaled(source.shape, lambda size: round(size * metres_per_pixel, 3))
        else:
            shape = _scaled(element.shape, lambda size: _whole_pixels(size / metres_per_pixel))
        elements.append(replace(element, shape=shape))
    return replace(template, unit=unit, elements=tuple(elements))


def cells_of(shape: Shape, cell: float) -> list[Cell]:
    """Return the cells that a shape covers."""
    return [(x, y) for x, y in shape.pixels(cell).tolist()]


def _in_units(pixel: Iterable[int], cell: float) -> tuple[float, float]:
    x, y = (round(coordinate * cell, 3) for coordinate in pixel)
    return x, y


def _whole_pixels(size: float) -> float:
    return float(to_pixels(np.array([[size]]))[0, 0])


def _scaled(shape: Shape, convert: Callable[[float], float]) -> Shape:
    def each(value: Any) -> Any:
        return tuple(map(each, value)) if isinstance(value, tuple) else convert(value)

    return type(shape)(*each(astuple(shape)))
