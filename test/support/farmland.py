"""Generated fields, whose borders are known."""

import numpy as np
from scipy import ndimage


def parcels(shape, side, rng, turned=True):
    """Return labels from 1: the ground is split again and again, into fields about that wide."""
    rows, cols = np.indices(shape)
    angle = rng.uniform(0, np.pi) * turned
    places = np.array(
        [np.cos(angle) * cols + np.sin(angle) * rows, np.cos(angle) * rows - np.sin(angle) * cols]
    )
    labels, waiting = np.zeros(rows.size, np.int32), [np.arange(rows.size)]
    while waiting:
        pixels = waiting.pop()
        spans = places.reshape(2, -1)[:, pixels]
        along = spans[np.ptp(spans, axis=1).argmax()]
        if len(pixels) < side**2 * rng.uniform(1, 2.5):
            labels[pixels] = labels.max() + 1
        else:
            is_first = along < np.quantile(along, rng.uniform(0.35, 0.65))
            waiting += [pixels[is_first], pixels[~is_first]]
    return labels.reshape(shape)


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
