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
# Added to the two sides' variance, so that a faint edge in a noiseless image is still smoothed.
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
        The squared distance ``|a - b|^2`` between the endmembers.
    differences
        The sum of ``a - b`` over the bands, which is positive where the inside is the brighter.
    variances
        The sum, over the bands and the two sides, of the weighted variances about the endmembers.
    """

    fractions: np.ndarray
    contrasts: np.ndarray
    differences: np.ndarray
    variances: np.ndarray


def unmix(
    values: np.ndarray,
    pixels: np.ndarray,
    inside: np.ndarray,
    outside: np.ndarray,
    window: np.ndarray,
    scale: np.ndarray | float = 1.0,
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
    scale
        A factor on each band.

    Examples
    --------
    >>> band = np.array([[10, 10, 40, 50, 50]])
    >>> unmix(band[None], np.array([2]), band == 10, band == 50, np.ones(5)).fractions.round(6)
    array([0.25])
    """
    values, inside, outside = (
        np.require(array, np.float32, ["C", "W"]) for array in (values, inside, outside)
    )
    window, scale = window.astype(np.float64), np.full(len(values), scale, np.float64)
    sums = _unmix(values, pixels.astype(np.int64), inside, outside, window, scale)
    return Mixture((sums[0] / sums[1]).clip(0, 1), *sums[1:])


def edge_fractions(
    values: np.ndarray,
    inside: np.ndarray,
    outside: np.ndarray,
    joined: np.ndarray | None = None,
    scale: np.ndarray | float = 1.0,
) -> np.ndarray:
    """Return the inside's share of each pixel: 0 or 1, except where the two sides touch.

    There it is ``t f + (1 - t) s``, of the unmixed fraction f and the smoothed mask s. The weight
    ``t = c / (c + 2 v)`` compares the endmembers' squared distance c with the sides' variance v, so
    a clear edge follows the image, and a faint one is smoothed.

    Parameters
    ----------
    values
        ``(bands, rows, cols)``. Times the `scale` of each band, their noise should have a norm of
        about 1.
    inside, outside
        Masks that do not overlap. A pixel in neither, such as nodata, gets 0.
    joined
        Pixels that count as inside for the smoothing alone, since they may look quite different.
    """
    fractions = inside.astype(np.float32)
    near_inside, near_outside = (flat.dilate(side, square(1)) for side in (inside, outside))
    pixels = np.flatnonzero((inside & near_outside) | (outside & near_inside))
    if len(pixels):
        own, other = fractions.copy(), outside.astype(np.float32)
        for weights in (own, other):
            weights.flat[pixels] *= np.float32(_EDGE_WEIGHT)
        mixture = unmix(values, pixels, own, other, np.ones(2 * _RADIUS + 1), scale)
        noise = _VARIANCES * (mixture.variances + _LEAST_VARIANCE)
        trust = mixture.contrasts / (mixture.contrasts + noise)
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
def _unmix(
    values: np.ndarray,
    pixels: np.ndarray,
    inside: np.ndarray,
    outside: np.ndarray,
    window: np.ndarray,
    scale: np.ndarray,
) -> np.ndarray:
    """Return ``(4, pixels)``: ``(x - b).(a - b)``, and the last three fields of `Mixture`.

    The window is separable, so a run of pixels in one row shares its sums down the columns.
    """
    (bands, rows, cols), radius = values.shape, len(window) // 2
    result, columns, inverses = np.zeros((4, len(pixels))), np.empty((cols, 4)), np.empty((cols, 2))
    result[1] = 1e-9  # So that equal endmembers give a fraction of 0.
    start = 0
    while start < len(pixels):
        row, stop = pixels[start] // cols, start + 1
        origin = row * cols
        while stop < len(pixels) and pixels[stop] < min(pixels[stop - 1] + radius, origin + cols):
            stop += 1
        top, bottom = max(row - radius, 0), min(row + radius + 1, rows)
        left = max(pixels[start] - origin - radius, 0)
        right = min(pixels[stop - 1] - origin + radius + 1, cols)
        # Band -1 is all ones, and gives one over each side's total weight.
        for band in range(-1, bands):
            for x in range(np.uint64(left), np.uint64(right)):
                a = b = a_squares = b_squares = 0.0
                for y in range(np.uint64(top), np.uint64(bottom)):
                    value = np.float64(values[np.uint64(band), y, x]) if band >= 0 else 1.0
                    tapered = window[np.uint64(np.int64(y) - row + radius)] * value
                    own, other = inside[y, x] * tapered, outside[y, x] * tapered
                    a, a_squares = a + own, a_squares + own * value
                    b, b_squares = b + other, b_squares + other * value
                columns[x, 0], columns[x, 1] = a, b
                columns[x, 2], columns[x, 3] = a_squares, b_squares
            for index in range(start, stop):
                col = pixels[index] - origin
                a = b = a_squares = b_squares = 0.0
                for near in range(max(col - radius, 0), min(col + radius + 1, cols)):
                    taper, at = window[np.uint64(near - col + radius)], np.uint64(near)
                    a, a_squares = a + taper * columns[at, 0], a_squares + taper * columns[at, 2]
                    b, b_squares = b + taper * columns[at, 1], b_squares + taper * columns[at, 3]
                if band < 0:
                    inverses[col, 0] = 1 / a if a > 0 else np.nan
                    inverses[col, 1] = 1 / b if b > 0 else np.nan
                    continue
                a, b, gain = a * inverses[col, 0], b * inverses[col, 1], scale[band] ** 2
                variance = a_squares * inverses[col, 0] - a * a
                variance = variance + b_squares * inverses[col, 1] - b * b
                result[0, index] += gain * (values[band, row, col] - b) * (a - b)
                result[1, index] += gain * (a - b) ** 2
                result[2, index] += scale[band] * (a - b)
                result[3, index] += gain * max(variance, 0.0)
        start = stop
    return result
