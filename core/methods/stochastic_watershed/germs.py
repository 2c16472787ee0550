"""Germs, the random markers of the stochastic watershed, for up to 128 realisations at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from ...ops.graph.connected_components import flat_zones

# A set of realisations is this many 64-bit words, with a bit for each.
WORDS = 2
MOST_REALISATIONS = 64 * WORDS


class DrawnGerms(NamedTuple):
    """The markers of an image, in a frame of one pixel.

    Attributes
    ----------
    bits
        ``(rows, cols, WORDS)``: the realisations in which each pixel is marked.
    owners
        ``(rows, cols)``: the marker that each pixel belongs to when it is marked.
    codes
        ``(owners, digits, WORDS)``: in binary, each marker's number among those of a realisation.
    """

    bits: np.ndarray
    owners: np.ndarray
    codes: np.ndarray


class UniformPoints:
    """Single pixels, drawn uniformly among the valid ones; `germs` is their mean number."""

    def __init__(self, valid: np.ndarray, germs: float) -> None:
        framed = np.pad(valid, 1)
        self._shape, self._pixels, self._germs = framed.shape, np.flatnonzero(framed), germs

    def centres(self, rng: np.random.Generator, realisations: int) -> np.ndarray:
        """Return ``(realisations, germs)`` flat indices."""
        count = int(self._germs + rng.random())
        return self._pixels[rng.integers(len(self._pixels), size=(realisations, count))]

    def draw(self, rng: np.random.Generator, realisations: int) -> DrawnGerms:
        """Return the markers of that many realisations."""
        centres, owners = self.centres(rng, realisations), np.zeros(self._shape, np.uint32)
        drawn = np.unique(centres)
        owners.flat[drawn] = np.arange(1, len(drawn) + 1)
        return _balls(owners, _run_ends(owners.ravel()), centres, np.zeros_like(centres))


class RegionalisedBalls(UniformPoints):
    """Regionalised random balls: Algorithm 1 of Noyel, Angulo and Jeulin (2008).

    The first point to fall in a connected component of a class, of at least `min_area` pixels,
    becomes a disc with a random radius from 1 to `max_radius`, clipped to that component.
    """

    def __init__(
        self, valid: np.ndarray, germs: float, classes: np.ndarray, min_area: int, max_radius: int
    ) -> None:
        super().__init__(valid, germs)
        components, _ = flat_zones(np.pad(classes * valid, 1))
        is_kept = np.bincount(components.ravel()) >= min_area
        is_kept[0] = False
        self.components = (np.cumsum(is_kept) * is_kept).astype(np.uint32).take(components)
        self._run_ends, self._max_radius = _run_ends(self.components.ravel()), max_radius

    def draw(self, rng: np.random.Generator, realisations: int) -> DrawnGerms:
        """Return the markers of that many realisations."""
        centres = self.centres(rng, realisations)
        radii = rng.integers(1, self._max_radius + 1, centres.shape, np.int64)
        return _balls(self.components.copy(), self._run_ends, centres, radii)


def _run_ends(owners: np.ndarray) -> np.ndarray:
    """Return, for each pixel of a flat image, the index after its run of one owner."""
    ends = np.append(np.flatnonzero(owners[1:] != owners[:-1]) + 1, len(owners))
    return ends.astype(np.uint32).repeat(np.diff(ends, prepend=0))


def _balls(
    owners: np.ndarray, run_ends: np.ndarray, centres: np.ndarray, radii: np.ndarray
) -> DrawnGerms:
    """Return the first of ``(realisations, germs)`` balls to hit each owner, clipped to it."""
    realisations = np.arange(len(centres)).repeat(centres.shape[1])
    hit = owners.ravel()[centres.ravel()].astype(np.int64)
    _, firsts = np.unique(hit * MOST_REALISATIONS + realisations, return_index=True)
    firsts = firsts[hit[firsts] > 0]
    balls = np.column_stack([hit, realisations, centres.ravel(), radii.ravel()])[firsts]
    digits = (int(np.bincount(balls[:, 1], minlength=1).max()) - 1).bit_length()
    bits = np.zeros((*owners.shape, WORDS), np.uint64)
    codes = np.zeros((int(owners.max()) + 1, digits, WORDS), np.uint64)
    flat, width = bits.reshape(-1, WORDS), owners.shape[1]
    _paint_balls(owners.ravel(), run_ends, width, balls.astype(np.int64), flat, codes)
    return DrawnGerms(bits, owners, codes)


@kernel
def _paint_balls(
    owners: np.ndarray,
    run_ends: np.ndarray,
    cols: int,
    balls: np.ndarray,
    bits: np.ndarray,
    codes: np.ndarray,
) -> None:
    """Fill in bits and codes from rows of an owner, a realisation, a centre and a radius.

    A ball only flips its bit at both ends of each run of its pixels, and one sweep paints them all.
    """
    rows, numbers = len(owners) // cols, np.zeros(MOST_REALISATIONS, np.int64)
    for index in range(len(balls)):
        owner, realisation, radius = balls[index, 0], balls[index, 1], balls[index, 3]
        word, bit = np.uint64(realisation // 64), np.uint64(1) << np.uint64(realisation % 64)
        for digit in range(codes.shape[1]):
            codes[owner, digit, word] |= bit * np.uint64(numbers[realisation] >> digit & 1)
        numbers[realisation] += 1
        y, x = balls[index, 2] // cols, balls[index, 2] % cols
        for row in range(max(y - radius, 1), min(y + radius + 1, rows - 1)):
            reach = int(np.sqrt(radius * radius - (row - y) * (row - y)))
            start = np.uint64(row * cols + max(x - reach, 0))
            stop = np.uint64(row * cols + min(x + reach + 1, cols))
            while start < stop:
                end, flip = min(np.uint64(run_ends[start]), stop), bit * (owners[start] == owner)
                bits[start, word] ^= flip
                bits[end, word] ^= flip
                start = end
    low = high = np.uint64(0)
    for pixel in range(len(bits)):
        low, high = low ^ bits[pixel, 0], high ^ bits[pixel, 1]
        bits[pixel, 0], bits[pixel, 1] = low, high
