"""Scenes with a known coast, and the coast score."""

import numpy as np
from scipy import ndimage
from skimage.measure import find_contours

from morphospec.core.sample.shore import SyntheticCoast
from morphospec.core.sample.spectra import BANDS as BANDS
from morphospec.core.sample.spectra import COVERS, DEEP_WATER, SAND, TURBID_WATER


class Coast(SyntheticCoast):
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
    """Return the F-score of two masks' edges, within 3 pixels.

    The labels lack many islets, so one under 400 pixels counts only if it is near labelled land.
    """
    islands, count = ndimage.label(land, np.ones((3, 3)))
    is_scored = np.bincount(islands.ravel(), minlength=count + 1) >= 400
    is_scored[islands[ndimage.binary_dilation(true_land, iterations=3)]] = True
    land = land & is_scored[islands]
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
