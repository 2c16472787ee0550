"""The sea by a threshold and a little cleaning: what a coastline method has to beat."""

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_otsu

from morphospec.core.ops.filters.flat import opening
from morphospec.core.ops.filters.footprints import disc


def ndwi(green, nir):
    return (green - nir) / np.maximum(green + nir, 1e-6)


def thresholded_sea(water_index, radius=0, least_share=0, least_island=0):
    """Return what is above Otsu's threshold, after each step whose setting is not zero."""
    sea = water_index > threshold_otsu(water_index)
    if radius:
        sea = opening(sea, disc(radius))
    if least_share:
        sea = large_on_border(sea, least_share)
    return without_islets(sea, least_island) if least_island else sea


def large_on_border(water, least_share):
    """Keep the bodies that touch the border and cover that share of the scene."""
    bodies = ndimage.label(water)[0]
    is_kept = np.zeros(bodies.max() + 1, bool)
    is_kept[np.r_[bodies[0], bodies[-1], bodies[:, 0], bodies[:, -1]]] = True
    is_kept &= np.bincount(bodies.ravel()) >= least_share * water.size
    return is_kept[bodies] & water


def without_islets(sea, least_pixels):
    islands = ndimage.label(~sea)[0]
    return sea | (np.bincount(islands.ravel()) < least_pixels)[islands]
