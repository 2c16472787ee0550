"""Linear unmixing of the pixels along the edge of a mask, with two local endmembers.

A pixel x on an edge is taken as the mixture ``f a + (1 - f) b``, where the endmembers a and b are
weighted means of the inside and the outside near it. The least-squares fraction of the inside is
``f = (x - b).(a - b) / |a - b|^2``, clipped to 0 to 1. The edge runs where f is one half.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from ..filters import flat
from ..filters.footprints import square
from ..filters.smoothing import blur_within

# Endmembers are means over a square of this radius in pixels. Larger is steadier, and less local.
_RADIUS = 5
# The weight in an endmember of a pixel on the edge, against 1 for the others. Higher lets mixed
# pixels pull the mean; at 0 a thin line would have no endmember.
_EDGE_WEIGHT = 0.03
# The least variance of the two sides together, in the squared unit of the values.
_LEAST_VARIANCE = 0.5
# Unmixing and smoothing count alike where the squared contrast is so many variances. Higher draws
# a smoother edge, and rounds off more real detail.
_VARIANCES = 2.0
# The mask's Gaussian sigma in pixels. Higher straightens a faint edge more, and rounds its corners.
_SIGMA = 1.2
# How far, in pixels, `edge_fractions` and each round of `refine_mask` look.
HALO = _RADIUS + 1


class Mixture(NamedTuple):
    """The result of unmixing some pixels. It is NaN where a side has no weight in the window.

    Attributes
    ----------
    fractions
        The inside's share of each pixel, from 0 to 1.
    contrasts
        ``(bands, pixels)``: the inside's endmember less the outside's.
    variances
        The sum, over the bands and the two sides, of the weighted variances about the endmembers.
    """

    fractions: np.ndarray
    contrasts: np.ndarray
    variances: np.ndarray


def unmix(
    values: np.ndarray,
    pixels: np.ndarray,
    inside: np.ndarray,
    outside: np.ndarray,
    window: np.ndarray,
) -> Mixture:
    """Unmix some pixels between the weighted means of the inside and of the outside near each.

    Parameters
    ----------
    values
        ``(bands, rows, cols)``, finite and in a unit that mixes linearly.
    pixels
        The flat indices of the pixels to unmix, in rising order.
    inside, outside
        ``(rows, cols)``: each pixel's weight in that side's endmember, or a mask of pure pixels.
    window
        An odd number of weights by offset, which apply along both the rows and the columns.

    Examples
    --------
    >>> band = np.array([[10, 10, 40, 50, 50]])
    >>> unmix(band[None], np.array([2]), band == 10, band == 50, np.ones(5)).fractions.round(6)
    array([0.25])
    """
    values, pixels = np.require(values, np.float32, ["C", "W"]), pixels.astype(np.int64)
    sides = [np.require(side, np.float32, ["C", "W"]) for side in (inside, outside)]
    sums = [_window_sums(values, side, pixels, window.astype(np.float64)) for side in sides]
    with np.errstate(invalid="ignore"):
        (a, a_squares), (b, b_squares) = (side[1:] / side[0] for side in sums)
    x = values.reshape(len(values), -1)[:, pixels]
    fractions = ((x - b) * (a - b)).sum(axis=0) / (((a - b) ** 2).sum(axis=0) + 1e-9)
    return Mixture(fractions.clip(0, 1), a - b, (a_squares - a**2 + b_squares - b**2).sum(axis=0))


def edge_fractions(
    values: np.ndarray, inside: np.ndarray, outside: np.ndarray, joined: np.ndarray | None = None
) -> np.ndarray:
    """Return the inside's share of each pixel: 0 or 1, except where the two sides touch.

    There it is ``t f + (1 - t) s``, of the unmixed fraction f and the smoothed mask s. The weight
    ``t = c / (c + 2 v)`` compares the endmembers' squared distance c with the sides' variance v, so
    a clear edge follows the image, and a faint one is smoothed.

    Parameters
    ----------
    values
        ``(bands, rows, cols)``, scaled so that the noise is about 1 over all bands.
    inside, outside
        Masks that do not overlap. A pixel in neither, such as nodata, gets 0.
    joined
        Pixels that count as inside for the smoothing alone, since they may look quite different.
    """
    fractions = inside.astype(np.float32)
    near_inside, near_outside = (flat.dilate(side, square(1)) for side in (inside, outside))
    pixels = np.flatnonzero((inside & near_outside) | (outside & near_inside))
    if len(pixels):
        weights = np.where(near_inside & near_outside, np.float32(_EDGE_WEIGHT), np.float32(1))
        window = np.ones(2 * _RADIUS + 1)
        mixture = unmix(values, pixels, weights * inside, weights * outside, window)
        contrast = (mixture.contrasts**2).sum(axis=0) + 1e-9
        trust = contrast / (contrast + _VARIANCES * (mixture.variances + _LEAST_VARIANCE))
        blurred = blur_within(inside if joined is None else inside | joined, _SIGMA).flat[pixels]
        # Stretched about one half, since the blur leaves an edge softer than a pixel.
        smooth = 0.5 + 1.5 * (blurred.astype(np.float64) - 0.5)
        fractions.flat[pixels] = (trust * mixture.fractions + (1 - trust) * smooth).clip(0, 1)
    return fractions


def refine_mask(
    values: np.ndarray,
    inside: np.ndarray,
    outside: np.ndarray,
    joined: np.ndarray | None = None,
    rounds: int = 2,
) -> np.ndarray:
    """Return `inside` with its edge moved, by a pixel a round, to where the fractions cross a half.

    The arguments are those of :func:`edge_fractions`. A pixel of exactly one half goes outside.
    """
    either = inside | outside
    for _ in range(rounds):
        inside = edge_fractions(values, inside, either & ~inside, joined) > 0.5
    return inside


@kernel
def _window_sums(
    values: np.ndarray, weights: np.ndarray, pixels: np.ndarray, window: np.ndarray
) -> np.ndarray:
    """Return ``(3, bands, pixels)``: the weighted sums of 1, x and x squared round each pixel.

    The window is separable, so pixels near each other in a row share their sums down the columns.
    """
    (bands, rows, cols), radius = values.shape, len(window) // 2
    sums = np.empty((3, bands, len(pixels)))
    ones, firsts, seconds = np.empty(cols), np.empty(cols), np.empty(cols)
    start = 0
    while start < len(pixels):
        row, stop = pixels[start] // cols, start + 1
        origin = row * cols
        while stop < len(pixels) and pixels[stop] < min(pixels[stop - 1] + radius, origin + cols):
            stop += 1
        left = np.uint64(max(pixels[start] - origin - radius, 0))
        right = np.uint64(min(pixels[stop - 1] - origin + radius + 1, cols))
        for band in range(bands):
            for x in range(left, right):
                ones[x] = firsts[x] = seconds[x] = 0.0
            for y in range(max(row - radius, 0), min(row + radius + 1, rows)):
                taper = window[y - row + radius]
                for x in range(left, right):
                    weight, value = taper * weights[y, x], values[band, y, x]
                    ones[x] += weight
                    firsts[x] += weight * value
                    seconds[x] += weight * value * value
            for index in range(start, stop):
                col, one, first, second = pixels[index] - origin, 0.0, 0.0, 0.0
                for other in range(max(col - radius, 0), min(col + radius + 1, cols)):
                    taper, at = window[np.uint64(other - col + radius)], np.uint64(other)
                    one, first = one + taper * ones[at], first + taper * firsts[at]
                    second += taper * seconds[at]
                sums[0, band, index], sums[1, band, index] = one, first
                sums[2, band, index] = second
        start = stop
    return sums
