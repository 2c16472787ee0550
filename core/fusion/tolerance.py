"""The tolerance, from the samples and the pieces round them.

A few clicks say little about how much an object varies, so they first gather a core: the
connected pieces that clearly resemble them. The tolerance is a multiple of the core's spread in
each band, narrowed for as long as that sheds more of the surroundings than of the core.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from skimage.filters import threshold_otsu

from ..errors import InputError
from ..progress import Progress
from .graph import PieceGraph
from .growth import Regions, Seeds, grow, open_to
from .tolerance_text import rounded

_MOST_SAMPLES = 32
_MOST_PIXELS = 4000
# The core is this much nearer to the object than to the background, or than the surroundings' cut.
_CORE_RATIO = 0.5
_LONE_CORE_RATIO = 0.4
# In upper quartiles of the core's deviations, and in standard deviations of the surroundings.
_SPREADS = 6.0
_FLOOR = 0.1
_SCALES = (1.0, 0.8, 0.64, 0.5, 0.4, 0.3, 0.2)
_LEAK_COST = 1.5
# In median differences between adjacent pieces of the object.
_LEAST_CONTRAST = 2.5
# In median distances from the majority's spectrum.
_MOST_ODDITY = 3.0


class Survey(NamedTuple):
    """Whole pieces, listed in the reading order of pixels and once for each pixel.

    Attributes
    ----------
    surroundings
        The pieces in windows round the object's samples, and 0 for nodata.
    """

    objects: np.ndarray
    background: np.ndarray
    surroundings: np.ndarray


def derive_tolerance(
    graph: PieceGraph, survey: Survey, seeds: Seeds, progress: Progress
) -> np.ndarray:
    """Return a tolerance for each band. `seeds` are the object's samples."""
    is_surveyed = np.zeros(graph.count + 1, bool)
    is_surveyed[survey.surroundings] = is_surveyed[survey.objects] = True
    pieces = np.flatnonzero(is_surveyed[1:]) + 1
    pixels = np.r_[survey.surroundings[survey.surroundings > 0], survey.objects]
    means, areas = graph.nodes.means, graph.nodes.areas[pieces]

    def grown(allowed: np.ndarray, tolerance: np.ndarray) -> Regions:
        return grow(graph, lambda _: progress.check(), seeds, tolerance, open_to(graph, allowed))

    foes = evenly(survey.background, _MOST_SAMPLES)
    typical = evenly(pixels, _MOST_PIXELS)
    # The background may lie far away, and still sets the scale.
    mixture = np.r_[typical, np.resize(foes, len(typical) // 2 if len(foes) else 0)]
    unit = means[mixture].std(axis=0, dtype=np.float64)
    to_object = _distances_from(means, evenly(survey.objects, _MOST_SAMPLES), unit)
    distances = to_object(pieces)
    cut = _cut(to_object(typical))
    if len(foes):
        is_near = np.zeros(graph.count + 1, bool)
        is_near[pieces] = distances <= cut
        _check_contrast(means, survey, is_near, progress)
        limits = _distances_from(means, foes, unit)(pieces)
        is_core, is_foreign = distances <= _CORE_RATIO * limits, distances > limits
    else:
        is_core, is_foreign = distances <= _LONE_CORE_RATIO * cut, distances > cut

    core = grown(pieces[is_core], np.full(len(unit), 1e30))
    members = evenly(pixels[core.owners[pixels] > 0], _MOST_PIXELS)
    deviations = np.abs(means[members] - core.means[core.owners[members]])
    widest = _SPREADS * np.quantile(deviations, 0.75, axis=0) + _FLOOR * unit
    gains = areas * np.where(core.owners[pieces] > 0, 1, -_LEAK_COST * is_foreign)
    best, best_gain = widest, -np.inf
    for scale in _SCALES:
        tolerance = rounded(scale * widest)
        taken = gains[grown(pieces, tolerance).owners[pieces] > 0]
        if taken.sum() > best_gain:
            best, best_gain = tolerance, taken.sum()
        if taken[taken > 0].sum() <= best_gain:
            break  # Narrower ones take still less of the core.
    return best


def like_the_majority(spectra: np.ndarray) -> np.ndarray:
    """Say which of the spectra ``(n, bands)`` are near their median, as most of them are.

    >>> like_the_majority(np.array([[10.0], [11], [50], [12], [9]])).tolist()
    [True, True, False, True, True]
    """
    sample = evenly(spectra, _MOST_PIXELS)
    unit = sample.std(axis=0, dtype=np.float64)
    oddity = np.linalg.norm((spectra - np.median(sample, axis=0)) * _inverse(unit), axis=1)
    return oddity <= max(_MOST_ODDITY * float(np.median(oddity)), _FLOOR * len(unit) ** 0.5)


def evenly(items: np.ndarray, most: int) -> np.ndarray:
    """Return at most so many items, evenly spaced."""
    return items if len(items) <= most else items[np.linspace(0, len(items) - 1, most).astype(int)]


def _inverse(unit: np.ndarray) -> np.ndarray:
    """Return weights that leave out the constant bands."""
    return np.divide(1, unit, out=np.zeros(len(unit)), where=unit > 0)


def _distances_from(
    means: np.ndarray, samples: np.ndarray, unit: np.ndarray
) -> Callable[[np.ndarray], np.ndarray]:
    """Return a function that gives pieces' distances to the nearest sample, in units."""
    origin, weights = means[samples[0]], _inverse(unit)
    targets = (means[samples] - origin) * weights

    def distances(pieces: np.ndarray) -> np.ndarray:
        points = (means[pieces] - origin) * weights
        squares = ((targets**2).sum(axis=1)[:, None] - 2 * targets @ points.T).min(axis=0)
        return np.sqrt(np.maximum(squares + np.einsum("ij,ij->i", points, points), 0))

    return distances


def _cut(distances: np.ndarray) -> float:
    """Return the distance that parts what resembles the object from the rest."""
    if np.ptp(distances) < 1e-6:
        return np.inf
    # Otsu's threshold hugs the lower class where there is a gap; the classes' middle does not.
    is_far = distances > threshold_otsu(distances)
    return float(distances[is_far].mean() + distances[~is_far].mean()) / 2


def _check_contrast(
    means: np.ndarray, survey: Survey, is_near: np.ndarray, progress: Progress
) -> None:
    """Refuse background samples that differ from the object's no more than its pieces do."""
    one, other = survey.surroundings[:-1], survey.surroundings[1:]
    pairs = evenly(np.flatnonzero(is_near[one] & is_near[other]), 4 * _MOST_PIXELS)
    pairs = pairs[one[pairs] != other[pairs]]
    steps = np.abs(means[one[pairs]] - means[other[pairs]])
    noise = np.median(steps, axis=0) if len(pairs) > _MOST_SAMPLES else np.zeros(means.shape[1])
    objects = means[evenly(survey.objects, _MOST_SAMPLES)]
    background = means[evenly(survey.background, _MOST_SAMPLES)]
    contrast = (background[:, None] - objects) / np.maximum(noise.astype(np.float64), 1e-30)
    is_alike = np.sqrt((contrast**2).mean(axis=2)).min(axis=1) <= _LEAST_CONTRAST
    if is_alike.mean() > 0.5:
        raise InputError(
            "The object and background samples cannot be told apart: their spectra differ no "
            "more than the object's own pixels do. Move the background samples off the object, "
            "use other bands, or give a tolerance."
        )
    if is_alike.any():
        progress.warn("Some background samples look just like the object. Check where they lie.")
