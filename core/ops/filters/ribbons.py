"""Ribbons: straight strips through a pixel, such as a road that trees and cars break up.

The image is averaged along parallel lines in 120 directions, as in a local Radon transform. A road
runs where those lines are even along their length and differ from each other. Its sides are then
fitted to the profile across it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.jit import kernel

# Half the length and width of what is scanned, in pixels. Longer sees through more trees, and suits
# fewer winding roads.
_REACH, _HALF_WIDTH = 160, 28
_SAMPLE_STEP = 5
_ANGLES = np.arange(120) * np.pi / 120
# How many ribbons are returned in the best direction and in the second, which lies over so many of
# the angles from it.
_WIDTHS, _LEAST_TURN = (3, 2), 12
# The parallel lines on either side of a strip that it is compared with.
_FLANK = 4
# The share of a cross-profile's variance that any strip is taken to have. With less, a clear road's
# blurred sides are left out of it. With more, a faint one takes in its verges.
_BLUR_SHARE = 0.2


class Ribbon(NamedTuple):
    """An endless strip through a pixel.

    Attributes
    ----------
    angle
        Its direction in radians, from along the rows towards down the columns.
    left, right
        Its sides, as signed distances in pixels from that pixel.
    salience
        How much better its direction suits a road than the median direction, as a logarithm.
    lines
        The part of that which says how much of the image's structure runs in this direction.
    clutter
        The mean edge strength round it.
    misfit
        How much worse its sides fit than the best ones in its direction.
    """

    angle: float
    left: float
    right: float
    salience: float
    lines: float
    clutter: float
    misfit: float


def ribbons_through(planes: np.ndarray, row: int, col: int) -> list[Ribbon]:
    """Return the five likeliest ribbons through a pixel, those of the best direction first.

    Parameters
    ----------
    planes
        Float32 ``(rows, cols, n)``: a few spectral axes, and last the logarithm of the edge
        strength.
    """
    scans = _scan(planes, row, col, _ANGLES)
    colours, clutter, powers, counts = scans[..., :-3], *np.moveaxis(scans[..., -3:], 2, 0)
    variances = np.maximum(powers - (colours**2).sum(axis=2), 0) + 0.1
    is_seen = counts >= counts[:, _HALF_WIDTH, None] / 2
    # Along a road, lines side by side differ more from each other than along their length.
    steps = ((colours[:, 2:] - colours[:, :-2]) ** 2).sum(axis=2) * is_seen[:, 2:] * is_seen[:, :-2]
    length = counts[:, _HALF_WIDTH]
    lines = (steps / (variances[:, 2:] + variances[:, :-2])).mean(axis=1) * np.sqrt(length / 32)
    lines = np.log(lines + 1e-4)
    core = slice(_HALF_WIDTH - _FLANK, _HALF_WIDTH + _FLANK + 1)
    unevenness = np.log(variances[:, core].mean(axis=1)) + 2 * clutter[:, core].mean(axis=1)
    salience = lines - 0.7 * unevenness + 0.5 * np.log(length)
    salience, lines = salience - np.median(salience), lines - np.median(lines)

    found, remaining = [], salience.copy()
    for count in _WIDTHS:
        best = int(remaining.argmax())
        remaining[(best + np.arange(-_LEAST_TURN, _LEAST_TURN + 1)) % len(_ANGLES)] = -np.inf
        spread = np.sqrt(np.median(variances[best]))
        profile = np.c_[colours[best] / spread, 1.5 * clutter[best], np.log(variances[best]) / 2]
        measures = salience[best], lines[best], clutter[best].mean()
        for left, right, misfit in _sides(profile, is_seen[best], count):
            found.append(Ribbon(_ANGLES[best], left, right, *measures, misfit))
    return found


def _sides(
    profile: np.ndarray, is_seen: np.ndarray, count: int
) -> list[tuple[float, float, float]]:
    """Return the best intervals of a cross-profile, each as its two sides and its misfit.

    A good one is even, about centred, and unlike its flanks.
    """
    table = np.c_[profile, (profile**2).sum(axis=1), np.ones(len(profile))] * is_seen[:, None]
    totals = np.vstack([0 * table[:1], table.cumsum(axis=0)])

    def mean(start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        sums = totals[stop] - totals[start]
        return sums[..., :-1] / sums[..., -1:].clip(1)

    def contrast(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return np.linalg.norm((one - other)[..., :-1], axis=-1)

    low = np.arange(_FLANK, _HALF_WIDTH + 1)[:, None]
    high = np.arange(_HALF_WIDTH + 1, len(profile) - _FLANK + 1)[None]
    inner = mean(low, high)
    left = contrast(mean(low - _FLANK, low), inner) + contrast(
        mean(low - 2, low), mean(low, low + 2)
    )
    right = contrast(mean(high, high + _FLANK), inner)
    right += contrast(mean(high, high + 2), mean(high - 2, high))
    variance = (inner[..., -1] - (inner[..., :-1] ** 2).sum(axis=-1)).clip(0)
    variance += _BLUR_SHARE * profile[is_seen].var(axis=0).sum()
    offset = np.abs(high + low - 1 - 2 * _HALF_WIDTH) / (high - low + 2)
    fits = np.log((left + 0.05) * (right + 0.05) / (variance + 0.1)) / 2
    fits += 0.3 * np.log(high - low) - 0.7 * offset
    found, best = [], fits.max()
    for _ in range(count):
        one, other = np.unravel_index(fits.argmax(), fits.shape)
        start, stop = low[one, 0], high[0, other]
        found.append((start - _HALF_WIDTH - 0.5, stop - _HALF_WIDTH - 0.5, best - fits[one, other]))
        fits[np.abs(low - start) + np.abs(high - stop) <= 0.3 * (stop - start)] = -np.inf
    return found


@kernel
def _scan(image: np.ndarray, row: int, col: int, angles: np.ndarray) -> np.ndarray:
    """Return ``(angles, offsets, n + 2)``: statistics along each line of an image of n planes.

    They are the planes' means, the mean squared norm of all planes but the last, and the count.
    """
    rows, cols, channels = image.shape
    scans = np.zeros((len(angles), 2 * _HALF_WIDTH + 1, channels + 2))
    for index in range(len(angles)):
        sin, cos = np.sin(angles[index]), np.cos(angles[index])
        for along in range(-_REACH, _REACH + 1, _SAMPLE_STEP):
            for line in range(2 * _HALF_WIDTH + 1):
                y = row + 0.5 + along * sin + (line - _HALF_WIDTH) * cos
                x = col + 0.5 + along * cos - (line - _HALF_WIDTH) * sin
                if 0 <= y < rows and 0 <= x < cols:
                    down, across, power = np.uint32(y), np.uint32(x), 0.0
                    for channel in range(channels - 1):
                        value = image[down, across, channel]
                        scans[index, line, channel] += value
                        power += value * value
                    scans[index, line, channels - 1] += image[down, across, channels - 1]
                    scans[index, line, channels] += power
                    scans[index, line, channels + 1] += 1
        for line in range(2 * _HALF_WIDTH + 1):
            for channel in range(channels + 1):
                scans[index, line, channel] /= max(scans[index, line, channels + 1], 1.0)
    return scans
