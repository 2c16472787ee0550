"""The tolerance, from the samples and the pieces round them.

A few clicks say little about how much an object varies, so they first gather a core: the
connected pieces that clearly resemble them. The tolerance is a multiple of the core's spread in
each band, narrowed for as long as that sheds more of the surroundings than of the core.
"""

from __future__ import annotations

import numpy as np
from skimage.filters import threshold_otsu

from ..errors import InputError
from ..progress import Progress
from .surroundings import MOST_PIXELS, MOST_SAMPLES, Surroundings, evenly, inverse
from .tolerance_text import rounded

# The core reaches this share of the way to the object's edge.
_CORE_RATIO = 0.45
# In upper quartiles of the core's deviations, and in standard deviations of the surroundings.
_SPREADS = 6.0
_FLOOR = 0.1
_SCALES = (1.0, 0.8, 0.64, 0.5, 0.4, 0.3, 0.2)
_LEAK_COST = 1.5
# In median differences between adjacent pieces of the object.
_LEAST_CONTRAST = 2.5
# In median distances from the majority's spectrum.
_MOST_ODDITY = 3.0


def derive_tolerance(nearby: Surroundings, progress: Progress) -> np.ndarray:
    """Return a tolerance for each band."""
    cut = _rough_cut(nearby)
    if len(nearby.background):
        _check_contrast(nearby, cut, progress)
        cut *= 2  # The background samples hold the object back.
    else:
        cut = _sharpest_cut(nearby, cut)
    core = nearby.gathered(_CORE_RATIO * cut)
    members = nearby.members(core)
    deviations = np.abs(nearby.means[members] - core.means[core.owners[members]])
    widest = _SPREADS * np.quantile(deviations, 0.75, axis=0) + _FLOOR * nearby.unit

    pieces = nearby.pieces
    is_foreign = nearby.to_object[pieces] > np.minimum(cut, nearby.to_background[pieces])
    gains = nearby.areas[pieces] * np.where(core.owners[pieces] > 0, 1, -_LEAK_COST * is_foreign)
    best, best_gain = widest, -np.inf
    for scale in _SCALES:
        tolerance = rounded(scale * widest)
        taken = gains[nearby.grown(tolerance).owners[pieces] > 0]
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
    sample = evenly(spectra, MOST_PIXELS)
    unit = sample.std(axis=0, dtype=np.float64)
    oddity = np.linalg.norm((spectra - np.median(sample, axis=0)) * inverse(unit), axis=1)
    return oddity <= max(_MOST_ODDITY * float(np.median(oddity)), _FLOOR * len(unit) ** 0.5)


def _rough_cut(nearby: Surroundings) -> float:
    """Return the distance that parts the surroundings into those like the object and the rest."""
    distances = nearby.to_object[evenly(nearby.pixels, MOST_PIXELS)].astype(np.float64)
    for sample in (np.minimum(distances, np.quantile(distances, 0.98)), distances):
        if np.ptp(sample) > 1e-3 * sample.max():
            # Otsu's threshold hugs the lower class where there is a gap; their middle does not.
            is_far = sample > threshold_otsu(sample)
            return float(sample[is_far].mean() + sample[~is_far].mean()) / 2
    return 1.0


def _sharpest_cut(nearby: Surroundings, widest: float) -> float:
    """Return the distance of what lies round the region that stands out best."""
    means, one, other = nearby.means, nearby.one, nearby.other
    if not len(one):
        return widest
    noise = np.median(nearby.norms(means[evenly(one, 1000)] - means[evenly(other, 1000)]))
    best, best_score = widest, -np.inf
    for cut in (widest * 0.75 ** np.arange(9)).tolist():
        regions = nearby.gathered(cut)
        is_inside = regions.owners > 0
        border = np.flatnonzero(is_inside.take(one) != is_inside.take(other))
        if not len(border):
            continue
        ends = one[evenly(border, 1000)], other[evenly(border, 1000)]
        inner, outer = np.where(is_inside[ends[0]], ends, ends[::-1])
        beyond = nearby.norms(means[outer] - regions.means[regions.owners[inner]])
        spread = nearby.to_object[nearby.members(regions)].mean()
        contrast = np.mean((beyond - spread) / (beyond + 2 * noise + 1e-9))
        # A short border can stand out by chance.
        score = contrast * (1 - len(border) ** -0.5) ** 3
        if score > best_score:
            best, best_score = max(cut, float(np.median(nearby.to_object[outer]))), score
    return min(best, widest)


def _check_contrast(nearby: Surroundings, cut: float, progress: Progress) -> None:
    """Refuse background samples that differ from the object's no more than its pieces do."""
    means, is_near = nearby.means, nearby.to_object <= cut
    pairs = evenly(np.flatnonzero(is_near[nearby.one] & is_near[nearby.other]), MOST_PIXELS)
    steps = np.abs(means[nearby.one[pairs]] - means[nearby.other[pairs]]).astype(np.float64)
    noise = np.median(steps, axis=0) if len(pairs) > MOST_SAMPLES else np.zeros(means.shape[1])
    contrast = (means[nearby.background, None] - means[nearby.objects]) / np.maximum(noise, 1e-30)
    is_alike = np.sqrt((contrast**2).mean(axis=2)).min(axis=1) <= _LEAST_CONTRAST
    if is_alike.mean() > 0.7:
        raise InputError(
            "The object and background samples cannot be told apart: their spectra differ no "
            "more than the object's own pixels do. Move the background samples off the object, "
            "use other bands, or give a tolerance."
        )
    if is_alike.any():
        progress.warn("Some background samples look just like the object. Check where they lie.")
