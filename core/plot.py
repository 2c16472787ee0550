"""Small SVG plots for reports. Stock QGIS does not always have a plotting library."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from html import escape

import numpy as np

_LEFT, _TOP, _WIDTH, _HEIGHT = 64, 28, 560, 200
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


class _Frame:
    """Axes with round ticks, and the marks drawn in them."""

    def __init__(
        self, title: str, x_label: str, xs: np.ndarray, ys: np.ndarray, pad: float
    ) -> None:
        self._x = xs.min() - pad, max(xs.max(), xs.min() + 1 - 2 * pad) + pad
        self._y = min(ys.min(), 0), max(ys.max(), min(ys.min(), 0) + 1e-9)
        self.marks = [_text(_LEFT, 14, title, "start")]
        self.marks.append(_text(_LEFT + _WIDTH / 2, _TOP + _HEIGHT + 36, x_label))
        for tick in _ticks(*self._y):
            y = self.y(tick)
            self.marks.append(f'<path d="M{_LEFT} {y:.1f}h{_WIDTH}" stroke="#ddd"/>')
            self.marks.append(_text(_LEFT - 6, y + 4, f"{tick:g}", "end"))
        for tick in _ticks(*self._x):
            if tick.is_integer():
                self.marks.append(_text(self.x(tick), _TOP + _HEIGHT + 16, f"{tick:g}"))

    def x(self, value: float) -> float:
        return _LEFT + _WIDTH * (value - self._x[0]) / (self._x[1] - self._x[0])

    def y(self, value: float) -> float:
        return _TOP + _HEIGHT * (self._y[1] - value) / (self._y[1] - self._y[0])

    def svg(self) -> str:
        size = f'width="{_LEFT + _WIDTH + 70}" height="{_TOP + _HEIGHT + 50}"'
        return f'<svg {size} font-size="12">{"".join(self.marks)}</svg>'


def bar_plot(title: str, x_label: str, heights: np.ndarray, highlighted: np.ndarray) -> str:
    """Return bars numbered from 1: blue where highlighted, and otherwise grey."""
    frame = _Frame(title, x_label, np.array([1, len(heights)]), heights, pad=0.5)
    width = 0.8 * _WIDTH / len(heights)
    for number, (height, is_blue) in enumerate(zip(heights, highlighted), start=1):
        path = f"M{frame.x(number):.1f} {frame.y(0):.1f}V{frame.y(height):.1f}"
        colour = _COLOURS[0] if is_blue else "#aaa"
        frame.marks.append(f'<path d="{path}" stroke="{colour}" stroke-width="{width:.1f}"/>')
    return frame.svg()


def line_plot(
    title: str, x_label: str, xs: Sequence[float], series: Mapping[str, np.ndarray]
) -> str:
    """Return one named line for each series."""
    frame = _Frame(title, x_label, np.array(xs), np.array(list(series.values())), pad=0)
    for index, (name, ys) in enumerate(series.items()):
        colour = _COLOURS[index % len(_COLOURS)]
        points = " ".join(f"{frame.x(x):.1f},{frame.y(y):.1f}" for x, y in sorted(zip(xs, ys)))
        frame.marks.append(f'<polyline points="{points}" fill="none" stroke="{colour}"/>')
        place = _LEFT + _WIDTH + 8 + 22 * (index // 16), _TOP + 14 * (index % 16) + 8
        frame.marks.append(_text(*place, name, "start", colour))
    return frame.svg()


def _ticks(low: float, high: float) -> list[float]:
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(power * factor for factor in (1, 2, 5, 10) if (high - low) / (power * factor) <= 7)
    return [step * index for index in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _text(x: float, y: float, text: str, anchor: str = "middle", colour: str = "#222") -> str:
    place = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"'
    return f'<text {place} fill="{colour}">{escape(text)}</text>'
