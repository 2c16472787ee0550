"""Whether a stretch of the line is a coast that can be seen, or the edge of a cloud or a shadow.

No one sign will do: quays are as white as cloud, mud is as soft, and haze dims a true coast. So
the signs are added up, with the weights in ``resources/weights/coastline.json``. Those were
rounded from a logistic regression on real edges, and no script reproduces them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from ...base.weights import load_weights
from ...ops.filters.flat import dilate, gradient, opening
from ...ops.filters.footprints import disc
from ...ops.filters.row_kernels import add_multiple
from ...ops.filters.smoothing import smooth, smoothing_halo
from .channels import Channels

# In pixels. The land is looked at this far from the line, and the sea between these distances,
# clear of the blur. Wider is steadier, and sees past a thin cloud.
_LAND_DEPTH, _SEA_DEPTHS = 6, (3, 8)
# The Gaussians over which those are averaged, and over which cloud counts as near. Higher is
# steadier, and blurs where a gap begins.
_LAND_SIGMA, _SEA_SIGMA, _CLOUD_SIGMA = 3.0, 4.0, 8.0
# White that holds a disc of this radius may be cloud. Smaller counts roofs and breaking waves.
CLOUD_RADIUS = 2.25
# The whole rise of an edge is taken within this radius.
_RISE_RADIUS = 7
HALO = smoothing_halo(_CLOUD_SIGMA) + 2 * int(CLOUD_RADIUS)

# Cloud adds up to this much NIR for each unit of green. What is beyond it is the colour of land.
_CLOUD_NIR = 1.25
# A difference under this share of the scene's contrast has little colour. Higher trusts less noise.
_FAINT = 0.1


class _Sign(NamedTuple):
    """A measure's weight, the value at which it says nothing, and the range that counts."""

    weight: float
    neutral: float
    least: float
    most: float

    def evidence(self, values: np.ndarray) -> np.ndarray:
        """Return the log odds of a coast; 0 where there is no measure."""
        return self.weight * np.nan_to_num(values.clip(self.least, self.most) - self.neutral)


_SIGNS = {name: _Sign(*row) for name, row in load_weights("coastline")["weights"].items()}
# The colour of the land side above the scene's sea, and above the water beside it.
_COLOUR, _STEP_COLOUR = _SIGNS["colour"], _SIGNS["step_colour"]
# In powers of 2: the edge's slope over that of the water beside it, and over the scene's contrast.
_CLARITY, _STRENGTH = _SIGNS["clarity"], _SIGNS["strength"]
# The share of white nearby.
_CLOUD = _SIGNS["cloud"]
# The share of the edge's rise that one pixel makes. Cloud is soft over some 100 m, so this counts
# in full on pixels up to the first size in metres, and not at all from the second.
_SHARPNESS, _SHARP_METRES = _SIGNS["sharpness"], (15, 45)
# On pixels finer than this, slopes are taken over so many metres, or at most over so many pixels.
# Without SWIR that would let in more cloud than coast.
_FINEST_METRES, _MOST_FINER = 10, 3
# Taken for pixels of unknown size.
_USUAL_METRES = 30
# Without SWIR, a land side is not cloud if it is this sharp, or its NIR is under this share of its
# green. Looser keeps more quays in a display stretch, and more edges of cumulus and snow.
_QUAY_SHARPNESS, _QUAY_NIR = 0.3, 0.9


class Edges(NamedTuple):
    """The land pixels beside the sea.

    Attributes
    ----------
    evidence
        The log odds that each is on a coast.
    may_be_cloud
        Whether cloud could explain a low one.
    """

    rows: np.ndarray
    cols: np.ndarray
    evidence: np.ndarray
    may_be_cloud: np.ndarray

    def where(self, chosen: np.ndarray) -> Edges:
        """Return some of the pixels."""
        return Edges(*(column[chosen] for column in self))


def edge_pixels(sea: np.ndarray, land: np.ndarray) -> np.ndarray:
    """Return the land that has sea among its four neighbours."""
    return land & dilate(sea, disc(1))


