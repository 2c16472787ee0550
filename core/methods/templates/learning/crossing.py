"""Where a stroke crosses its dominant feature, an edge or a line, from the profile along it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

# The pixels to either side of a stroke over which a feature must go on. More ignore larger roofs
# and clearings, and lose a feature that bends.
ASIDE = 4
# How far a feature may move along the stroke for each pixel aside, since few strokes are square.
_SKEWS = (0.0, -0.25, 0.25, -0.5, 0.5)
# A contrast counts as it is at this quantile along the feature. Higher forgives more gaps in it.
_WEAK_QUANTILE = 0.25
# A feature at an end of the stroke counts for this share. Lower trusts the stroke's middle more,
# and may pass over a clearer feature beside it.
_SHARE_AT_AN_END = 0.2
# The least pixels of the stroke on either side of a feature, and how many are averaged for a side.
_LEAST_SIDE, _SIDE = 2, 3
# An edge's strength is a weighted geometric mean of two contrasts: between the stroke's whole
# halves, with this weight, and between the pixels beside it. Higher ignores more streets beside a
# shore, and places an edge less exactly.
_WHOLE_POWER = 0.6
# A step that explains this share of a band's variance wins over any line. Lower takes more roads
# for the edges of their fields.
_GREAT_STEP = 0.65
_WIDTHS = (1, 2, 3, 4, 6, 8, 11, 15, 20, 27)
# A line loses this share of the difference between its sides. Higher takes more beaches for edges,
# and more roads between unlike fields.
_COST_OF_UNLIKE_SIDES = 0.5


class Crossing(NamedTuple):
    """A feature's kind, and the index of a line's middle or of the first value past an edge."""

    position: int
    kind: str


def find_crossing(swath: np.ndarray, kind: str = "auto") -> Crossing:
    """Return the dominant feature of a kind, or of either.

    One great step is an edge, whatever streets or surf lie beside it. Otherwise the clearest
    feature wins that goes on to both sides of the stroke, as a roof or a clearing does not. An
    edge must also part the stroke's two halves, as the side of a road does not.

    Parameters
    ----------
    swath
        ``(bands, rows, n)``: the values along the stroke in the middle row, which are all valid,
        and along its parallels in the others, with NaN on nodata.

    Examples
    --------
    >>> find_crossing(np.array([[[1.0] * 6 + [9.0] * 8]]))
    Crossing(position=6, kind='edge')
    >>> find_crossing(np.array([[[1.0] * 6 + [9.0] + [1.0] * 6]]))
    Crossing(position=6, kind='line')
    """
    _, rows, length = swath.shape
    standard = _standardised(np.where(np.isnan(swath), swath[:, rows // 2, None], swath))
    skewed = [_SkewedSwath(standard, skew) for skew in _SKEWS]
    if kind == "auto" and max(strips.step_share() for strips in skewed) >= _GREAT_STEP:
        kind = "edge"
    best, greatest = Crossing(length // 2, "line" if kind == "line" else "edge"), 0.0
    for strips in skewed:
        for found, positions, contrasts in strips.features():
            if kind in ("auto", found) and len(positions):
                # People centre a stroke on what they mean.
                strengths = contrasts * _SHARE_AT_AN_END ** ((2 * positions / length - 1) ** 2)
                if strengths.max() > greatest:
                    best = Crossing(int(positions[strengths.argmax()]), found)
                    greatest = strengths.max()
    return best


def _standardised(swath: np.ndarray) -> np.ndarray:
    """Divide each band by the geometric mean of its standard deviation and its mean magnitude.

    In proportion, water darkens the infrared more than surf and sand brighten any band.
    """
    std, level = swath.std(axis=(1, 2)), np.abs(swath).mean(axis=(1, 2))
    return swath / np.where(std > 0, np.sqrt(std * level), 1)[:, None, None]


class _SkewedSwath:
    """The contrasts between strips that run across a swath at one skew."""

    def __init__(self, swath: np.ndarray, skew: float) -> None:
        _, rows, self._length = swath.shape
        shifts = np.rint(skew * (np.arange(rows) - rows // 2)).astype(int)
        columns = (np.arange(self._length) + shifts[:, None]).clip(0, self._length - 1)
        straight = np.take_along_axis(swath, columns[None], axis=2)
        self._variances = straight.var(axis=(1, 2))
        self._sums = np.pad(straight.cumsum(axis=2), [(0, 0), (0, 0), (1, 0)])
        self._edges = np.arange(_LEAST_SIDE, self._length - _LEAST_SIDE + 1)

    def step_share(self) -> float:
        """Return the most of any band's variance that one step explains."""
        before = self._edges / self._length
        explained = self._across(self._length).mean(axis=1) ** 2 * before * (1 - before)
        return float((explained.max(axis=1) / (self._variances + 1e-12)).max())

    def features(self) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
        """Yield a kind, its possible positions and its contrast at each; a line for each width."""
        length, mean = self._length, self._mean
        near, whole = _weak_quantile(self._across(_SIDE), self._across(length))
        yield "edge", self._edges, near ** (1 - _WHOLE_POWER) * whole**_WHOLE_POWER
        for width in (width for width in _WIDTHS if 2 * width <= length):
            first = np.arange(_LEAST_SIDE, length - _LEAST_SIDE - width + 1)
            side = max(_SIDE, width // 2)
            # The pixel next to a line is a mixture.
            inner, before, after = mean(first, first + width), first - 1, first + width + 1
            one, other = _weak_quantile(
                inner - mean(before - side, before), inner - mean(after, after + side)
            )
            contrasts = np.minimum(one, other) - _COST_OF_UNLIKE_SIDES * np.abs(one - other)
            yield "line", first + width // 2, contrasts

    def _across(self, reach: int) -> np.ndarray:
        at = self._edges
        return self._mean(at - reach, at) - self._mean(at, at + reach)

    def _mean(self, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        starts, stops = starts.clip(0, self._length), stops.clip(0, self._length)
        return (self._sums[..., stops] - self._sums[..., starts]) / (stops - starts)


def _weak_quantile(*contrasts: np.ndarray) -> list[np.ndarray]:
    """Project ``(bands, rows, n)`` on the mean direction, and take a low quantile over rows."""
    direction = np.sum(contrasts, axis=(0, 2))[:, None]
    direction /= np.linalg.norm(direction, axis=0) + 1e-30
    along = ((contrast * direction).sum(axis=0) for contrast in contrasts)
    return [np.quantile(own, _WEAK_QUANTILE, axis=0).clip(min=0) for own in along]
