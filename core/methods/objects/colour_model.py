"""A nearest-neighbour classifier of a patch against its surroundings.

It is trained in a click's window, and follows the patch beyond that by its spectrum alone.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...ops.filters import flat
from ...ops.filters.footprints import square
from ...ops.spectral.distances import squares_to_nearest

# The training pixels of the patch and of its surroundings. More describe them better, and are
# slower.
_INNER_SAMPLES, _OUTER_SAMPLES = 12, 24
# A pixel of the patch lies within so many spreads of one of its samples, or within this share of
# the median distance to the surroundings. Higher follows a drifting colour further, and leaks into
# new ground sooner.
_SPREADS, _CONTRAST_SHARE = 4.0, 0.5
# The intersection over union with which the classifier must reproduce the patch. Lower follows more
# objects, and leaks more.
_LEAST_OVERLAP = 0.8


class ColourModel(NamedTuple):
    """Spectra ``(n, axes)`` in the patch and round it, and the greatest distance from the first."""

    inner: np.ndarray
    outer: np.ndarray
    reach: float

    def resembles(self, axes: np.ndarray) -> np.ndarray:
        """Say which pixels have an inner spectrum as their nearest, and within `reach`."""
        points = np.ascontiguousarray(axes).reshape(len(axes), -1)
        inner = squares_to_nearest(points, self.inner)
        near = np.flatnonzero(inner <= self.reach**2)
        result = np.zeros(len(inner), bool)
        result[near] = inner[near] < squares_to_nearest(points.take(near, axis=1), self.outer)
        return result.reshape(axes.shape[1:])


def colour_model(axes: np.ndarray, patch: np.ndarray, others: np.ndarray) -> ColourModel | None:
    """Train on a patch against the `others`; return None if that does not reproduce the patch."""
    core = flat.erode(patch, square(1))
    inside = _sampled_spectra(axes, core if core.sum() > patch.sum() / 4 else patch, 2000)
    clear = others & ~flat.dilate(patch, square(2))
    nearby = clear & flat.dilate(patch, square(8))
    outside = np.vstack(
        [_sampled_spectra(axes, part, _OUTER_SAMPLES // 2) for part in (clear, nearby)]
    )
    inner = inside[np.linspace(0, len(inside) - 1, _INNER_SAMPLES).astype(int)]
    spread = np.sqrt(np.quantile(squares_to_nearest(inside.T.copy(), inner), 0.95))
    # Another pond in the window is no example of what lies round this one.
    gaps = np.sqrt(squares_to_nearest(outside.T.copy(), inner))
    contrast = np.median(gaps) if len(gaps) else 0.0
    reach = float(max(_SPREADS * spread, _CONTRAST_SHARE * contrast, 1e-3))
    model = ColourModel(inner, outside[gaps > max(spread, contrast / 4)], reach)
    parts = connected_parts(model.resembles(axes) & (patch | others), patch)
    return model if (parts & patch).sum() >= _LEAST_OVERLAP * (parts | patch).sum() else None


def connected_parts(mask: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """Return the 8-connected parts of a mask that hold a seed."""
    labels, count = ndimage.label(mask, np.ones((3, 3)))
    is_held = np.zeros(count + 1, bool)
    is_held[labels[seeds & mask]] = True
    return is_held.take(labels)


def _sampled_spectra(axes: np.ndarray, mask: np.ndarray, most: int) -> np.ndarray:
    pixels = np.flatnonzero(mask)
    chosen = np.sort(np.random.default_rng(0).choice(pixels, min(most, len(pixels)), replace=False))
    return axes.reshape(len(axes), -1)[:, chosen].T.copy()