def weigh_edges(
    channels: Channels, sea: np.ndarray, land: np.ndarray, white: np.ndarray, metres: float | None
) -> Edges:
    """Return the evidence at each edge pixel that is inside a margin of `HALO`."""
    valid, levels, edge = channels.valid, channels.levels, edge_pixels(sea, land)
    rows, cols = (places + HALO for places in np.nonzero(edge[HALO:-HALO, HALO:-HALO]))

    def means(zone: np.ndarray, sigma: float, *images: np.ndarray) -> np.ndarray:
        return means_at(np.array(images, np.float32), zone, rows, cols, sigma)

    inshore = land & dilate(sea, disc(_LAND_DEPTH))
    offshore = sea & dilate(land, disc(_SEA_DEPTHS[1])) & ~dilate(land, disc(_SEA_DEPTHS[0]))
    green, nir = channels.above_sea[:2]
    ashore = means(inshore, _LAND_SIGMA, green, nir)
    afloat = means(offshore, _SEA_SIGMA, green, nir, channels.slope)
    rises = gradient(
        np.nan_to_num(smooth(channels.land_signal, valid, 1)), disc(_RISE_RADIUS), valid
    )
    slope, rise = means(edge, _LAND_SIGMA, dilate(channels.slope, disc(1.5)), rises)
    finer = np.clip(_FINEST_METRES / (metres or _USUAL_METRES) * levels.has_swir, 1, _MOST_FINER)
    (cloud,) = means(valid, _CLOUD_SIGMA, opening(white, disc(CLOUD_RADIUS), valid))

    with np.errstate(divide="ignore", invalid="ignore"):
        sharpness = slope / rise
        trust = np.interp(metres or _USUAL_METRES, _SHARP_METRES, (1, 0))
        evidence = (
            _COLOUR.evidence(_colour(ashore, levels.contrast))
            + _STEP_COLOUR.evidence(_colour(ashore - np.nan_to_num(afloat[:2]), levels.contrast))
            + _CLARITY.evidence(np.log2(slope / afloat[2]))
            + _STRENGTH.evidence(np.log2(finer * slope / levels.contrast))
            + _CLOUD.evidence(cloud)
            + _SHARPNESS.evidence(finer * sharpness) * trust
        )
    green, nir = ashore + levels.sea[:2, None]
    may_be_cloud = ((nir > _QUAY_NIR * green) & (sharpness < _QUAY_SHARPNESS)) | levels.has_swir
    return Edges(rows, cols, evidence, may_be_cloud)


def means_at(
    images: np.ndarray, zone: np.ndarray, rows: np.ndarray, cols: np.ndarray, sigma: float
) -> np.ndarray:
    """Return Gaussian-weighted means over a zone, as ``(images, pixels)``; NaN far from it.

    This is :func:`~..morphology.smoothing.smooth` at a few pixels.
    """
    steps = np.arange(-smoothing_halo(sigma), smoothing_halo(sigma) + 1)
    weights = np.exp(-0.5 * (steps / sigma) ** 2)
    layers = np.concatenate([np.where(zone, images, np.float32(0)), [zone]])
    layers = layers.astype(np.float32, copy=False)
    sums = _weighted_sums(layers, rows.astype(np.int64), cols.astype(np.int64), weights)
    with np.errstate(invalid="ignore"):
        return sums[:-1] / sums[-1]


def _colour(difference: np.ndarray, contrast: float) -> np.ndarray:
    """Return the share of a difference in green and NIR that cloud cannot have made."""
    green, nir = difference
    size = np.abs(difference).max(axis=0) + _FAINT * contrast
    return (nir - _CLOUD_NIR * np.maximum(green, 0)) / size


@kernel
def _weighted_sums(
    layers: np.ndarray, rows: np.ndarray, cols: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    sums, reach = np.zeros((len(layers), len(rows))), len(weights) // 2
    room = np.zeros(len(weights))
    for layer in range(len(layers)):
        for index in range(len(rows)):
            row, col = rows[index], cols[index]
            left, right = max(col - reach, 0), min(col + reach + 1, layers.shape[2])
            down = room[: right - left]
            down[:] = 0
            for other in range(max(row - reach, 0), min(row + reach + 1, layers.shape[1])):
                add_multiple(down, layers[layer, other, left:right], weights[other - row + reach])
            for place in range(left, right):
                sums[layer, index] += weights[place - col + reach] * down[place - left]
    return sums
