"""Random markers for up to 64 realisations at once: one bit of a word for each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from skimage.measure import label

from ..jit import kernel


class DrawnGerms(NamedTuple):
    """For each pixel, the realisations in which it is marked, and the marker that it is then in."""

    bits: np.ndarray
    owners: np.ndarray


class UniformPoints:
    """Single pixels, drawn evenly among the valid ones."""

    def __init__(self, valid: np.ndarray, germs: float) -> None:
        self._shape, self._pixels, self._germs = valid.shape, np.flatnonzero(valid), germs

    def centres(self, rng: np.random.Generator, realisations: int) -> np.ndarray:
        """Return ``(realisations, germs)`` flat indices."""
        count = int(self._germs + rng.random())
        return self._pixels[rng.integers(len(self._pixels), size=(realisations, count))]

    def draw(self, rng: np.random.Generator, realisations: int) -> DrawnGerms:
        """Return the markers of that many realisations."""
        bits, owners = np.zeros(self._shape, np.uint64), np.zeros(self._shape, np.int32)
        for realisation, pixels in enumerate(self.centres(rng, realisations)):
            bits.flat[pixels] |= np.uint64(1 << realisation)
            owners.flat[pixels] = pixels
        return DrawnGerms(bits, owners)


class RegionalisedBalls(UniformPoints):
    """Noyel's Algorithm 1: at most one ball in each component of a class, clipped to it."""

    def __init__(
        self, valid: np.ndarray, germs: float, classes: np.ndarray, min_area: int, max_radius: int
    ) -> None:
        super().__init__(valid, germs)
        components = label(classes * valid, connectivity=1).astype(np.int32)
        self.components = components * (np.bincount(components.ravel()) >= min_area)[components]
        self._max_radius = max_radius

    def draw(self, rng: np.random.Generator, realisations: int) -> DrawnGerms:
        """Return the markers of that many realisations."""
        centres = self.centres(rng, realisations)
        radii = rng.integers(1, self._max_radius + 1, centres.shape)
        return DrawnGerms(_paint_balls(self.components, centres, radii), self.components)


@kernel
def _paint_balls(components: np.ndarray, centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Return a word for each pixel, with a bit set for each realisation whose ball covers it."""
    rows, cols = components.shape
    bits = np.zeros((rows, cols), np.uint64)
    marked_in = np.full(components.max() + 1, -1)
    for realisation in range(len(centres)):
        bit = np.uint64(1) << np.uint64(realisation)
        for germ in range(centres.shape[1]):
            y, x = divmod(centres[realisation, germ], cols)
            component, radius = components[y, x], radii[realisation, germ]
            if component == 0 or marked_in[component] == realisation:
                continue
            marked_in[component] = realisation
            for row in range(max(y - radius, 0), min(y + radius + 1, rows)):
                reach = int(np.sqrt(radius**2 - (row - y) ** 2))
                for col in range(np.uint64(max(x - reach, 0)), np.uint64(min(x + reach + 1, cols))):
                    bits[row, col] |= bit if components[row, col] == component else np.uint64(0)
    return bits
