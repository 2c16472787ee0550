"""The multivariate hit-or-miss transform of Weber and Lefèvre, on arrays."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError
from ...base.progress import checkpoint
from ...base.window import Block, trim
from . import bitwise_erosion
from .placement import place
from .template import Element, Template

MAX_PLACED_PIXELS = 10_000_000
# Words of 64 pixels times offsets, between two checks for a cancel.
_WORK_PER_CALL = 1 << 24


class TemplateMatch(NamedTuple):
    """For each pixel: the best valuation, and 1 + the index of the pose that gave it, or 0."""

    valuation: np.ndarray
    pose: np.ndarray

    @property
    def fit(self) -> np.ndarray:
        """Where the template fits. A fit can have a valuation of zero."""
        return self.pose > 0


class Pose(NamedTuple):
    """The template in one orientation and scale: for each element, its offsets and heights."""

    degrees: float
    offsets: list[np.ndarray]
    heights: list[np.ndarray]


class Matcher:
    """A template laid out on a pixel grid, ready to match blocks.

    An erosion element fits at p if the minimum m of its band over ``p + shape`` is at least its
    threshold t, with the valuation ``(m - t) / (high - t)``; a dilation is the mirror image. The
    template fits where all elements do, and takes their mean valuation. The best pose wins, and
    the first of equals. An element that reaches a pixel that is not valid does not fit.

    Fitting costs one operation for each offset and 64 pixels; only fitting pixels are valued.

    Parameters
    ----------
    band_index
        For each name that the template uses (``"b3"``, ``"nir"``), its index in a block.
    pixel_size
        The width and height of a pixel, in the template's unit.

    References
    ----------
    J. Weber and S. Lefèvre, "A multivariate hit-or-miss transform for conjoint spatial and
    spectral template matching", 2008.
    """

    def __init__(
        self,
        template: Template,
        band_index: Mapping[str, int],
        pixel_size: tuple[float, float] = (1.0, 1.0),
    ) -> None:
        self.template = template
        self.poses = _poses(template, pixel_size)
        self.halo = max(int(np.abs(part).max()) for pose in self.poses for part in pose.offsets)
        self._band_index = dict(band_index)
        self._expressions = [element.expression for element in template.elements]
        self._signs = [1 if element.type == "erosion" else -1 for element in template.elements]
        # An element that allows outliers still may not reach nodata, so it is sieved a second time,
        # strictly, on the mask of valid pixels.
        self._tolerant = [index for index, e in enumerate(template.elements) if e.outliers]

    @property
    def pixel_bytes(self) -> int:
        """The peak memory of a match, for each pixel."""
        return 40 + 16 * len(set(self._expressions)) + 3 * len(self._signs)

    def bands(self, block: Block) -> list[np.ndarray]:
        """Return each element's band, with NaN where its arithmetic is undefined."""
        named = {name: block.values[index] for name, index in self._band_index.items()}
        computed = {expression: expression.evaluate(named) for expression in {*self._expressions}}
        return [computed[expression] for expression in self._expressions]

    def extremes(self, block: Block) -> np.ndarray:
        """Return the greatest valid value of each element's band, times its sign; or NaN."""
        result, is_whole = np.full(len(self._signs), np.nan), block.valid.all()
        for index, band in enumerate(self.bands(block) if block.valid.any() else ()):
            # Only floats need the slower pair, which passes over NaN.
            low, high = (np.fmin, np.fmax) if band.dtype.kind == "f" else (np.minimum, np.maximum)
            sign, values = self._signs[index], band if is_whole else band[block.valid]
            result[index] = sign * float((high if sign > 0 else low).reduce(values, axis=None))
        return result

    def match(self, block: Block, extremes: np.ndarray) -> TemplateMatch:
        """Match the pixels of a block that lie inside its margin of :attr:`halo`.

        Parameters
        ----------
        extremes
            As from :meth:`extremes`, over the whole raster.
        """
        # Writable too, since numba would compile again for a read-only array.
        block = Block(np.require(block.values, requirements=["C", "W"]), block.valid)
        bands, shape, rows = self.bands(block), block.valid.shape, []
        planes, plane_of = self._planes(block, bands)
        for element, plane, sign, threshold, extreme in zip(
            self.template.elements, plane_of, self._signs, self._thresholds(bands), extremes
        ):
            top = sign * element.range[sign > 0] if element.range else extreme
            slope, floor = (1 / (top - threshold), 0) if top > threshold else (0, 1)
            rows.append((plane, sign, threshold, slope, floor, bool(element.heights)))
        passes, centres, words = self._packed(block, bands)
        offsets, starts, allowed, heights = self._tables
        shifts = offsets @ np.array([1, shape[1]], np.int64)
        valuation, best = np.zeros(shape, np.float32), np.zeros(shape, np.uint16)
        step = max(_WORK_PER_CALL // len(shifts), 1)
        for first in words[::step]:
            checkpoint()
            bitwise_erosion.match_words(
                *(planes, np.array(rows, np.float64), passes, starts, shifts, heights, allowed),
                *(centres, first, min(first + step, words.stop), valuation.ravel(), best.ravel()),
            )
        return TemplateMatch(trim(valuation, self.halo), trim(best, self.halo))

    def fit(self, block: Block) -> np.ndarray:
        """Return only where the template fits, which needs no extremes and is much quicker."""
        if any(element.heights for element in self.template.elements):
            return self.match(block, np.zeros(len(self._signs))).fit
        passes, centres, words = self._packed(block, self.bands(block))
        offsets, starts, allowed, _ = self._tables
        shifts = offsets @ np.array([1, block.valid.shape[1]], np.int64)
        found = np.zeros_like(centres)
        for pose in self._distinct:
            checkpoint()
            left = centres & ~found
            bitwise_erosion.sieve(
                passes, starts[pose], shifts, allowed[pose], left, words.start, words.stop
            )
            found |= left
        fit = np.unpackbits(found.view(np.uint8), count=block.valid.size, bitorder="little")
        return trim(fit.view(bool).reshape(block.valid.shape), self.halo)

    def passing_pixels(self, block: Block) -> list[np.ndarray]:
        """Return, for each element, the pixels that clear its threshold, whatever its shape."""
        return [block.valid & mask for mask in self._clearing(self.bands(block))]

    def _clearing(self, bands: Sequence[np.ndarray]) -> Iterator[np.ndarray]:
        conditions = zip(self.template.elements, bands, self._signs, self._thresholds(bands))
        return itertools.starmap(_passes, conditions)

    def _thresholds(self, bands: Sequence[np.ndarray]) -> list[float]:
        """Return signed thresholds, rounded like their bands, so a typed value equals itself."""
        thresholds = [sign * e.threshold for sign, e in zip(self._signs, self.template.elements)]
        with np.errstate(over="ignore"):
            return [
                float(band.dtype.type(threshold) if band.dtype.kind == "f" else threshold)
                for threshold, band in zip(thresholds, bands)
            ]

    @functools.cached_property
    def _distinct(self) -> list[int]:
        """The indices of the poses that differ. A symmetric template repeats after a half turn."""
        conditions = [(e.type, e.band, e.threshold, e.outliers) for e in self.template.elements]
        first: dict[frozenset, int] = {}
        for index, pose in enumerate(self.poses):
            pixels = (part[np.lexsort(part.T)].tobytes() for part in pose.offsets)
            first.setdefault(frozenset(zip(conditions, pixels)), index)
        return list(first.values())

    @functools.cached_property
    def _tables(self) -> tuple[np.ndarray, ...]:
        """The offsets, starts, allowed failures and heights that `match_words` takes."""
        elements, tolerant = self.template.elements, self._tolerant
        order = [*range(len(elements)), *tolerant]
        parts = [(pose.offsets[i], pose.heights[i]) for pose in self.poses for i in order]
        offsets, heights = (np.concatenate(column) for column in zip(*parts))
        ends = np.cumsum([len(own) for own, _ in parts]).reshape(len(self.poses), -1)
        starts = np.column_stack([np.r_[0, ends[:-1, -1]], ends]).astype(np.int64)
        outliers = [element.outliers for element in elements]
        allowed = [
            [*map(allowed_failures, outliers, map(len, pose.offsets)), *[0] * len(tolerant)]
            for pose in self.poses
        ]
        return offsets, starts, np.array(allowed, np.int64), heights.astype(np.float64)

    def _packed(
        self, block: Block, bands: Sequence[np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray, range]:
        """Return as bits the pixels that pass each element and those to match; and the words."""
        valid = _pack(block.valid)
        centres = valid & _inside_margin(block.valid.shape, self.halo)
        masks = itertools.chain(
            self._clearing(bands), (~np.isnan(bands[i]) for i in self._tolerant)
        )
        passes = np.zeros((len(bands) + len(self._tolerant), len(valid) + 3), np.uint64)
        for row, mask in zip(passes, masks):
            row[1:-2] = _pack(mask) & valid
        used = np.flatnonzero(centres)
        return passes, centres, range(used[0], used[-1] + 1) if len(used) else range(0)

    def _planes(self, block: Block, bands: Sequence[np.ndarray]) -> tuple[np.ndarray, list[int]]:
        """Return flat bands of one type, and the index among them of each element's band."""
        if all(len(expression.steps) == 1 for expression in self._expressions):
            planes = block.values
            plane_of = [self._band_index[str(e.steps[0])] for e in self._expressions]
        else:
            distinct = list(dict.fromkeys(self._expressions))
            planes = np.stack([bands[self._expressions.index(e)] for e in distinct])
            plane_of = [distinct.index(expression) for expression in self._expressions]
        return planes.reshape(len(planes), -1), plane_of


def allowed_failures(outliers: float, pixels: int) -> int:
    """Return how many of an element's pixels may fail, given the share that may."""
    return min(int(outliers * pixels + 1e-9), pixels - 1)


def _passes(element: Element, band: np.ndarray, sign: int, threshold: float) -> np.ndarray:
    """Return the pixels that clear the signed threshold at the element's lowest height."""
    if element.heights:
        return np.multiply(band, sign, dtype=np.float64) - min(element.heights) >= threshold
    if band.dtype.kind != "f":
        # A whole threshold keeps the comparison in the band's own, narrow type.
        threshold = math.ceil(min(max(threshold, -(2.0**62)), 2.0**62))
    return band >= threshold if sign > 0 else band <= -threshold


def _poses(template: Template, pixel_size: tuple[float, float]) -> list[Pose]:
    """Return the template placed in each orientation, scale by scale."""
    poses = []
    turns = template.orientations
    total = 0
    for scale in template.scales:
        for turn in range(turns):
            pose = Pose(360 * turn / turns, [], [])
            for element in template.elements:
                checkpoint()
                offsets, origins = place(element.shape, pose.degrees, scale, pixel_size)
                heights = np.array(element.heights)[origins] if element.heights else 0.0 * origins
                pose.offsets.append(offsets)
                pose.heights.append(heights)
            poses.append(pose)
            # The first orientation foretells the rest, so the refusal comes at once.
            total += turns * sum(map(len, pose.offsets)) if turn == 0 else 0
            if total > MAX_PLACED_PIXELS:
                raise InputError(
                    "Over all its orientations and scales, the template is over the limit of "
                    f"{MAX_PLACED_PIXELS} pixels. Use fewer of them, or smaller shapes."
                )
    return poses


@functools.lru_cache(8)
def _inside_margin(shape: tuple[int, ...], margin: int) -> np.ndarray:
    inner = np.zeros(shape, bool)
    trim(inner, margin)[:] = True
    return _pack(inner)


def _pack(mask: np.ndarray) -> np.ndarray:
    """Return a mask as 64-bit words."""
    words = np.zeros(-(-mask.size // 64), np.uint64)
    packed = np.packbits(mask, bitorder="little")
    words.view(np.uint8)[: len(packed)] = packed
    return words
