"""Image patches stacked into one array, so that a template is matched on all at once."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ....base.dtypes import float_type
from ....base.window import Block
from ..expression import Expression
from ..matcher import Matcher
from ..template import Template
from .layouts import PATCH_RADIUS

PATCH_SIDE = 2 * PATCH_RADIUS + 1
# The last band alone says which side is darker if its normalised difference is this large.
_CLEAR_DARKENING = 0.2


@dataclass(frozen=True, eq=False)
class PatchStack:
    """Windows of a raster, one below the other.

    Attributes
    ----------
    values
        Floats ``(bands, rows, cols)``, with NaN for nodata.
    names
        What templates call the bands, such as ``"b3"``.
    """

    values: np.ndarray
    names: Sequence[str]
    _last: dict[Expression, np.ndarray] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, blocks: Sequence[Block], names: Sequence[str]) -> PatchStack:
        """Join blocks of one width."""
        values = np.concatenate([block.values for block in blocks], axis=1)
        values = values.astype(float_type(values.dtype))
        values[:, ~np.concatenate([block.valid for block in blocks])] = np.nan
        return cls(values, names)

    @property
    def centres(self) -> np.ndarray:
        """The ``(x, y)`` of each patch's middle, if all are squares of `PATCH_SIDE`."""
        rows = np.arange(PATCH_RADIUS, self.values.shape[1], PATCH_SIDE)
        return np.column_stack([np.full(len(rows), PATCH_RADIUS), rows])

    @functools.cached_property
    def valid(self) -> np.ndarray:
        """Where it is not nodata."""
        return ~np.isnan(self.values[0])

    def flat(self, points: np.ndarray) -> np.ndarray:
        """Return the flat indices of points or offsets ``(..., 2)``."""
        return points.astype(np.int64) @ (1, self.values.shape[2])

    def spectra(self, pixels: np.ndarray) -> np.ndarray:
        """Return ``(bands, n)`` at the flat indices that are not nodata."""
        pixels = pixels[self.valid.ravel()[pixels]]
        return self.values.reshape(len(self.names), -1)[:, pixels].astype(np.float64)

    def plane(self, measure: Expression) -> np.ndarray:
        """Return a band or an index. The last is cached, since many thresholds are tried on it."""
        if measure not in self._last:
            self._last.clear()
            self._last[measure] = measure.evaluate(dict(zip(self.names, self.values)))
        return self._last[measure]

    def fit(self, template: Template) -> np.ndarray:
        """Return where a template fits."""
        matcher, block = self._matching(template)
        return np.pad(matcher.fit(block), matcher.halo)

    def poses(self, template: Template) -> np.ndarray:
        """Return 1 + the index of a template's best pose at each pixel, or 0."""
        matcher, block = self._matching(template)
        return np.pad(matcher.match(block, matcher.extremes(block)).pose, matcher.halo)

    def _matching(self, template: Template) -> tuple[Matcher, Block]:
        names = sorted({name for element in template.elements for name in element.expression.names})
        matcher = Matcher(template, {name: index for index, name in enumerate(names)})
        values = self.values[[self.names.index(name) for name in names]]
        return matcher, Block(np.nan_to_num(values), self.valid)

    def at(self, points: np.ndarray, bands: slice = slice(None)) -> np.ndarray:
        """Return the bands at points ``(..., 2)``, as ``(bands, ...)``; NaN off the stack."""
        (rows, cols), x, y = self.values.shape[1:], points[..., 0], points[..., 1]
        is_off = (x < 0) | (x >= cols) | (y < 0) | (y >= rows)
        values = self.values[bands].reshape(-1, rows * cols).take(y * cols + x, 1, mode="clip")
        return np.where(is_off, np.nan, values) if is_off.any() else values

    def is_valid(self, points: np.ndarray) -> np.ndarray:
        """Say which of the points ``(..., 2)`` are not nodata."""
        return ~np.isnan(self.at(points, slice(1))[0])

    def measure(self, measures: Sequence[Expression], points: np.ndarray) -> np.ndarray:
        """Return bands or indices at points, as ``(measures, ...)``."""
        named = dict(zip(self.names, self.at(points)))
        return np.array([measure.evaluate(named) for measure in measures], np.float64)


def darkens(behind: np.ndarray, ahead: np.ndarray) -> bool:
    """Say whether the second spectrum is the darker, as the sea is ahead of a shore template."""
    # In proportion, water is far darker in the infrared than it can be brighter elsewhere.
    darkening = (behind - ahead) / (np.abs(behind) + np.abs(ahead) + 1e-30)
    # That is the last band as a rule, and silt can outshine a wood by more in the red.
    deciding = -1 if abs(darkening[-1]) >= _CLEAR_DARKENING else np.abs(darkening).argmax()
    return bool(darkening[deciding] >= 0)


def robust_std(pixels: np.ndarray) -> np.ndarray:
    """Return a robust standard deviation along the last axis: half the central 68% range."""
    low, high = np.percentile(np.nan_to_num(pixels), (16, 84), axis=-1)
    return (high - low) / 2
