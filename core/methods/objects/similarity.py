"""Each piece's spectral distance from a click, and the side that it resembles."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from .click_graph import ClickGraph
from .spectral_density import density_of
from .window_analysis import ROUGHNESS

# The distance in pixels of the ring that a small object stands out from.
_SURROUND = 25
# The weight of roughness beside the axes. Higher tells textures apart, and sees edges as one.
_ROUGHNESS_WEIGHT = 1.5
# A piece's weight in a density halves at this distance in pixels. Higher is less local.
_LOCALITY = 10
# The other side is taken from beyond this distance in pixels, since nearer pieces may be the patch.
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
    unlike_marks
        Those of the negatives against the positives and the click; 0 if there is no negative.
    like_surround
        The log-density of the spectra in a ring round the click, from its greatest.
    """

    distance: np.ndarray
    smooth_distance: np.ndarray
    unlike_click: np.ndarray
    unlike_side: np.ndarray
    unlike_own: np.ndarray
    unlike_marks: np.ndarray
    like_surround: np.ndarray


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

    density = functools.partial(density_of, points)
    chances, is_start = pieces.areas / (pieces.radii + _LOCALITY), np.arange(pieces.count) == start
    own = density(chances * pieces.is_own)
    free = density(chances * pieces.is_free * (pieces.radii > _CLEARANCE))
    positives = density((pieces.is_positive | is_start) * 1.0)
    negatives = density(pieces.is_negative * 1.0)
    other = free + negatives
    ring = pieces.areas * (pieces.radii / _SURROUND) ** 2 / (1 + (pieces.radii / _SURROUND) ** 6)
    sharp = np.ascontiguousarray(spectra.T, "f4")
    surround = density_of(sharp, ring * pieces.is_free)
    return Similarity(
        np.sqrt(_squared_distances(spectra, clicked)),
        np.sqrt(_squared_distances(smooth, smooth[start])),
        np.log(other / density(is_start * 1.0)) / 4,
        np.log(other / (own + positives)) / 4,
        np.log(free / own) / 4 * pieces.is_own.any(),
        np.log(negatives / positives) / 4 * pieces.is_negative.any(),
        np.log(surround / surround.max()) / 4,
    )


def _squared_distances(table: np.ndarray, row: np.ndarray) -> np.ndarray:
    differences = table - row
    return np.einsum("ij,ij->i", differences, differences)
