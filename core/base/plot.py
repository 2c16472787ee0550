"""Small SVG plots for reports. Stock QGIS does not always have a plotting library."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape

import numpy as np

SIZE = 694, 278
_LEFT, _TOP, _RIGHT, _BOTTOM = 64, 28, 70, 50
_COLOURS = (
    "#1f77b4",
    "#ff7f0e",
    "#2ca02c",
    "#d62728",
    "#9467bd",
    "#8c564b",
    "#e377c2",
    "#17becf",
    "#7f7f7f",
    "#bcbd22",
)


class Axes:
    """Axes with round ticks, and their `marks`: the SVG elements drawn so far.

    Parameters
    ----------
    xs, ys
        Values that the axes must span.
    x_ticks
        Labels by their place; by default, round whole numbers.
    size
        The width and height of the whole picture.
    """

    def __init__(
        self,
        title: str,
        x_label: str,
        xs: np.ndarray,
        ys: np.ndarray,
        x_ticks: Mapping[float, str] | None = None,
        size: tuple[int, int] = SIZE,
    ) -> None:
        self._size, self._title = size, title
        self.width, self._height = size[0] - _LEFT - _RIGHT, size[1] - _TOP - _BOTTOM
        self._x = xs.min(), max(xs.max(), xs.min() + 1)
        self._y = ys.min(), max(ys.max(), ys.min() + 1e-9)
        self.marks = [text_at(_LEFT, 14, title, "start")]
        self.marks.append(text_at(_LEFT + self.width / 2, _TOP + self._height + 36, x_label))
        for tick in round_ticks(*self._y):
            y = self.y(tick)
            self.marks.append(f'<path d="M{_LEFT} {y:.1f}h{self.width}" stroke="#ddd"/>')
            self.marks.append(text_at(_LEFT - 6, y + 4, f"{tick:g}", "end"))
        if x_ticks is None:
            x_ticks = {tick: f"{tick:g}" for tick in round_ticks(*self._x) if tick.is_integer()}
        for tick, label in x_ticks.items():
            self.marks.append(text_at(self.x(tick), _TOP + self._height + 16, label))

    def x(self, value: float) -> float:
        """Return a value's distance in pixels from the left."""
        return _LEFT + self.width * (value - self._x[0]) / (self._x[1] - self._x[0])

    def y(self, value: float) -> float:
        """Return a value's distance in pixels from the top."""
        return _TOP + self._height * (self._y[1] - value) / (self._y[1] - self._y[0])

    def line(self, xs: Iterable[float], ys: Iterable[float], colour: str, width: float = 1) -> None:
        """Draw a line through some values."""
        points = " ".join(f"{self.x(x):.1f},{self.y(y):.1f}" for x, y in zip(xs, ys))
        pen = f'stroke="{colour}" stroke-width="{width:.1f}"'
        self.marks.append(f'<polyline points="{points}" fill="none" {pen}/>')

    def dots(self, xs: Iterable[float], ys: Iterable[float], colour: str) -> None:
        """Draw a dot at each of some values."""
        self.marks += (
            f'<circle cx="{self.x(x):.1f}" cy="{self.y(y):.1f}" r="2.5" fill="{colour}"/>'
            for x, y in zip(xs, ys)
        )

    def svg(self) -> str:
        """Return the picture."""
        return picture(self._size, self.marks, self._title)


def bar_plot(title: str, x_label: str, heights: np.ndarray, highlighted: np.ndarray) -> str:
    """Return bars numbered from 1: blue where highlighted, and otherwise grey."""
    axes = Axes(title, x_label, np.array([0.5, len(heights) + 0.5]), np.append(heights, 0))
    width = 0.8 * axes.width / len(heights)
    for number, (height, is_blue) in enumerate(zip(heights, highlighted), start=1):
        path = f"M{axes.x(number):.1f} {axes.y(0):.1f}V{axes.y(height):.1f}"
        colour = _COLOURS[0] if is_blue else "#aaa"
        axes.marks.append(f'<path d="{path}" stroke="{colour}" stroke-width="{width:.1f}"/>')
    return axes.svg()


def line_plot(
    title: str, x_label: str, xs: Sequence[float], series: Mapping[str, np.ndarray]
) -> str:
    """Return one named line for each series."""
    axes = Axes(title, x_label, np.array(xs), np.append(list(series.values()), 0))
    for index, (name, ys) in enumerate(series.items()):
        colour = _COLOURS[index % len(_COLOURS)]
        order = np.argsort(xs, kind="stable")
        axes.line(np.take(xs, order), np.take(ys, order), colour)
        place = _LEFT + axes.width + 8 + 22 * (index // 16), _TOP + 14 * (index % 16) + 8
        axes.marks.append(text_at(*place, name, "start", colour))
    return axes.svg()


def round_ticks(low: float, high: float) -> list[float]:
    """Return up to eight round numbers within a range."""
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(power * factor for factor in (1, 2, 5, 10) if (high - low) / (power * factor) <= 7)
    return [step * index for index in range(math.ceil(low / step), math.floor(high / step) + 1)]


def picture(size: tuple[int, int], marks: Iterable[str], description: str) -> str:
    """Wrap SVG elements in a picture that can shrink to fit a page."""
    box = f'width="{size[0]}" height="{size[1]}" viewBox="0 0 {size[0]} {size[1]}"'
    label = f'role="img" aria-label="{escape(description)}"'
    return f'<svg {box} {label} font-size="12">{"".join(marks)}</svg>'


def text_at(
    x: float,
    y: float,
    text: str,
    anchor: str = "middle",
    colour: str = "#222",
    is_bold: bool = False,
) -> str:
    """Return the SVG element for a text, which is escaped."""
    place = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"'
    weight = ' font-weight="bold"' if is_bold else ""
    return f'<text {place} fill="{colour}"{weight}>{escape(text)}</text>'
