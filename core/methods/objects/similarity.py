"""Each piece's spectral distance from a click, and the side that it resembles."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...ops.spectral.distances import density_of
from .click_graph import ClickGraph
from .window_analysis import ROUGHNESS

# The pieces that are sampled for each density. More describe a varied side better, and slow each
# click.
_SAMPLES = 40
# The weight of roughness beside the axes. Higher tells textures apart, and sees edges as one.
_ROUGHNESS_WEIGHT = 1.5
# A piece's chance to be sampled halves at this distance in pixels. Higher is less local.
_LOCALITY = 10
# The other side is sampled beyond this distance in pixels, since nearer pieces may be the patch.
_CLEARANCE = 8


class Similarity(NamedTuple):
    """A value for each piece. The log-odds are of kernel density estimates, and divided by 4.

    Attributes
    ----------
    distance
        The Euclidean distance to the click's spectrum.
    smooth_distance
        The same in the coarsely smoothed spectrum and the roughness.
    unlike_click
        The log-odds of the other side against the clicked pixel alone.
    unlike_side
        Those of the other side against the click's side, its positives and the click itself.
    unlike_own
        Those of the other side against the click's side as it was before; 0 if that is empty.
    """

    distance: np.ndarray
    smooth_distance: np.ndarray
    unlike_click: np.ndarray
    unlike_side: np.ndarray
    unlike_own: np.ndarray


def similarity_of(pieces: ClickGraph) -> Similarity:
    """Compare every piece with the click, by kernel density estimates of the two sides."""
    spectra, start = pieces.spectra, pieces.start
    # One pixel is noisy, so its like neighbours share in the click's spectrum.
    near = np.flatnonzero(pieces.is_free & (pieces.radii < 8))
    weights = np.exp(-(pieces.radii[near] ** 2) / 8) / (
        1 + _squared_distances(spectra[near], spectra[start])
    )
    clicked = weights @ spectra[near] / weights.sum()
    roughness = _ROUGHNESS_WEIGHT * pieces.means[:, ROUGHNESS]
    smooth = np.c_[pieces.coarse_spectra, roughness]
    points = np.ascontiguousarray(np.c_[(spectra + pieces.coarse_spectra) / 2, roughness].T, "f4")

    def density(weights: np.ndarray) -> np.ndarray:
        return density_of(points, points.T[_sample(weights)]).astype(np.float64) + 1e-30

    chances, is_start = pieces.areas / (pieces.radii + _LOCALITY), np.arange(pieces.count) == start
    own = density(chances * pieces.is_own)
    free = density(chances * pieces.is_free * (pieces.radii > _CLEARANCE))
    other = free + density(pieces.is_negative * 1.0)
    return Similarity(
        np.sqrt(_squared_distances(spectra, clicked)),
        np.sqrt(_squared_distances(smooth, smooth[start])),
        np.log(other / density(is_start * 1.0)) / 4,
        np.log(other / (own + density((pieces.is_positive | is_start) * 1.0))) / 4,
        np.log(free / own) / 4 * pieces.is_own.any(),
    )


def _squared_distances(table: np.ndarray, row: np.ndarray) -> np.ndarray:
    differences = table - row
    return np.einsum("ij,ij->i", differences, differences)


def _sample(weights: np.ndarray) -> np.ndarray:
    """Return a systematic sample of indices in proportion to weights; all with weight if few."""
    chosen = np.flatnonzero(weights > 0)
    if len(chosen) <= _SAMPLES:
        return chosen
    totals = np.cumsum(weights[chosen])
    return chosen[np.searchsorted(totals, (np.arange(_SAMPLES) + 0.5) / _SAMPLES * totals[-1])]
