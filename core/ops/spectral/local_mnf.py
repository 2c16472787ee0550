"""Minimum noise fraction (MNF) axes of one part of a scene, which bring out its edges.

Unlike those of :mod:`.mnf`, they are fitted to a sample of one block, on the logarithms of the
bands. The noise comes from pixels two apart, since resampling makes direct neighbours alike.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...base.jit import kernel
from ...base.window import Block
from ..filters.bilateral import bilateral
from .mnf import solve_mnf

# More axes keep fainter differences, and slow each click.
_MOST_AXES = 5
# The pixels behind a statistic. More are steadier, and slower.
_SAMPLES = 12_000
# The most products in the covariance of a block whose every pixel is used: 13 bands of 512 by 512.
_MOST_PRODUCTS = (13 * 512) ** 2
# Added to a band, scaled to its range, before the logarithm. Lower brings out the edges of dark
# ground, and its noise.
_LOG_OFFSET = 0.3
# Added to each band's noise, as a share of the mean. Higher relies less on a band that is smooth
# only because it was resampled.
_SHRINKAGE = 0.02
# The least squared weight of an axis that is all noise. At 0 a noisy scene would have no axis.
_LEAST_SIGNAL = 0.02
# This share of the variance is added to the squared unit. Higher ignores faint edges in a clean
# image.
_LEAST_NOISE = 3e-3
# An image is speckled if the squared difference of neighbours is over this share of that of pixels
# 4 apart. Lower smooths more textured scenes too.
_SPECKLED = 0.55
# The bilateral filter's squared range, in multiples of `speckle`. Higher smooths more, and fades
# thin lines.
_SPECKLE_RANGE = 6.0
# The reach of the two passes of the bilateral filter.
HALO = 3


class LocalAxes(NamedTuple):
    """A projection under which pixels that are two apart typically differ by about 1.

    Each band is scaled to its range, ``s = (x - low) / span``, and the axes are
    ``weights @ log(s + offset) - centre``. Each MNF axis is weighted by the square root of its
    share of signal, ``1 - noise / variance``.

    Attributes
    ----------
    low, span
        For each band: its 0.5th percentile, and the distance from there to its 99.5th.
    slope
        For each band: the logarithm's slope at its median.
    weights, centre
        The axes ``(axes, bands)``, and their means.
    speckle
        The median squared difference of neighbours in a speckled image, and else 0.
    """

    low: np.ndarray
    span: np.ndarray
    slope: np.ndarray
    weights: np.ndarray
    centre: np.ndarray
    speckle: float

    @classmethod
    def of(cls, block: Block) -> LocalAxes:
        """Fit the axes to a sample of a block that has a valid pixel."""
        pixels = np.flatnonzero(block.valid)
        pixels = pixels[np.random.default_rng(0).integers(len(pixels), size=_SAMPLES)]
        flat = block.values.reshape(len(block.values), -1)
        sample = flat[:, pixels].astype(np.float64)
        low, _, span = ranges = _ranges(block, sample)
        logs = _logarithm((sample - low) / span)

        def differences(lag: int) -> np.ndarray:
            (rows, cols), is_down = block.valid.shape, np.arange(_SAMPLES) % 2
            row, col = np.divmod(pixels, cols)
            row, col = row + lag * is_down, col + lag * (1 - is_down)
            others = row.clip(max=rows - 1) * cols + col.clip(max=cols - 1)
            others = np.where(block.valid.ravel()[others], others, pixels)
            return _logarithm((flat[:, others] - low) / span) - logs

        steps = differences(2)
        moments = np.atleast_2d(np.cov(logs)), steps @ steps.T / (2 * _SAMPLES)
        return cls._fitted(ranges, logs, *moments, (differences(1), steps, differences(4)))

    @classmethod
    def of_all(cls, block: Block) -> LocalAxes:
        """Fit the axes to every pixel, so that a flip leaves them as they are, and a crop nearly.

        A block with very many values, or with too few, is sampled.
        """
        valid, bands = block.valid, len(block.values)
        is_pair = [
            np.r_[(valid[lag:] & valid[:-lag]).ravel(), (valid[:, lag:] & valid[:, :-lag]).ravel()]
            for lag in (1, 2, 4)
        ]
        if bands * block.values.size > _MOST_PRODUCTS or not all(own.any() for own in is_pair):
            return cls.of(block)
        low, _, span = ranges = _ranges(block, _columns(block.values, valid).astype(np.float64))
        scaled = np.where(valid, (block.values - low[..., None]) / span[..., None], 0)
        planes = _logarithm(scaled.clip(-1e3, 1e3).astype(np.float32))

        def differences(lag: int, is_kept: np.ndarray) -> np.ndarray:
            both = planes[:, lag:] - planes[:, :-lag], planes[..., lag:] - planes[..., :-lag]
            return _columns(np.hstack([own.reshape(bands, -1) for own in both]), is_kept)

        logs, lagged = _columns(planes, valid), list(map(differences, (1, 2, 4), is_pair))
        covariance = _mean_products(logs - logs.mean(axis=1, keepdims=True))
        return cls._fitted(ranges, logs, covariance, _mean_products(lagged[1]) / 2, lagged)

    @classmethod
    def _fitted(
        cls,
        ranges: Sequence[np.ndarray],
        logs: np.ndarray,
        covariance: np.ndarray,
        noise: np.ndarray,
        lagged: Sequence[np.ndarray],
    ) -> LocalAxes:
        """Solve for the axes. `lagged` has the differences of pixels 1, 2 and 4 apart."""
        low, median, span = ranges
        noise += np.eye(len(noise)) * (_SHRINKAGE * noise.diagonal().mean() + 1e-9)
        ratios, vectors = solve_mnf(covariance, noise)
        ratios, vectors = ratios[:_MOST_AXES], vectors[:_MOST_AXES]
        weights = vectors * np.sqrt((1 - 1 / ratios.clip(1)).clip(_LEAST_SIGNAL))[:, None]
        rows = weights.astype(logs.dtype)
        near, usual, far = (np.median(((rows @ own) ** 2).sum(axis=0)) for own in lagged)
        unit = usual + _LEAST_NOISE * (rows @ logs).var(axis=1).sum() + 1e-6
        weights /= np.sqrt(unit)
        slope = 1 / ((median - low) / span + _LOG_OFFSET)
        speckle = float(near / unit) if near > _SPECKLED * far else 0.0
        return cls(
            low[:, 0], span[:, 0], slope[:, 0], weights, weights @ logs.mean(axis=1), speckle
        )

    def raw(self, block: Block) -> np.ndarray:
        """Return the axes of the bands' logarithms, with nodata filled from the nearest pixel."""
        axes = np.zeros((len(self.weights), *block.valid.shape), np.float32)
        axes -= self.centre[:, None, None].astype(np.float32)
        for band in range(len(self.low)):
            _add_band(axes, _logarithm(self._scaled(block, band)), self.weights[:, band].copy())
        return _filled(axes, block.valid)

    def despeckled(self, axes: np.ndarray) -> np.ndarray:
        """Return the axes of a speckled image after a bilateral filter, and others as they are."""
        for step, share in ((1, 1.0), (2, 0.5)) if self.speckle else ():
            wide = np.pad(axes, ((0, 0), (step, step), (step, step)), "edge")
            axes = bilateral(wide, step, np.float32(1 / (share * _SPECKLE_RANGE * self.speckle)))
        return axes

    def linear(self, block: Block) -> np.ndarray:
        """Return despeckled axes with the logarithm linearised, so that mixtures stay linear."""
        axes = np.zeros((len(self.weights), *block.valid.shape), np.float32)
        for band, slope in enumerate(self.slope):
            _add_band(axes, self._scaled(block, band), self.weights[:, band] * slope)
        return self.despeckled(_filled(axes, block.valid))

    def _scaled(self, block: Block, band: int) -> np.ndarray:
        scaled = (block.values[band] - self.low[band : band + 1]) / self.span[band]
        # An undeclared fill value must not overflow the squares.
        return scaled.clip(-1e3, 1e3).astype(np.float32)


