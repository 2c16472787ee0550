"""Whether each pixel of the line is on a coast that can be seen, and whether it is right.

No one sign will do: quays are as white as cloud, mud is as soft, and haze dims a true coast. So
fitted trees weigh what lies on either side. Fit the weights again after changing the cues.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from ...base.window import Block
from ...ops.filters.flat import dilate, gradient
from ...ops.filters.footprints import disc, square
from ...ops.filters.row_kernels import add_multiple
from ...ops.filters.smoothing import blur, gaussian_window, smoothing_halo
from .boundary import slope_of
from .cues import FAINT, SMOOTH, with_third_band
from .levels import Levels
from .surface import Surface

# In pixels: how far from the line each side is looked at, which is also the Gaussian along it.
# Wider is steadier, and blurs where a gap begins.
_DEPTH = 5
HALO = smoothing_halo(2 * _DEPTH)


class Edges(NamedTuple):
    """The land pixels beside the sea.

    Attributes
    ----------
    visible
        The probability that each is not the edge of a cloud, or under one.
    right
        The probability that it is on the coast.
    """

    rows: np.ndarray
    cols: np.ndarray
    visible: np.ndarray
    right: np.ndarray

    @classmethod
    def none(cls) -> Edges:
        """Return no pixels."""
        return cls(np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.zeros(0))

    def where(self, chosen: np.ndarray) -> Edges:
        """Return some of the pixels."""
        return Edges(*(column[chosen] for column in self))


def edge_pixels(sea: np.ndarray, land: np.ndarray) -> np.ndarray:
    """Return the land that has sea among its four neighbours."""
    return land & dilate(sea, disc(1))


def edge_cues(
    scaled: Block,
    surface: Surface,
    sea: np.ndarray,
    pixels: tuple[np.ndarray, np.ndarray],
    levels: Levels,
    cloud_cover: float,
) -> np.ndarray:
    """Return the cues of some edge pixels, by their rows and columns inside a margin of `HALO`.

    Parameters
    ----------
    cloud_cover
        The share of the whole scene that is cloud.
    """
    (bands, valid), land = scaled, scaled.valid & ~sea
    edge = edge_pixels(sea, land)
    rows, cols = (own + HALO for own in pixels)

    def means(zone: np.ndarray, sigma: float, *images: np.ndarray) -> np.ndarray:
        return means_at(np.array(images, np.float32), zone, rows, cols, sigma)

    signal = levels.land_signal(bands)
    slope = slope_of(signal, valid)
    layers = (bands[0], bands[1], bands[-1], slope, *surface)
    ashore = means(land & dilate(sea, disc(_DEPTH)), _DEPTH, *layers)
    afloat = means(sea & dilate(land, disc(_DEPTH)) & ~dilate(land, disc(1)), _DEPTH, *layers)
    # NIR is often measured on finer pixels than SWIR, and so tells a quay from a cloud better.
    steps = [gradient(own, square(1), valid) for own in (signal, bands[1], surface.water)]
    rises = [gradient(own, square(_DEPTH - 1), valid) for own in (signal, bands[1])]
    steep, sharp, sure, rise, nir_rise, cloud = means(
        edge, _DEPTH / 2, *steps, *rises, surface.cloud
    )
    down, across = np.gradient(blur(sea, 1))
    bends = means(edge, _DEPTH, down**2 - across**2, 2 * down * across, down**2 + across**2)
    around = means(valid, 2 * _DEPTH, surface.cloud, land, edge, surface.water * land)
    green, nir, third = ashore[:3] - afloat[:3]
    size = abs(green) + abs(nir) + FAINT
    shared = [
        *(*ashore[[0, 1, 3, 4, 5]], *afloat[[0, 1, 3, 4, 5]], *around),
        *(green, nir, (nir - green) / size, (ashore[1] - ashore[0]) / (abs(ashore[1]) + FAINT)),
        *(steep, steep / (rise + SMOOTH), steep / (afloat[3] + SMOOTH), sure, cloud),
        *(sharp, sharp / (nir_rise + SMOOTH), np.hypot(*bends[:2]) / (bends[2] + SMOOTH)),
        *(np.full(len(rows), own) for own in (cloud_cover, levels.pixel)),
    ]
    by_third = [ashore[2], afloat[2], third, (third - green) / size, (third - nir) / size]
    return with_third_band(shared, by_third, levels)


def means_at(
    images: np.ndarray, zone: np.ndarray, rows: np.ndarray, cols: np.ndarray, sigma: float
) -> np.ndarray:
    """Return Gaussian-weighted means over a zone, as ``(images, pixels)``; NaN far from it.

    This is :func:`~...ops.filters.smoothing.smooth` at a few pixels.
    """
    layers = np.concatenate([np.where(zone, images, np.float32(0)), [zone]])
    layers = layers.astype(np.float32, copy=False)
    sums = _weighted_sums(
        layers, rows.astype(np.int64), cols.astype(np.int64), gaussian_window(sigma)
    )
    with np.errstate(invalid="ignore"):
        return sums[:-1] / sums[-1]


@kernel
def _weighted_sums(
    layers: np.ndarray, rows: np.ndarray, cols: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    sums, reach = np.zeros((len(layers), len(rows))), len(weights) // 2
    room = np.zeros(len(weights), np.float32)
    for layer in range(len(layers)):
        for index in range(len(rows)):
            row, col = rows[index], cols[index]
            left, right = max(col - reach, 0), min(col + reach + 1, layers.shape[2])
            down = room[: right - left]
            down[:] = 0
            for other in range(max(row - reach, 0), min(row + reach + 1, layers.shape[1])):
                add_multiple(down, layers[layer, other][left:right], weights[other - row + reach])
            for place in range(left, right):
                sums[layer, index] += weights[place - col + reach] * down[place - left]
    return sums
