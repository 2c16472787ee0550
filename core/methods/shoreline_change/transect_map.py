"""A map of the transects over the coast, as SVG, with a legend, a scale and their numbers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...base.plot import SIZE, picture, text_at
from .legend import nearest_round

# In pixels: the most room for the map, the margin inside it, and the column of the legend.
_WIDTH, _MOST_HEIGHT, _MARGIN, _LEGEND = SIZE[0] - 190, 560, 42, 190
_LEAST_HEIGHT = 330
# In pixels: a letter of a label, a row of the legend, and the shortest that a transect is drawn.
_LETTER, _ROW, _SHORTEST = np.array([7, 13]), 19, 12
_LONGEST_LABEL = 12
_MOST_TRANSECTS = 2000
_INK, _SEA, _LAND = "#222", "#3d7fb0", "#7a6a45"


class Pen(NamedTuple):
    """How a line is drawn."""

    colour: str
    width: float
    is_dashed: bool = False

    def draw(self, path: str) -> str:
        """Return the mark for an SVG path."""
        dashes = ' stroke-dasharray="4 3"' if self.is_dashed else ""
        pen = f'stroke="{self.colour}" stroke-width="{self.width:.1f}"{dashes}'
        return f'<path d="{path}" fill="none" {pen}/>'


class TransectMap:
    """A map that fits some transects, given their landward and seaward ends, or NaN.

    All coordinates are metres east and north.
    """

    def __init__(self, ends: np.ndarray) -> None:
        self._known = np.flatnonzero(np.isfinite(ends).all(axis=(1, 2)))
        low, high = ends[self._known].min(axis=(0, 1)), ends[self._known].max(axis=(0, 1))
        room = np.array([_WIDTH, _MOST_HEIGHT]) - 2 * _MARGIN
        self._metres_a_pixel = max(((high - low) / room).max(), 1e-9)
        height = (high - low)[1] / self._metres_a_pixel + 2 * _MARGIN
        self._size = np.array([_WIDTH, round(max(height, _LEAST_HEIGHT))])
        self._middle = (low + high) / 2
        self._ends = self._pixels(ends)
        steps = self._ends[:, 1] - self._ends[:, 0]
        lengths = np.linalg.norm(steps, axis=1, keepdims=True)
        self._directions = steps / np.maximum(lengths, 1e-9)
        # On a long coast a transect is under a pixel.
        self._ends += (self._directions * (_SHORTEST - lengths).clip(0) / 2)[:, None] * [[-1], [1]]
        self._shores, self._transects, self._labels = list[str](), list[str](), list[str]()
        self._boxes = np.zeros((0, 2, 2))

    @property
    def room_between(self) -> float:
        """The usual pixels from one transect to the next."""
        steps = np.diff(self._ends[self._known].mean(axis=1), axis=0)
        return float(np.median(np.linalg.norm(steps, axis=1))) if len(steps) else np.inf

    def shore(self, line: np.ndarray, pen: Pen) -> None:
        """Draw as much of a line as is on the map, with no more vertices than pixels."""
        points = self._pixels(line[np.isfinite(line).all(axis=1)])
        is_new = np.diff(points // 1.5, axis=0, prepend=np.nan).any(axis=1)
        is_new[-1:] = True
        points = points[is_new]
        low, high = np.minimum(points[:-1], points[1:]), np.maximum(points[:-1], points[1:])
        steps = np.flatnonzero((high >= 0).all(axis=1) & (low <= self._size).all(axis=1))
        runs = np.split(steps, np.flatnonzero(np.diff(steps) > 1) + 1) if len(steps) else []
        if path := "".join(_path(points[run[0] : run[-1] + 2]) for run in runs):
            self._shores.append(pen.draw(path))

    def transects(self, pens: Sequence[Pen]) -> None:
        """Draw each transect with its own pen."""
        for index in self._known[:: len(self._known) // _MOST_TRANSECTS + 1]:
            self._transects.append(pens[index].draw(_path(self._ends[index])))

    def number(self, names: Sequence[object], first: Sequence[int]) -> None:
        """Label the seaward ends: those of `first` in bold, then others where they fit."""
        every = max(round(nearest_round(1.8 * _LETTER[1] / max(self.room_between, 1e-3))), 1)
        rounds = self._known[(self._known + 1) % every == 0][:_MOST_TRANSECTS]
        for index in dict.fromkeys([*first, *self._known[[0, -1]], *rounds]):
            name = str(names[index])
            name = name if len(name) <= _LONGEST_LABEL else f"…{name[1 - _LONGEST_LABEL :]}"
            self._label(name, self._ends[index, 1], self._directions[index], _INK, index in first)
        middle = self._known[len(self._known) // 2]
        for name, end, colour in (("Land", 0, _LAND), ("Sea", 1, _SEA)):
            direction = self._directions[middle] * (2 * end - 1)
            for gap in (15 + 30 * end, 75):
                if self._label(
                    name, self._ends[middle, end] + gap * direction, direction, colour, True
                ):
                    break

    def svg(self, title: str, legend: Sequence[tuple[Pen, str]], is_on_earth: bool) -> str:
        """Return the SVG. Unless `is_on_earth`, it has no north arrow, and a scale in map units."""
        width, height = self._size
        box = f'x="1" y="1" width="{width - 2}" height="{height - 2}"'
        frame = f'<rect {box} fill="#fbfbf8" stroke="#888"/>'
        # An inner picture cuts off what leaves it.
        inner = "".join([frame, *self._transects, *self._shores, *self._labels])
        marks = [f'<svg width="{width}" height="{height}">{inner}</svg>']
        marks.append(text_at(width + 12, 14, title, "start", is_bold=True))
        for row, (pen, label) in enumerate(legend):
            y = 14 + _ROW * (row + 1)
            marks += pen.draw(f"M{width + 12} {y - 4}h22"), text_at(width + 40, y, label, "start")
        marks += self._scale(width + 12, height - 8, is_on_earth)
        return picture((width + _LEGEND, height), marks, "Map of the transects")

    def _pixels(self, points: np.ndarray) -> np.ndarray:
        return (points - self._middle) / self._metres_a_pixel * (1, -1) + self._size / 2

    def _label(
        self, text: str, at: np.ndarray, direction: np.ndarray, colour: str, is_bold: bool
    ) -> bool:
        """Write a text just past a point, and say whether there was room."""
        half = _LETTER * (len(text), 1) / 2 + 1
        middle = (at + direction * (half + 2)).clip(half, self._size - half)
        box = np.array([middle - half, middle + half])
        if ((box[0] < self._boxes[:, 1]) & (self._boxes[:, 0] < box[1])).all(axis=1).any():
            return False
        self._boxes = np.vstack([self._boxes, box[None]])
        self._labels.append(text_at(middle[0], middle[1] + 4, text, colour=colour, is_bold=is_bold))
        return True

    def _scale(self, x: float, y: float, is_on_earth: bool) -> Iterator[str]:
        metres, pen = nearest_round(75 * self._metres_a_pixel), Pen(_INK, 1.5)
        length = metres / self._metres_a_pixel
        label = f"{metres:g} m" if metres < 1000 else f"{metres / 1000:g} km"
        yield pen.draw(f"M{x} {y - 6}v6h{length:.1f}v-6")
        yield text_at(x, y - 11, label if is_on_earth else f"{metres:g} map units", "start")
        if is_on_earth:
            yield pen.draw(f"M{x + 150} {y}v-22m-5 8l5 -8l5 8")
            yield text_at(x + 150, y - 26, "N")


def _path(points: np.ndarray) -> str:
    return "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in points.tolist())
