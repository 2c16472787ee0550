"""Lattice auto-associative memories (LAAMs), and the endmembers that they induce."""

from __future__ import annotations

import numpy as np

from ..jit import kernel
from ..progress import checkpoint
from ..raster.band import float_type

_LANES = 128
_PASSES = 16
_DUPLICATE_ANGLE = np.radians(3)
_MIXTURE_MISFIT = 0.01
_PIXELS_PER_CHECK = 2048


class Memory:
    """The memory W of some spectra, with ``W[i, j]`` the least of their ``x[i] - x[j]``.

    Its error on a spectrum c is ``max(W[i, j] + c[j] - c[i])``: the Chebyshev distance from c
    to its recall. That is zero for the stored spectra, whatever their brightness.
    """

    def __init__(self, spectra: np.ndarray) -> None:
        spectra = np.unique(spectra.astype(np.float64), axis=0)
        self._only = spectra[0] if len(spectra) == 1 else None
        self._weights = np.array([(band[:, None] - spectra).min(axis=0) for band in spectra.T])

    def error(self, values: np.ndarray) -> np.ndarray:
        """Return the error of ``(bands, ...)`` spectra, in linear time if only one is stored."""
        if self._only is not None:
            least, most = np.full(values.shape[1:], np.inf), np.full(values.shape[1:], -np.inf)
            for band, stored in zip(values, self._only):
                difference = np.subtract(band, stored, dtype=np.float64)
                np.minimum(least, difference, out=least)
                np.maximum(most, difference, out=most)
            return most - least
        flat, dtype = values.reshape(len(values), -1), float_type(values.dtype)
        weights, errors = self._weights.astype(dtype), np.empty(flat.shape[1])
        step = max(_LANES, _PIXELS_PER_CHECK * 40_000 // len(values) ** 2)
        for first in range(0, len(errors), step):
            checkpoint()
            part = np.array(flat[:, first : first + step], dtype, order="C")
            errors[first : first + step] = _errors(weights, part)
        return errors.reshape(values.shape[1:])


def induce_endmembers(spectra: np.ndarray, alpha: float, most: int) -> np.ndarray:
    """Return the indices of endmembers among ``(n, bands)`` spectra, by ILSIA.

    In standardised bands, a pixel within ``2 * alpha`` of the sources' memory replaces the
    source of most like signs if it is longer. Any other joins if the set stays dominant.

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

    Beyond any other source, the outermost pixel is more often an oddity than a pure material.
    """
    outermost = (points @ points[sources].T).argmax(axis=0)
    basis, targets = (spectra[chosen].T.astype(float) for chosen in (np.unique(outermost), sources))
    misfits = targets - basis @ np.linalg.lstsq(basis, targets, rcond=None)[0]
    is_mixed = np.linalg.norm(misfits, axis=0) <= _MIXTURE_MISFIT * np.linalg.norm(targets, axis=0)
    return np.union1d(sources, outermost[is_mixed])


def spectral_angles(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Return the angles in radians between each of some spectra and each of others."""
    units = [
        part / np.linalg.norm(part.astype(float), axis=1, keepdims=True).clip(1e-300)
        for part in (one, other)
    ]
    return np.arccos((units[0] @ units[1].T).clip(-1, 1))


@kernel
def _errors(weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    bands, size = values.shape
    errors = np.zeros(size, values.dtype)
    block, recall = np.zeros((bands, _LANES), values.dtype), np.empty(_LANES, values.dtype)
    for first in range(0, size, _LANES):
        width = min(_LANES, size - first)
        for band in range(bands):
            for lane in range(width):
                block[band, lane] = values[band, first + lane]
        for i in range(bands):
            for lane in range(len(recall)):
                recall[lane] = block[i, lane]
            for j in range(bands):
                _raise_to(recall, block[j], weights[i, j])
            for lane in range(width):
                errors[first + lane] = max(errors[first + lane], recall[lane] - block[i, lane])
    return errors


@kernel
def _raise_to(recall: np.ndarray, values: np.ndarray, weight: float) -> None:
    for lane in range(len(recall)):
        term = weight + values[lane]
        recall[lane] = term if term > recall[lane] else recall[lane]


@kernel
def _visit(points: np.ndarray, sources: np.ndarray, pixels: np.ndarray, noise: float) -> np.ndarray:
    weights = _weights_of(points, sources)
    for pixel in pixels:
        trial = np.empty(len(sources) + 1, np.int64)
        trial[:-1], trial[-1] = sources, pixel
        if _is_recalled(weights, points[pixel], noise):
            nearest, most = 0, -1
            for index in range(len(sources)):
                agreement = ((points[sources[index]] > 0) == (points[pixel] > 0)).sum()
                nearest, most = (index, agreement) if agreement > most else (nearest, most)
            if (points[pixel] ** 2).sum() <= (points[sources[nearest]] ** 2).sum():
                continue
            sources[nearest] = pixel
        elif _is_dominant(points, trial, 1.0) or _is_dominant(points, trial, -1.0):
            sources = trial
        else:
            continue
        weights = _weights_of(points, sources)
    return sources


@kernel
def _weights_of(points: np.ndarray, sources: np.ndarray) -> np.ndarray:
    bands = points.shape[1]
    weights = np.full((bands, bands), np.inf, np.float32)
    for source in sources:
        for i in range(bands):
            for j in range(bands):
                weights[i, j] = min(weights[i, j], points[source, i] - points[source, j])
    return weights


@kernel
def _is_recalled(weights: np.ndarray, point: np.ndarray, noise: float) -> bool:
    for i in range(len(point)):
        limit, excesses = np.float32(point[i] + noise), 0
        for j in range(len(point)):
            excesses += weights[i, j] + point[j] > limit
        if excesses:
            return False
    return True


@kernel
def _is_dominant(points: np.ndarray, members: np.ndarray, sign: float) -> bool:
    """Say if each member has one band in which it most exceeds every other member."""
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
