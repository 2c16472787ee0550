"""The statistics of a sample of a scene, which make `segment` independent of its units."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.window import Block
from ...ops.filters.edge_maps import EdgeMaps, Strengths, edge_maps, smoothed
from ...ops.spectral.local_mnf import LocalAxes

# The side of a sampled window, in pixels. It must hold the longer lag below.
SAMPLE_SIDE = 128
# A square of this side is blank, as the sea is, if its variance is under this share of the 90th
# percentile of all squares'. Higher leaves large uniform fields out of the sample too.
_CELL, _BLANK = 64, 0.01
# From this share, blank squares are a sea. Lower takes a few uniform fields for one.
_SEA_SHARE = 0.15
# Pixels this far apart lie in one field where fields are large, and in two at the longer lag.
_SHORT_LAG, _LONG_LAG = 16, 48
# The longest lag of `LocalAxes`, which must not reach from one window into the next.
_GAP = 4
# A band's sharpness is its median second difference over its median change across so many pixels.
_SHARPNESS_LAG = 8
# It was resampled from much larger pixels if that is under this value, and under this share of the
# bands' upper quartile. Higher leaves out Sentinel-2's 20 m bands too, which tell covers apart.
_LEAST_SHARPNESS, _SHARPNESS_SHARE = 0.1, 0.25


class SceneCalibration(NamedTuple):
    """The statistics that all tiles of a scene share.

    Attributes
    ----------
    bands
        The indices of the bands that place borders.
    axes
        The MNF projection of those bands.
    medians
        The edge filters' median responses, by which the edge maps are scaled.
    breadth
        The logarithm of the ratio of the variogram at the long lag to that at the short one. It is
        high where objects are large.
    contrast
        ``log(1 + variance)`` of the axes, whose unit is the usual difference of nearby pixels.
    """

    bands: np.ndarray
    axes: LocalAxes
    medians: list[float]
    breadth: float
    contrast: float

    @classmethod
    def of(cls, samples: Sequence[Block], keep_coarse_bands: bool) -> SceneCalibration:
        """Measure windows of `SAMPLE_SIDE`, of which each has a valid pixel.

        Bands of a much coarser resolution than the rest are left out, unless they are to be kept.
        """
        block = Block(*(np.concatenate(arrays, axis=-2) for arrays in zip(*samples)))
        block = block._replace(valid=block.valid & ~_fill(block))
        counted = block.valid & ~_blank(block)
        is_inner = np.arange(len(counted)) % SAMPLE_SIDE < SAMPLE_SIDE - _GAP
        if counted[is_inner].any():
            counted[~is_inner] = False
        bands = np.flatnonzero(keep_coarse_bands | ~_coarse_bands(block.values, counted))
        block = block._replace(values=block.values[bands])
        projection = LocalAxes.of(Block(block.values, counted))
        axes, strengths = _filtered(projection, block)
        short, long = (_variogram(axes, counted, lag) for lag in (_SHORT_LAG, _LONG_LAG))
        variance = float(axes[:, ::2, ::2][:, counted[::2, ::2]].var(axis=1).sum()) if short else 0
        breadth = float(np.log((max(long, short) + 1) / (short + 1)))
        return cls(bands, projection, strengths.medians(counted), breadth, math.log1p(variance))

    def maps(self, block: Block) -> tuple[np.ndarray, EdgeMaps]:
        """Return a block's MNF axes and edge maps."""
        axes, strengths = _filtered(self.axes, block._replace(values=block.values[self.bands]))
        return axes, edge_maps(strengths, self.medians)


def _filtered(projection: LocalAxes, block: Block) -> tuple[np.ndarray, Strengths]:
    raw = projection.raw(block)
    axes = projection.despeckled(raw)
    return axes, Strengths.of(raw, axes, *smoothed(axes))