def _ranges(block: Block, sample: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the columns of the bands' lows, medians and spans."""
    low, median, high = np.percentile(sample, (0.5, 50, 99.5), axis=1)[..., None]
    span = high - low
    for band in np.flatnonzero(span == 0):  # A small object on flat ground.
        span[band] = np.ptp(block.values[band][block.valid].astype(np.float64)) or 1
    return low, median, span


def _columns(planes: np.ndarray, is_kept: np.ndarray) -> np.ndarray:
    table = planes.reshape(len(planes), -1)
    return table if is_kept.all() else table.compress(is_kept.ravel(), axis=1)


def _mean_products(table: np.ndarray) -> np.ndarray:
    table = table.astype(np.float64)
    return np.einsum("ik,jk->ij", table, table) / table.shape[1]


def _logarithm(scaled: np.ndarray) -> np.ndarray:
    """Return the logarithm, continued along its tangent below 0 so that dark specks stay dark."""
    return np.log(np.maximum(scaled, 0) + _LOG_OFFSET) + scaled.clip(-3, 0) / _LOG_OFFSET


def _filled(axes: np.ndarray, valid: np.ndarray) -> np.ndarray:
    if valid.all() or not valid.any():
        return axes
    rows, cols = ndimage.distance_transform_edt(~valid, return_distances=False, return_indices=True)
    return np.ascontiguousarray(axes[:, rows, cols])


@kernel
def _add_band(axes: np.ndarray, band: np.ndarray, weights: np.ndarray) -> None:
    for axis in range(len(axes)):
        weight = np.float32(weights[axis])
        for row in range(len(band)):
            for col in range(band.shape[1]):
                axes[axis, row, col] += weight * band[row, col]
