"""The line's appearance, sampled at its markers, and each pixel's similarity to it.

Spectra are in the local MNF axes, in which nearby pixels typically differ by 1.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...ops.geometry.polylines import values_at
from ...ops.spectral.distances import density_of
from ...ops.spectral.local_mnf import LocalAxes
from .directional_filters import DIRECTIONS

# A marker's sample is a straight stretch of so many pixels either way. Longer sees past a car, and
# leaves a winding stream.
_STRETCH = 8
_ALONG = np.array([-8, -6, -4, -2, -1, 0, 1, 2, 4, 6, 8])
# The distances in pixels at which a thin line's flanks are sought.
_FLANKS = (2, 4)
# The pixels that are sampled from the background. More describe it better, and are slower.
BACKGROUND_SAMPLES = 48
# Hue is smoothed, so its differences count so many times. Higher tells closer hues apart.
_HUE_GAIN = 1.5
# As the samples' mean thinness rises over this range, the line goes from wide to thin. Lower takes
# more lines for thin ones, and a wide road's markings too.
_THIN_RANGE = 0.45, 0.75


class MarkerSample(NamedTuple):
    """The line at one marker.

    Attributes
    ----------
    spectra
        ``(n, axes)`` along a short stretch of it.
    contrast
        Its mean spectrum less that of its flanks.
    thinness
        How clearly it is only a few pixels wide, from 0 to 1.
    """

    spectra: np.ndarray
    contrast: np.ndarray
    thinness: float


class Appearance(NamedTuple):
    """What the line between two markers looks like.

    Attributes
    ----------
    line, background
        Sampled spectra ``(n, axes)`` on the line, and round it.
    brightness
        The unit vector along which all bands rise together.
    contrast
        The unit vector along which the line differs from its flanks.
    blend
        The shares to which it is a street, another wide line and a thin line. They sum to 1, and
        mix the three columns of the weights.
    """

    line: np.ndarray
    background: np.ndarray
    brightness: np.ndarray
    contrast: np.ndarray
    blend: np.ndarray

    @classmethod
    def of(
        cls,
        samples: Sequence[MarkerSample],
        background: np.ndarray,
        projection: LocalAxes,
        straightness: float,
    ) -> Appearance:
        """Combine the samples. The line is thin as far as they agree on their contrast."""
        contrast = np.mean([one.thinness * _unit(one.contrast) for one in samples], axis=0)
        thinness = float(np.interp(np.linalg.norm(contrast), _THIN_RANGE, (0, 1)))
        line = np.vstack([sample.spectra for sample in samples]).astype(np.float32)
        blend = np.r_[(1 - thinness) * np.array([straightness, 1 - straightness]), thinness]
        return cls(line, background, _unit(projection.weights.sum(axis=1)), _unit(contrast), blend)

    def colour_similarity(self, axes: np.ndarray) -> np.ndarray:
        """Return how much each pixel is like the line rather than the background, from 0 to 1."""
        return self._similarity(axes, np.eye(len(axes)))

    def hue_similarity(self, axes: np.ndarray) -> np.ndarray:
        """Do the same without regard to brightness, so that shade is like sun."""
        flat = np.eye(len(axes)) - np.outer(self.brightness, self.brightness)
        return self._similarity(axes, _HUE_GAIN * flat)

    def _similarity(self, axes: np.ndarray, matrix: np.ndarray) -> np.ndarray:
        """Return ``r / (1 + r)``, where r is the ratio of two kernel densities to the power 0.4.

        The densities are those of the line and of the background, after a linear map of the axes.
        """
        matrix = matrix.astype(np.float32)
        points = np.ascontiguousarray(np.einsum("ij,jn->in", matrix, axes.reshape(len(axes), -1)))
        line, background = (density_of(points, side @ matrix) + 1e-20 for side in self[:2])
        odds = (line / (background + np.float32(0.01) * line)) ** np.float32(0.4)
        return (odds / (1 + odds)).astype(np.float32).reshape(axes.shape[1:])


def _unit(vector: np.ndarray) -> np.ndarray:
    return vector / (np.linalg.norm(vector) + 1e-30)


def reach_of(slack: int) -> int:
    """Return how far from a marker :func:`sample_near` looks."""
    return slack + _FLANKS[-1] + _STRETCH + 1


def sample_near(axes: np.ndarray, place: np.ndarray, slack: int) -> MarkerSample:
    """Sample the clearest thin, even line within `slack` pixels of a marker's row and column.

    On a wide road there is none, and the sample goes through the marker itself.
    """
    margin = _FLANKS[-1]
    offsets = np.arange(-slack - margin, slack + margin + 1)
    ahead, aside = DIRECTIONS[:, None, None], (DIRECTIONS[:, ::-1] * (1, -1))[:, None, None]
    points = place + ahead * _ALONG[:, None] + aside * offsets[:, None, None]
    values, weights = values_at(axes, points), np.exp(-((_ALONG / _STRETCH) ** 2) * 2)
    means = np.average(values, axis=3, weights=weights)
    squares = ((values - means[..., None]) ** 2).sum(axis=0)
    inner = np.arange(margin, len(offsets) - margin)
    unevenness = np.sqrt(np.average(squares, axis=2, weights=weights))[:, inner]
    left, right = (
        np.array([means[..., inner] - means[..., inner + side * gap] for gap in _FLANKS])
        for side in (-1, 1)
    )
    ridges = np.sqrt((left * right).sum(axis=1).clip(0))
    scores = np.log(ridges + 0.7) - 0.5 * np.log(unevenness + 0.5) - (offsets[inner] / slack) ** 2
    gap, direction, offset = best = np.unravel_index(scores.argmax(), scores.shape)
    ridge, line = ridges[best], points[direction, inner[offset]]
    return MarkerSample(
        values_at(axes, line.round()).T,
        (left + right)[gap, :, direction, offset] / 2,
        ridge**2 / (ridge**2 + unevenness[direction, offset] ** 2 + 1),
    )
