"""CLARA or k-means classes from a sample of pixels, and the filter that makes them markers."""

from __future__ import annotations

import numpy as np
from scipy import ndimage
from scipy.spatial.distance import cdist

from ...base.dependencies import require
from ...base.dtypes import float_type
from ...base.progress import checkpoint
from ...base.window import Block
from ...ops.filters.flat import erode
from ...ops.filters.footprints import square

# CLARA's subsets, and their least size. More or larger ones find better medoids, and take longer.
_CLARA_DRAWS = 5
_CLARA_LEAST_SIZE = 300
# The pixels that are assigned at once, whose scores stay in the cache.
_STRIP = 1 << 15


def find_centres(spectra: np.ndarray, classes: int, method: str, seed: int) -> np.ndarray:
    """Return class centres, the largest class first; fewer if there are fewer distinct spectra.

    Parameters
    ----------
    spectra
        ``(n, bands)``.
    method
        ``"clara"`` for medoids (Kaufman and Rousseeuw), or ``"kmeans"``.
    """
    points, counts = _distinct_rows(spectra)
    if len(points) <= classes:
        centres = points
    elif method == "clara":
        centres = _clara(points, counts, classes, np.random.default_rng(seed))
    else:
        require("sklearn")
        from sklearn.cluster import KMeans

        fitted = KMeans(classes, n_init=4, random_state=seed).fit(points, sample_weight=counts)
        # Its threads add up in no fixed order, which rounding hides.
        centres = fitted.cluster_centers_.astype(np.float32).astype(np.float64)
    sizes = np.bincount(cdist(centres, points).argmin(axis=0), counts, len(centres))
    return centres[np.argsort(-sizes, kind="stable")]


def nearest_class(block: Block, centres: np.ndarray) -> np.ndarray:
    """Return each pixel's nearest centre, counted from 1, and 0 for nodata."""
    spectra = block.values.reshape(len(block.values), -1)
    # About the first centre, and in units of the furthest, single floats are exact enough. The
    # nearest centre c is then that with the greatest c.x - |c|²/2.
    others = centres[1:] - centres[0]
    scale = np.abs(others).max(initial=0) or 1.0
    weights, limits = (
        (others / scale).astype(np.float32),
        ((others**2).sum(axis=1) / (2 * scale)).astype(np.float32),
    )
    origin, nearest = (
        centres[0].astype(float_type(spectra.dtype)),
        np.ones(block.valid.size, np.uint8),
    )
    numbers = np.arange(2, len(centres) + 1, dtype=np.uint8)[:, None]
    for first in range(0, len(nearest), _STRIP):
        checkpoint()
        strip, own = spectra[:, first : first + _STRIP], nearest[first : first + _STRIP]
        centred = (strip - origin[:, None]).astype(np.float32, copy=False)
        # Not by BLAS, which may round a pixel differently in another tile.
        scores = np.einsum("cb,bp->cp", weights, centred)
        scores -= limits[:, None]
        best = scores.max(axis=0, initial=0)
        ranks = ((scores == best) & (best > 0)) * numbers
        np.maximum(own, ranks.max(axis=0, initial=0), out=own)
    return nearest.reshape(block.valid.shape) * block.valid


def filter_classes(classes: np.ndarray, hole: int, erosion: int) -> np.ndarray:
    """Fill each class's small holes and erode it; a pixel that two then claim gets neither.

    A hole is small if no square of side `hole` fits in it. One that reaches the array's rim may
    go on beyond it, and stays. Zero is nodata.
    """
    valid = classes > 0
    rim = np.pad(np.zeros(np.subtract(classes.shape, 2), bool), 1, constant_values=True)
    claims, owners = np.zeros(classes.shape, np.uint8), np.zeros_like(classes)
    for number in np.flatnonzero(np.bincount(classes[valid])):
        checkpoint()
        others = valid & (classes != number)
        holes, count = ndimage.label(others)
        is_wide = np.zeros(count + 1, bool)
        is_wide[holes[others & (erode(others, square(hole // 2), valid) | rim)]] = True
        kept = erode(~is_wide[holes], square(erosion // 2), valid) & valid
        claims += kept
        owners[kept] = number
    return owners * (claims == 1)


def _distinct_rows(spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return what ``np.unique`` would along axis 0, with counts, in a fraction of the time."""
    ranked = spectra[np.lexsort(spectra.T[::-1])]
    starts = np.flatnonzero(np.r_[True, (ranked[1:] != ranked[:-1]).any(axis=1)])
    return ranked[starts].astype(np.float64), np.diff(starts, append=len(ranked))


def _clara(
    points: np.ndarray, counts: np.ndarray, classes: int, rng: np.random.Generator
) -> np.ndarray:
    """Return CLARA's medoids: the best of PAM on random subsets, each with the best so far."""
    size = max(_CLARA_LEAST_SIZE, 40 + 2 * classes)
    if len(points) <= size:
        return points[partition_around_medoids(cdist(points, points) * counts, classes)]
    best, least = np.zeros(0, int), np.inf
    for _ in range(_CLARA_DRAWS):
        drawn = rng.choice(len(points), size, replace=False, p=counts / counts.sum())
        subset = np.union1d(drawn, best)
        # A common spectrum is drawn only once, so it is weighted by its expected number of draws.
        weights = np.maximum(counts[subset] * size / counts.sum(), 1)
        medoids = subset[
            partition_around_medoids(cdist(points[subset], points[subset]) * weights, classes)
        ]
        cost = (cdist(points[medoids], points).min(axis=0) * counts).sum()
        if cost < least:
            best, least = medoids, cost
    return points[best]


def partition_around_medoids(costs: np.ndarray, count: int) -> np.ndarray:
    """Return the indices of `count` medoids by PAM (Kaufman and Rousseeuw 1990).

    ``costs[m, p]`` is the cost of giving point p to medoid m. Medoids are added greedily, and then
    the best swap is made until none lowers the total.
    """
    medoids = [int(costs.sum(axis=1).argmin())]
    nearest = costs[medoids[0]]
    while len(medoids) < count:
        medoids.append(int(np.minimum(costs, nearest).sum(axis=1).argmin()))
        nearest = np.minimum(nearest, costs[medoids[-1]])
    while count > 1:
        checkpoint()
        owner = costs[medoids].argmin(axis=0)
        nearest, second = np.partition(costs[medoids], 1, axis=0)[:2]
        # The cost with each candidate added, and then what removing each medoid adds to that.
        added = np.minimum(costs, nearest)
        totals = (
            added.sum(axis=1)[:, None] + (np.minimum(costs, second) - added) @ np.eye(count)[owner]
        )
        candidate, leaver = np.unravel_index(totals.argmin(), totals.shape)
        if totals[candidate, leaver] >= nearest.sum() * (1 - 1e-9):
            break
        medoids[leaver] = int(candidate)
    return np.array(medoids)
