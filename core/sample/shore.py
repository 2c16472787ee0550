"""A synthetic coast, whose true position is known exactly."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class SyntheticCoast(NamedTuple):
    """A wavy shore across a square of side 1, and perhaps an island."""

    degrees: float = 20.0
    seed: int = 0
    island: bool = False

    def inland(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Return roughly the distance from the shore: positive on land."""
        cos, sin = np.cos(np.radians(self.degrees)), np.sin(np.radians(self.degrees))
        seaward, along = (x - 0.5) * cos - (y - 0.5) * sin, (x - 0.5) * sin + (y - 0.5) * cos
        phases = np.random.default_rng(self.seed).uniform(0, 2 * np.pi, 3)
        waves = zip((0.06, 0.02, 0.006), (7, 19, 47), phases)
        distance = sum(size * np.sin(rate * along + phase) for size, rate, phase in waves) - seaward
        if self.island:
            distance = np.maximum(distance, 0.07 - np.hypot(seaward - 0.28, 0.7 * along))
        return distance

    def sampled(self, side: int, oversampling: int = 1) -> np.ndarray:
        """Return that distance at the centres of a raster's pixels, or of their parts."""
        centres = (np.arange(side * oversampling) + 0.5) / (side * oversampling)
        return self.inland(centres[None], centres[:, None])

    def land_share(self, side: int) -> np.ndarray:
        """Return how much of each pixel is land."""
        return (self.sampled(side, 8) > 0).reshape(side, 8, side, 8).mean(axis=(1, 3))
