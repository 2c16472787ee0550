"""Positions and orientations in sampled imagery, and the values under a layout's zones there."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ....base.dtypes import float_type
from ....base.progress import checkpoint
from ....base.window import Block
from ..expression import Expression
from ..matcher import Matcher, allowed_failures
from ..shapes import Rectangle
from ..template import Template
from .layouts import PATCH_RADIUS, Layout, zone_offsets

PATCH_SIDE = 2 * PATCH_RADIUS + 1
# A difference over a sum from which the last band alone says which side is darker.
_CLEAR_DARKENING = 0.2


@dataclass(frozen=True, eq=False)
class Sheet:
    """Pieces of a raster, one below the other: floats ``(bands, rows, cols)``, NaN for nodata."""

    values: np.ndarray
    names: Sequence[str]
    _last: dict[Expression, np.ndarray] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, blocks: Sequence[Block], names: Sequence[str]) -> Sheet:
        """Join blocks of one width."""
        values = np.concatenate([block.values for block in blocks], axis=1)
        values = values.astype(float_type(values.dtype))
        values[:, ~np.concatenate([block.valid for block in blocks])] = np.nan
        return cls(values, names)

    @property
    def centres(self) -> np.ndarray:
        """For a sheet of patches, the ``(x, y)`` of the middle of each."""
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
        """Return a band or an index. The last is kept, as one after another is thresholded."""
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
        """Return the bands at points ``(..., 2)``, as ``(bands, ...)``; NaN off the sheet."""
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
    telling = -1 if abs(darkening[-1]) >= _CLEAR_DARKENING else np.abs(darkening).argmax()
    return bool(darkening[telling] >= 0)


def spread(pixels: np.ndarray) -> np.ndarray:
    """Return a robust standard deviation along the last axis: half the central 68% range."""
    low, high = np.percentile(np.nan_to_num(pixels), (16, 84), axis=-1)
    return (high - low) / 2
