"""What the line looks like at its markers, and how much each pixel resembles that."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...ops.geometry.polylines import values_at
from ...ops.spectral.distances import density_of
from ...ops.spectral.local_mnf import LocalAxes
from .directional_filters import DIRECTIONS

# A marker stands for a straight stretch of so many pixels either way. Longer sees past a car, and
# leaves a winding stream.
_STRETCH = 8
_ALONG = np.array([-8, -6, -4, -2, -1, 0, 1, 2, 4, 6, 8])
# The distances in pixels at which a thin line's flanks are sought.
_FLANKS = (2, 4)
# The pixels that stand for the surroundings. More describe them better, and are slower.
BACKGROUND_SAMPLES = 48
# Hue is smoothed, so its differences count so many times. Higher tells closer hues apart.
_HUE_GAIN = 1.5
# Over this range of their samples' thinness, lines go from wide to thin. Lower takes more for thin
# ones, and a wide road's markings too.
_THIN_RANGE = 0.45, 0.75


class MarkerSample(NamedTuple):
    """The line at one marker.

    Attributes
    ----------
    contrast
        Its mean spectrum less that of its flanks.
    thinness
        How clearly it is only a few pixels wide, from 0 to 1.
    """

    spectra: np.ndarray
    contrast: np.ndarray
    thinness: float


class Appearance(NamedTuple):
    """Spectra ``(n, axes)`` on the line and round it, and what its samples share.

    `brightness` and `contrast` are unit vectors in the axes. `blend` says how far it is a street,
    another wide line and a thin one, and sums to 1.
    """

    line: np.ndarray
    ground: np.ndarray
    brightness: np.ndarray
    contrast: np.ndarray
    blend: np.ndarray

    @classmethod
    def of(
        cls,
        samples: Sequence[MarkerSample],
        ground: np.ndarray,
        projection: LocalAxes,
        straightness: float,
    ) -> Appearance:
        """Return the looks of a line. It is thin as far as its samples agree on their contrast."""
        contrast = np.mean([one.thinness * _unit(one.contrast) for one in samples], axis=0)
        thinness = float(np.interp(np.linalg.norm(contrast), _THIN_RANGE, (0, 1)))
        line = np.vstack([sample.spectra for sample in samples]).astype(np.float32)
        blend = np.r_[(1 - thinness) * np.array([straightness, 1 - straightness]), thinness]
        return cls(line, ground, _unit(projection.weights.sum(axis=1)), _unit(contrast), blend)

    def colour_similarity(self, axes: np.ndarray) -> np.ndarray:
        """Return how much each pixel resembles the line rather than the ground, from 0 to 1."""
        return self._likeness(axes, np.eye(len(axes)))

    def hue_similarity(self, axes: np.ndarray) -> np.ndarray:
        """Do the same without regard to brightness, so that shade is like sun."""
        flat = np.eye(len(axes)) - np.outer(self.brightness, self.brightness)
        return self._likeness(axes, _HUE_GAIN * flat)

    def _likeness(self, axes: np.ndarray, matrix: np.ndarray) -> np.ndarray:
        matrix = matrix.astype(np.float32)
        points = np.ascontiguousarray(np.einsum("ij,jn->in", matrix, axes.reshape(len(axes), -1)))
        line, ground = (density_of(points, side @ matrix) + 1e-20 for side in self[:2])
        odds = (line / (ground + np.float32(0.01) * line)) ** np.float32(0.4)
        return (odds / (1 + odds)).astype(np.float32).reshape(axes.shape[1:])


def _unit(vector: np.ndarray) -> np.ndarray:
    return vector / (np.linalg.norm(vector) + 1e-30)


def reach_of(slack: int) -> int:
    """Return how far from a marker :func:`sample_near` looks."""
    return slack + _FLANKS[-1] + _STRETCH + 1


def sample_near(axes: np.ndarray, place: np.ndarray, slack: int) -> MarkerSample:
    """Sample the clearest thin, even line within some pixels of a marker.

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