def _fill(block: Block) -> np.ndarray:
    """Say where a band has one value far from all others, as undeclared fill and glare do."""
    is_fill = np.zeros(block.valid.shape, bool)
    for band in block.values:
        sample = band[::3, ::3][block.valid[::3, ::3]].astype(np.float64)
        ends = (sample.min(), sample.max()) if len(sample) else ()
        rest = sample[~np.isin(sample, ends)]
        if len(rest):
            low, high = np.percentile(rest, (0.5, 99.5))
            for end in ends:
                if 0 < high - low < max(low - end, end - high):
                    is_fill |= band == end
    return is_fill if (block.valid & ~is_fill).any() else np.zeros_like(is_fill)


def _blank(block: Block) -> np.ndarray:
    """Say where the ground is so uniform that it would make all the rest look rough."""
    bands = block.values[np.unique(np.linspace(0, len(block.values) - 1, 4).astype(int))]
    logs = np.empty(bands.shape, np.float32)
    for band, scaled in zip(bands, logs):
        low, high = np.percentile(band[block.valid][::11].astype(np.float64), (0.5, 99.5))
        scaled[:] = np.log(np.float32(((band - low) / (high - low or 1)).clip(0, 1) + 0.3))
    wide, narrow = (_variances(logs, block.valid, side) for side in (_CELL, _CELL // 4))
    is_blank = block.valid & (wide < _BLANK * np.percentile(wide[block.valid][::11], 90))
    if is_blank.sum() < _SEA_SHARE * block.valid.sum():
        return is_blank
    # The squares on the shore hold sea too, and the great step would make all fields look faint.
    with_shore = is_blank | (narrow < 2 * np.median(narrow[is_blank][::11]))
    return with_shore if (block.valid & ~with_shore).any() else is_blank


def _variances(bands: np.ndarray, valid: np.ndarray, side: int) -> np.ndarray:
    """Return for each pixel the variance in its square, summed over the bands."""

    def sums(values: np.ndarray) -> np.ndarray:
        rows = values.reshape(*values.shape[:-2], -1, side, SAMPLE_SIDE).sum(axis=-2, dtype=float)
        return rows.reshape(*rows.shape[:-1], -1, side).sum(axis=-1)

    counts, kept = sums(valid).clip(1), bands * valid
    variances = (sums(kept * kept) / counts - (sums(kept) / counts) ** 2).sum(axis=0)
    return np.float32(variances.clip(0)).repeat(side, 0).repeat(side, 1)


def _coarse_bands(values: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """Say which bands have the blocks or the blur of large pixels, which would pass for borders."""
    reaches = counted[:, :-_SHARPNESS_LAG] & counted[:, _SHARPNESS_LAG:]
    rows, cols = (places[:: 1 + len(places) // 5000] for places in np.nonzero(reaches))
    if not len(rows):
        return np.zeros(len(values), bool)
    first, second, third, last = (
        values[:, rows, cols + lag].astype(np.float64) for lag in (0, 1, 2, _SHARPNESS_LAG)
    )
    bends, changes = (np.median(abs(d), axis=1) for d in (first - 2 * second + third, first - last))
    sharpness = bends / np.where(changes > 0, changes, np.inf)
    return (changes > 0) & (
        sharpness < min(_LEAST_SHARPNESS, _SHARPNESS_SHARE * np.percentile(sharpness, 75))
    )


def _variogram(axes: np.ndarray, counted: np.ndarray, lag: int) -> float:
    """Return the median squared difference of pixels that far apart in a window, or else 0."""
    axes = axes.reshape(len(axes), -1, SAMPLE_SIDE, SAMPLE_SIDE)
    counted, squares = counted.reshape(axes.shape[1:]), []
    for one, other in (
        (np.s_[..., lag::2, ::2], np.s_[..., :-lag:2, ::2]),
        (np.s_[..., ::2, lag::2], np.s_[..., ::2, :-lag:2]),
    ):
        squares.append(((axes[one] - axes[other]) ** 2).sum(axis=0)[counted[one] & counted[other]])
    both = np.concatenate(squares)
    return float(np.median(both)) if len(both) else 0.0
