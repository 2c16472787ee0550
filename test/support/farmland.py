"""Generated fields, whose borders are known."""

import numpy as np
from scipy import ndimage

from morphospec.core.sample.parcels import parcels


def farmland(
    shape=(160, 200), side=30, seed=0, bands=4, noise=10, spread=200, hedge=0, blur=0, crowns=0
):
    """Return an image and its fields.

    They differ by `spread`, and a hedge is that much darker. With `crowns`, every fourth is a wood
    whose brightness varies by that much.
    """
    rng = np.random.default_rng(seed)
    labels = parcels(shape, side, rng, turned=seed % 3 > 0)
    image = rng.normal(2000, spread, (bands, labels.max() + 1))[:, labels]
    image -= hedge * (ndimage.maximum_filter(labels, 2) != ndimage.minimum_filter(labels, 2))
    image = ndimage.gaussian_filter(image, (0, blur, blur)) + rng.normal(0, noise, image.shape)
    texture = ndimage.gaussian_filter(rng.normal(size=shape), rng.uniform(0.6, 1.5))
    return np.float32(image + crowns * texture / texture.std() * (labels % 4 == 1)), labels
