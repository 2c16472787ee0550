"""Endmembers by the incremental lattice source induction algorithm (ILSIA) of Graña and others.

A source is a pixel that is a candidate endmember.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel
from ...base.progress import checkpoint
from .laam import spectral_angles

# Each pass starts at another pixel. More find more sources, and take longer.
_PASSES = 16
# A source within this spectral angle of an endmember is taken for the same material.
_DUPLICATE_ANGLE = np.radians(3)
# A source is a mixture if least squares explains it to within this share of its norm.
_MIXTURE_MISFIT = 0.01
_PIXELS_PER_CHECK = 2048


def induce_endmembers(spectra: np.ndarray, alpha: float, most: int) -> np.ndarray:
    """Return the indices of endmembers among ``(n, bands)`` spectra, by ILSIA.

    In standardised bands, a pixel that the sources' lattice memory (LAAM) recalls within
    ``2 * alpha`` is dependent on them. It replaces the source whose signs agree with it in most
    bands, if its norm is larger. Any other joins if the set stays max- or min-dominant.

    One pass finds two or three sources, and which depends on the order of the pixels. So the
    sources of several passes are pooled, and then taken by falling spectral angle to those
    already taken, until there are `most` or the rest are near-duplicates.
    """
    points = spectra - spectra.mean(axis=0, dtype=np.float64)
    spread = points.std(axis=0)
    points = np.ascontiguousarray(points[:, spread > 0] / spread[spread > 0], np.float32)
    if not points.size:
        return np.zeros(1, np.int64)
    found: set[int] = set()
    for start in np.unique(np.arange(_PASSES) * len(points) // _PASSES).tolist():
        sources, order = np.array([start], np.int64), np.roll(np.arange(len(points)), -start)
        for first in range(0, len(points), _PIXELS_PER_CHECK):
            checkpoint()
            sources = _visit(points, sources, order[first : first + _PIXELS_PER_CHECK], 2 * alpha)
        found.update(sources.tolist())
    pool = _with_purer_pixels(spectra, points, np.array(sorted(found)))
    angles = spectral_angles(spectra[pool], spectra[pool])
    kept = [int(np.linalg.norm(points[pool], axis=1).argmax())]
    while len(kept) < most:
        gaps = angles[kept].min(axis=0)
        gaps[kept] = 0
        if gaps.max() < _DUPLICATE_ANGLE:
            break
        kept.append(int(gaps.argmax()))
    return pool[kept]


def _with_purer_pixels(spectra: np.ndarray, points: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """Add the outermost pixel beyond each source that is a mere mixture of such pixels.

    A source's outermost pixel is the one that lies furthest in its direction from the mean. Beyond
    a source that is no mixture, that is more often an outlier than a pure material.
    """
    outermost = (points @ points[sources].T).argmax(axis=0)
    basis, targets = (spectra[chosen].T.astype(float) for chosen in (np.unique(outermost), sources))
    misfits = targets - basis @ np.linalg.lstsq(basis, targets, rcond=None)[0]
    is_mixed = np.linalg.norm(misfits, axis=0) <= _MIXTURE_MISFIT * np.linalg.norm(targets, axis=0)
    return np.union1d(sources, outermost[is_mixed])


@kernel
def _visit(points: np.ndarray, sources: np.ndarray, pixels: np.ndarray, noise: float) -> np.ndarray:
    """Run ILSIA over some pixels, and return the sources that it then has."""
    weights = _weights_of(points, sources)
    for pixel in pixels:
        enlarged = np.empty(len(sources) + 1, np.int64)
        enlarged[:-1], enlarged[-1] = sources, pixel
        if _is_recalled(weights, points[pixel], noise):
            nearest, most = 0, -1
            for index in range(len(sources)):
                agreement = ((points[sources[index]] > 0) == (points[pixel] > 0)).sum()
                nearest, most = (index, agreement) if agreement > most else (nearest, most)
            if (points[pixel] ** 2).sum() <= (points[sources[nearest]] ** 2).sum():
                continue
            sources[nearest] = pixel
        elif _is_dominant(points, enlarged, 1.0) or _is_dominant(points, enlarged, -1.0):
            sources = enlarged
        else:
            continue
        weights = _weights_of(points, sources)
    return sources


@kernel
def _weights_of(points: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """Return the sources' LAAM: ``W[i, j]`` is the least of their ``x[i] - x[j]``."""
    bands = points.shape[1]
    weights = np.full((bands, bands), np.inf, np.float32)
    for source in sources:
        for i in range(bands):
            for j in range(bands):
                weights[i, j] = min(weights[i, j], points[source, i] - points[source, j])
    return weights


@kernel
def _is_recalled(weights: np.ndarray, point: np.ndarray, noise: float) -> bool:
    """Say whether the LAAM's Chebyshev recall error on a spectrum is within the noise."""
    for i in range(len(point)):
        limit, excesses = np.float32(point[i] + noise), 0
        for j in range(len(point)):
            excesses += weights[i, j] + point[j] > limit
        if excesses:
            return False
    return True


@kernel
def _is_dominant(points: np.ndarray, members: np.ndarray, sign: float) -> bool:
    """Say whether a set is max-dominant, or with a `sign` of -1, min-dominant.

    Each member must have one band in which its difference from every other member is greatest.
    """
    bands = points.shape[1]
    for member in members[::-1]:
        is_shared = np.ones(bands, np.bool_)
        for other in members:
            greatest = -np.inf
            for band in range(bands):
                greatest = max(greatest, sign * (points[member, band] - points[other, band]))
            for band in range(bands):
                is_shared[band] &= sign * (points[member, band] - points[other, band]) == greatest
            if not is_shared.any():
                return False
    return True
