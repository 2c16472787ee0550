"""The multivariate hit-or-miss transform of Weber and Lefèvre, on arrays."""

from __future__ import annotations

import functools
import math
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..progress import checkpoint
from ..raster.window import Block, trim
from . import kernels
from .placement import place
from .template import Element, Template

MAX_PLACED_PIXELS = 10_000_000


class Match(NamedTuple):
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
        """Return ``(elements, 2)``: each band's least and greatest valid value, or NaN."""
        result = np.full((len(self._expressions), 2), np.nan)
        if block.valid.any():
            for index, band in enumerate(self.bands(block)):
                values = band.ravel() if block.valid.all() else band[block.valid]
                result[index] = np.fmin.reduce(values), np.fmax.reduce(values)
        return result

    def match(self, block: Block, extremes: np.ndarray) -> Match:
        """Match the pixels of a block that lie inside its margin of :attr:`halo`.

        Parameters
        ----------
        extremes
            As from :meth:`extremes`, over the whole raster.
        """
        # Writable too, since numba would compile again for a read-only array.
        block = Block(np.require(block.values, requirements=["C", "W"]), block.valid)
        bands = self.bands(block)
        planes, plane_of = self._planes(block, bands)
        rows = []
        for element, plane, sign, threshold, extreme in zip(
            self.template.elements, plane_of, self._signs, self._thresholds(bands), extremes
        ):
            top = sign * (element.range or extreme)[1 if sign > 0 else 0]
            rows.append((plane, sign, threshold, top - threshold, bool(element.heights)))
        table = np.array(rows, np.float64)
        valuation, best = (
            np.zeros(block.valid.shape, np.float32),
            np.zeros(block.valid.shape, np.uint16),
        )
        for number, starts, shifts, allowed, candidates in self._sieved(block, bands):
            heights = np.concatenate(self.poses[number - 1].heights).astype(np.float64)
            kernels.evaluate(
                *(planes, table, starts, shifts, heights, allowed),
                *(candidates, number, valuation.ravel(), best.ravel()),
            )
        return Match(trim(valuation, self.halo), trim(best, self.halo))

    def fit(self, block: Block) -> np.ndarray:
        """Return only where the template fits, which needs no extremes and is much quicker."""
        if any(element.heights for element in self.template.elements):
            return self.match(block, np.zeros((len(self._signs), 2))).fit
        words = _pack(np.zeros(block.valid.shape, bool), margin=0)
        for *_, candidates in self._sieved(block, self.bands(block), self._repeats):
            words |= candidates
        fit = np.unpackbits(words.view(np.uint8), count=block.valid.size, bitorder="little")
        return trim(fit.view(bool).reshape(block.valid.shape), self.halo)

    def passing_pixels(self, block: Block) -> list[np.ndarray]:
        """Return, for each element, the pixels that clear its threshold, whatever its shape."""
        return self._passing(self.bands(block), block.valid)

    def _passing(self, bands: Sequence[np.ndarray], valid: np.ndarray) -> list[np.ndarray]:
        conditions = zip(self.template.elements, bands, self._signs, self._thresholds(bands))
        return [valid & _passes(*condition) for condition in conditions]

    def _thresholds(self, bands: Sequence[np.ndarray]) -> list[float]:
        """Return signed thresholds, rounded like their bands, so a typed value equals itself."""
        thresholds = [sign * e.threshold for sign, e in zip(self._signs, self.template.elements)]
        with np.errstate(over="ignore"):
            return [
                float(band.dtype.type(threshold) if band.dtype.kind == "f" else threshold)
                for threshold, band in zip(thresholds, bands)
            ]

    @functools.cached_property
    def _repeats(self) -> set[int]:
        """The numbers of the poses equal to an earlier one, as a symmetric template's half turn."""
        conditions = [(e.type, e.band, e.threshold, e.outliers) for e in self.template.elements]
        first: dict[frozenset, int] = {}
        for number, pose in enumerate(self.poses, start=1):
            pixels = (part[np.lexsort(part.T)].tobytes() for part in pose.offsets)
            first.setdefault(frozenset(zip(conditions, pixels)), number)
        return set(range(1, len(self.poses) + 1)) - set(first.values())

    def _sieved(
        self, block: Block, bands: Sequence[np.ndarray], skipped: Container[int] = ()
    ) -> Iterator[tuple]:
        """Yield each pose that has candidates: its fits, or a superset if there are heights."""
        elements = self.template.elements
        # No outlier excuses nodata, so a tolerant element gets a strict twin on validity.
        twins = [index for index, element in enumerate(elements) if element.outliers]
        masks = self._passing(bands, block.valid)
        masks += [block.valid & ~np.isnan(bands[index]) for index in twins]
        passes = np.array([_pack(mask, margin=1) for mask in masks])
        centres = np.zeros(block.valid.shape, bool)
        trim(centres, self.halo)[:] = trim(block.valid, self.halo)
        everywhere = _pack(centres, margin=0)
        words = np.flatnonzero(everywhere)
        for number, pose in enumerate(self.poses if len(words) else (), start=1):
            checkpoint()
            if number in skipped:
                continue
            offsets = pose.offsets + [pose.offsets[index] for index in twins]
            sizes = [len(part) for part in offsets]
            starts = np.cumsum([0, *sizes], dtype=np.int64)
            shifts = np.concatenate(offsets) @ np.array([1, centres.shape[1]], np.int64)
            allowed = [allowed_failures(element, size) for element, size in zip(elements, sizes)]
            limits = np.array(allowed + [0] * len(twins), np.int64)
            candidates = everywhere.copy()
            kernels.sieve(passes, starts, shifts + 64, limits, candidates, words[0], words[-1] + 1)
            if candidates.any():
                yield number, starts, shifts, limits, candidates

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


def allowed_failures(element: Element, pixels: int) -> int:
    """Return how many of an element's pixels may fail."""
    return min(int(element.outliers * pixels + 1e-9), pixels - 1)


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


def _pack(mask: np.ndarray, margin: int) -> np.ndarray:
    """Return a mask as an even number of 64-bit words, between `margin` spare ones."""
    words = np.zeros(-(-mask.size // 128) * 2 + 3 * margin, np.uint64)
    packed = np.packbits(mask, bitorder="little")
    words[margin:].view(np.uint8)[: len(packed)] = packed
    return words
