"""The scenes, the score and the peer of the search for objects like a few examples."""

import functools

import numpy as np
from scipy import ndimage

from ..support.files import DATA, read_raster

KINDS = ("buildings", "cars", "crowns", "planes", "ships", "tanks")
# No constant of the search was chosen on these.
UNSEEN = ("HARV_026", "OSBS_036", "YELL_541000", "airplane035", "tank313", "tank314")
PEER_TURNS = 12


@functools.cache
def scenes_of(kind):
    """Return the name, the image and the objects' ids of each scene of a kind."""
    scenes = []
    for path in sorted((DATA / f"objects_{kind}").glob("*_image.tif")):
        labels = np.squeeze(read_raster(str(path).replace("_image.", "_truth."))).astype(int)
        image = read_raster(path).reshape(-1, *labels.shape)
        scenes.append((path.name.removesuffix("_image.tif"), image, labels))
    return scenes


def drawn_examples(labels, seed, count=5):
    """Return the ids of a few objects of 30 pixels or more, which the border does not cut."""
    ids, areas = np.unique(labels[labels > 0], return_counts=True)
    border = np.hstack([labels[[0, -1]].ravel(), labels[:, [0, -1]].ravel()])
    whole = ids[(areas >= 30) & ~np.isin(ids, border)]
    return np.random.default_rng(seed).choice(whole, count, replace=False).tolist()


def f_score(ids, labels, examples):
    """Return the F-score of finds, given the id under each. The examples count for nothing.

    A find is right if it is the first on its object.
    """
    finds = [number for number in ids if number not in examples]
    wanted = np.setdiff1d(labels, [0, *examples])
    return 2 * np.isin(wanted, finds).sum() / (len(finds) + len(wanted))


def turned_patches(image, mask, turns=PEER_TURNS):
    """Return the square round an object, at each turn, from an image of rows, columns and bands."""
    import cv2

    pixels = np.argwhere(mask)
    (row, col), half = pixels.mean(axis=0), int(np.ptp(pixels, axis=0).max() / 2) + 2
    patches = []
    for angle in np.arange(turns) * 360 / turns:
        matrix = cv2.getRotationMatrix2D((col, row), angle, 1)
        matrix[:, 2] += half - col, half - row
        size = (2 * half + 1,) * 2
        patches.append(cv2.warpAffine(image, matrix, size, borderMode=cv2.BORDER_REFLECT))
    return patches


def cross_correlation(image, labels, examples):
    """Return the ids under the peaks of OpenCV's normalised cross-correlation, and their values.

    The values are in units of the median with which the other examples match an example.
    """
    import cv2

    image, maps = np.float32(np.moveaxis(image, 0, -1)).copy(), []
    for number in examples:
        patches = turned_patches(image, labels == number)
        wide = cv2.copyMakeBorder(image, *[len(patches[0]) // 2] * 4, cv2.BORDER_REFLECT)
        maps.append(np.max([cv2.matchTemplate(wide, p, cv2.TM_CCOEFF_NORMED) for p in patches], 0))
    held_out = [np.delete(maps, n, 0)[:, labels == own].max() for n, own in enumerate(examples)]
    best, side = np.max(maps, axis=0), np.sqrt(np.isin(labels, examples).sum() / len(examples))
    is_peak = best == ndimage.maximum_filter(best, int(side) | 1)
    return labels[is_peak], best[is_peak] / np.median(held_out)
