"""The multivariate hit-or-miss transform of Weber and Lefèvre, on arrays."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..progress import checkpoint
from ..raster.band import float_type
from ..raster.window import Block
from . import kernels
from .placement import place
from .template import Element, Template

MAX_PLACED_PIXELS = 10_000_000


class Match(NamedTuple):
    """For each pixel: the best worth, and 1 + the index of the pose that gave it, or 0."""

    worth: np.ndarray
    pose: np.ndarray

    @property
    def fit(self) -> np.ndarray:
        """Where the template fits. A fit can be worth zero."""
        return self.pose > 0


class Pose(NamedTuple):
    """The template in one orientation and scale: for each element, its offsets and heights."""

    degrees: float
    offsets: list[np.ndarray]
    heights: list[np.ndarray]


class Matcher:
    """A template laid out on a pixel grid, ready to match blocks.

    An erosion element fits at p if the minimum m of its band over ``p + shape`` is at least its
    threshold t, and is worth ``(m - t) / (high - t)``; a dilation is the mirror image. The
    template fits where all elements do, and is worth their mean. The best pose wins, and the
    first of equals. An element that reaches a pixel that is not valid does not fit.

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
        return 48 + 17 * len(set(zip(self._expressions, self._signs))) + len(self._signs) // 8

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
                values = band if block.valid.all() else band[block.valid]
                result[index] = np.fmin.reduce(values, None), np.fmax.reduce(values, None)
        return result

    def match(self, block: Block, extremes: np.ndarray) -> Match:
        """Match the pixels of a block that lie inside its margin of :attr:`halo`.

        Parameters
        ----------
        extremes
            As from :meth:`extremes`, over the whole raster.
        """
        layout = _Layout(block.valid.shape, self.halo)
        bands = self.bands(block)
        worth, best = np.zeros(layout.size, np.float32), np.zeros(layout.size, np.uint16)
        thresholds = np.array(self._thresholds(bands))
        ranges = [e.range or extreme for e, extreme in zip(self.template.elements, extremes)]
        tops = [high if sign > 0 else -low for (low, high), sign in zip(ranges, self._signs)]
        planes = None
        for number, pose, starts, shifts, allowed, candidates in self._sieved(block, bands, layout):
            if planes is None:
                planes, plane_of = self._planes(bands, block.valid, layout)
            heights = np.concatenate(pose.heights).astype(planes.dtype)
            kernels.evaluate(
                *(planes, plane_of, thresholds, np.array(tops) - thresholds),
                *(starts, shifts, heights, allowed, candidates, number, worth, best),
            )
        return Match(layout.interior(worth), layout.interior(best))

    def fit(self, block: Block) -> np.ndarray:
        """Return only where the template fits, which needs no extremes and is much quicker."""
        if any(element.outliers or element.heights for element in self.template.elements):
            return self.match(block, np.zeros((len(self._signs), 2))).fit
        layout = _Layout(block.valid.shape, self.halo)
        words = np.zeros(layout.size // 64, np.uint64)
        for *_, candidates in self._sieved(block, self.bands(block), layout):
            words |= candidates
        return layout.interior(np.unpackbits(words.view(np.uint8), bitorder="little").view(bool))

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

    def _sieved(
        self, block: Block, bands: Sequence[np.ndarray], layout: _Layout
    ) -> Iterator[tuple]:
        """Yield each pose that has candidates: a superset of its fits, exact for plain elements."""
        elements = self.template.elements
        passes = np.array([layout.pack(mask) for mask in self._passing(bands, block.valid)])
        centres = np.zeros(block.valid.shape, bool)
        centres[layout.slices] = block.valid[layout.slices]
        everywhere = layout.pack(centres)
        for number, pose in enumerate(self.poses, start=1):
            checkpoint()
            sizes = [len(offsets) for offsets in pose.offsets]
            starts = np.cumsum([0, *sizes], dtype=np.int64)
            shifts = np.concatenate(pose.offsets) @ np.array([1, layout.pitch], np.int64)
            allowed = np.array([allowed_failures(*pair) for pair in zip(elements, sizes)], np.int64)
            candidates = everywhere.copy()
            kernels.sieve(passes, starts, shifts, allowed, candidates, *layout.word_range)
            if candidates.any():
                yield number, pose, starts, shifts, allowed, candidates

    def _planes(
        self, bands: Sequence[np.ndarray], valid: np.ndarray, layout: _Layout
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the signed bands with minus infinity for nodata, and each element's plane."""
        keys = list(zip(self._expressions, self._signs))
        distinct = list(dict.fromkeys(keys))
        has_heights = any(element.heights for element in self.template.elements)
        dtype = np.float64 if has_heights else float_type(*{band.dtype for band in bands})
        planes = np.zeros((len(distinct), layout.size), dtype)
        for plane, key in zip(planes, distinct):
            image = layout.image(plane)
            np.multiply(bands[keys.index(key)], key[1], out=image, dtype=dtype)
            if len(key[0].steps) > 1:
                np.fmax(image, -np.inf, out=image)
            if not valid.all():
                image[~valid] = -np.inf
        return planes, np.array([distinct.index(key) for key in keys], np.int64)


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


class _Layout:
    """A block as one flat array with rows of whole words, and a margin that any shift stays in."""

    def __init__(self, shape: tuple[int, ...], halo: int) -> None:
        self._rows, self._cols = shape
        self.pitch = -(-self._cols // 64) * 64
        self.size = (self._rows + 3) * self.pitch
        self.slices = slice(halo, self._rows - halo), slice(halo, self._cols - halo)
        self.word_range = (halo + 1) * self.pitch // 64, (self._rows - halo + 1) * self.pitch // 64

    def image(self, flat: np.ndarray) -> np.ndarray:
        return flat.reshape(-1, self.pitch)[1 : self._rows + 1, : self._cols]

    def interior(self, flat: np.ndarray) -> np.ndarray:
        return self.image(flat)[self.slices]

    def pack(self, mask: np.ndarray) -> np.ndarray:
        packed = np.zeros((self._rows + 3, self.pitch // 8), np.uint8)
        packed[1 : self._rows + 1, : -(-self._cols // 8)] = np.packbits(mask, 1, bitorder="little")
        return packed.ravel().view(np.uint64)
