"""Scenes with a known coast, and the coast score."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from skimage.measure import find_contours

BANDS = ("blue", "green", "red", "nir", "swir")
# Reflectance x 10000, in the order of BANDS.
DEEP_WATER = (520, 480, 260, 130, 70)
TURBID_WATER = (700, 920, 720, 300, 110)
SAND = (1500, 1950, 2350, 2900, 3500)
COVERS = (
    (300, 560, 340, 3300, 1500),
    (420, 780, 560, 3900, 2100),
    (750, 1000, 1250, 2200, 2900),
    (500, 820, 800, 2900, 2400),
    (1100, 1250, 1350, 2000, 2200),
)


class Coast(NamedTuple):
    """A wavy shore across a square of side 1, and perhaps an island."""

    degrees: float = 20.0
    seed: int = 0
    island: bool = False

    def inland(self, x, y):
        """Return roughly the distance from the shore: positive on land."""
        cos, sin = np.cos(np.radians(self.degrees)), np.sin(np.radians(self.degrees))
        seaward, along = (x - 0.5) * cos - (y - 0.5) * sin, (x - 0.5) * sin + (y - 0.5) * cos
        phases = np.random.default_rng(self.seed).uniform(0, 2 * np.pi, 3)
        waves = zip((0.06, 0.02, 0.006), (7, 19, 47), phases)
        distance = sum(size * np.sin(rate * along + phase) for size, rate, phase in waves) - seaward
        if self.island:
            distance = np.maximum(distance, 0.07 - np.hypot(seaward - 0.28, 0.7 * along))
        return distance

    def sampled(self, side, oversampling=1):
        centres = (np.arange(side * oversampling) + 0.5) / (side * oversampling)
        return self.inland(centres[None], centres[:, None])

    def land_share(self, side):
        return (self.sampled(side, 8) > 0).reshape(side, 8, side, 8).mean(axis=(1, 3))

    def lines(self, side):
        """Return the true coast in the pixel coordinates of a raster of that side."""
        nodes = np.linspace(0, 1, 1501)
        contours = find_contours(self.inland(nodes[None], nodes[:, None]), 0)
        return [contour[:, ::-1] * side / 1500 for contour in contours]


def mix(coast, land, sea):
    """Mix two square images by the exact share of land in each pixel."""
    share = coast.land_share(land.shape[-1])
    return share * land + (1 - share) * sea


def generated_scene(coast, side=160):
    """Return UInt16 BANDS: fields behind a beach, and a sea with a plume of sediment."""
    random = np.random.default_rng(coast.seed)

    def texture(sigma):
        noise = ndimage.gaussian_filter(random.normal(size=(side, side)), sigma)
        return noise / noise.std()

    def blend(first, second, weight):
        first, second = (
            np.reshape(s, (5, 1, 1)) if np.ndim(s) == 1 else s for s in (first, second)
        )
        return first + (second - first) * np.clip(weight, 0, 1)

    is_centre = random.random((side, side)) < 1 / 250
    _, nearest = ndimage.distance_transform_cdt(~is_centre, return_indices=True)
    cover = random.integers(len(COVERS), size=(side, side))[tuple(nearest)]
    fields = ndimage.gaussian_filter(np.array(COVERS, float).T[:, cover], (0, 0.6, 0.6))
    inland = coast.sampled(side) * side
    land = blend(SAND, fields, (inland - 2.5 - 1.5 * texture(12)) / 2) * (1 + 0.06 * texture(0.8))
    sea = blend(DEEP_WATER, TURBID_WATER, np.exp(inland.clip(max=0) / 30) * (1 + 0.3 * texture(9)))
    noise = random.normal(0, 18, (5, side, side))
    return (mix(coast, land, sea) + noise).clip(1).round().astype(np.uint16)


def coast_score(land, true_land):
    """Return the F-score of two masks' edges, within 3 pixels."""
    edges = [land_edge(land), land_edge(true_land)]
    if not all(edge.any() for edge in edges):
        return 0.0
    precision, recall = (
        (ndimage.distance_transform_edt(~other)[edge] <= 3).mean()
        for edge, other in (edges, edges[::-1])
    )
    return 2 * precision * recall / (precision + recall) if precision else 0.0


def land_edge(land):
    return land & ndimage.binary_dilation(~land)
