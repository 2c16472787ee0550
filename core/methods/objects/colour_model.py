"""A patch told from its surroundings by colour alone, to be followed beyond its view."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...ops.filters import flat
from ...ops.filters.footprints import square
from ...ops.spectral.distances import least_squares

# The pixels that stand for the patch and for its surroundings. More describe them better, and are
# slower.
_INNER_SAMPLES, _OUTER_SAMPLES = 12, 24
# A colour that is new may still be so many spreads of the patch away, or this share of the way to
# its surroundings. Higher follows a drifting colour further, and leaks into new ground sooner.
_SPREADS, _CONTRAST_SHARE = 4.0, 0.5
# The intersection over union with which colour must repeat the patch. Lower follows more objects,
# and leaks more.
_LEAST_OVERLAP = 0.8


class ColourModel(NamedTuple):
    """Spectra ``(n, axes)`` of the two sides, and the furthest that the inner side reaches."""

    inner: np.ndarray
    outer: np.ndarray
    reach: float

    def resembles(self, axes: np.ndarray) -> np.ndarray:
        """Say which pixels are nearest to an inner spectrum, and within reach of it."""
        points = np.ascontiguousarray(axes).reshape(len(axes), -1)
        inner = least_squares(points, self.inner)
        near = np.flatnonzero(inner <= self.reach**2)
        result = np.zeros(len(inner), bool)
        result[near] = inner[near] < least_squares(points.take(near, axis=1), self.outer)
        return result.reshape(axes.shape[1:])


def colour_model(axes: np.ndarray, patch: np.ndarray, others: np.ndarray) -> ColourModel | None:
    """Return the model of a patch against other pixels, unless it cannot repeat the patch."""
    core = flat.erode(patch, square(1))
    inside = _spectra(axes, core if core.sum() > patch.sum() / 4 else patch, 2000)
    clear = others & ~flat.dilate(patch, square(2))
    banks = clear & flat.dilate(patch, square(8))
    outside = np.vstack([_spectra(axes, part, _OUTER_SAMPLES // 2) for part in (clear, banks)])
    inner = inside[np.linspace(0, len(inside) - 1, _INNER_SAMPLES).astype(int)]
    spread = np.sqrt(np.quantile(least_squares(inside.T.copy(), inner), 0.95))
    # Another pond in the view is no example of what lies round this one.
    gaps = np.sqrt(least_squares(outside.T.copy(), inner))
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


def _spectra(axes: np.ndarray, mask: np.ndarray, most: int) -> np.ndarray:
    pixels = np.flatnonzero(mask)
    chosen = np.sort(np.random.default_rng(0).choice(pixels, min(most, len(pixels)), replace=False))
    return axes.reshape(len(axes), -1)[:, chosen].T.copy()
