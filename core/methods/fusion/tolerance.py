"""The region-growing tolerance in each band, estimated from the samples and their surroundings.

A few clicks say little about how much an object varies, so they are first grown to a *core*: the
connected pieces that clearly resemble them. The tolerance is a multiple of the core's deviations in
each band, narrowed for as long as that sheds more of the surroundings than of the core.

A *threshold* here is on the standardised spectral distance to the nearest object sample.
"""

from __future__ import annotations

import numpy as np
from skimage.filters import threshold_otsu

from .surroundings import MOST_PIXELS, MOST_SAMPLES, SampleNeighbourhood, evenly, inverse
from .tolerance_text import rounded

# The core reaches this share of the threshold. Higher sees more of the object's variety, and risks
# taking in what lies beside it.
_CORE_RATIO = 0.45
# Background samples hold the object back, so the threshold is this many times higher with them.
# Higher covers more varied objects, and leaks where there is no such sample.
_WIDENING_WITH_BACKGROUND = 2
# The widest tolerance is so many times this quantile of the core's deviations. Higher takes more
# of a textured object, and leaks sooner.
_TOLERANCE_FACTOR, _DEVIATION_QUANTILE = 6.0, 0.75
# Added to it, in standard deviations of the surroundings. Higher lets a flat core grow, and blurs
# faint borders.
_FLOOR = 0.1
# The shares of the widest tolerance that are tried. Each costs one trial growth.
_SCALES = (1.0, 0.8, 0.64, 0.5, 0.4, 0.3, 0.2)
# The pixels of core that one leaked pixel outweighs. Higher leaks less, and stops short more.
_LEAK_COST = 1.5

# Distances are capped at this quantile for Otsu's threshold. Lower resists more outliers, and
# overlooks a small background.
_OTSU_QUANTILE = 0.98
# Distances whose range is within this share of the greatest are one class. Lower splits noise.
_LEAST_RANGE = 1e-3
# The threshold where they are, in standard deviations.
_UNIFORM_THRESHOLD = 1.0
# So many thresholds are tried, each this share of the last. More reach fainter objects, and a
# higher share steps over fewer; each costs one trial growth.
_THRESHOLD_TRIALS, _THRESHOLD_STEP = 9, 0.75
# The pairs of adjacent pieces that are measured. More are steadier, and slower.
_MOST_PAIRS = 1000
# A border's contrast is damped by so many median differences between adjacent pieces. Higher
# favours strong borders over faint, clean ones.
_NOISE_WEIGHT = 2
# The power of the discount on a short border. Higher ignores chance patches, and small objects.
_SHORT_BORDER_POWER = 3

# A background sample this near to an object sample looks alike, in median differences between
# adjacent pieces of the object. Higher catches more stray clicks, and doubts faint objects.
_LEAST_CONTRAST = 2.5
# An outlier is beyond both so many median distances from the median spectrum, and so many standard
# deviations a band. Higher keeps more of a varied object, and more misplaced markers.
_MOST_MEDIANS, _LEAST_DEVIATIONS = 3.0, 0.1


def derive_tolerance(nearby: SampleNeighbourhood) -> np.ndarray:
    """Return how far, in each band's units, a piece may differ from a region and still join it."""
    threshold = _otsu_threshold(nearby)
    if len(nearby.background):
        threshold *= _WIDENING_WITH_BACKGROUND
    else:
        threshold = _threshold_at_clearest_border(nearby, threshold)
    core = nearby.connected_within(_CORE_RATIO * threshold)
    members = nearby.members(core)
    deviations = np.abs(nearby.means[members] - core.means[core.owners[members]])
    widest = (
        _TOLERANCE_FACTOR * np.quantile(deviations, _DEVIATION_QUANTILE, axis=0)
        + _FLOOR * nearby.unit
    )

    pieces = nearby.pieces
    is_foreign = nearby.to_object[pieces] > np.minimum(threshold, nearby.to_background[pieces])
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


def like_the_object(nearby: SampleNeighbourhood, pieces: np.ndarray) -> np.ndarray:
    """Say which pieces differ from an object sample little more than the object's own pieces do."""
    means, is_near = nearby.means, nearby.to_object <= _otsu_threshold(nearby)
    pairs = evenly(np.flatnonzero(is_near[nearby.one] & is_near[nearby.other]), MOST_PIXELS)
    steps = np.abs(means[nearby.one[pairs]] - means[nearby.other[pairs]]).astype(np.float64)
    noise = np.median(steps, axis=0) if len(pairs) > MOST_SAMPLES else np.zeros(means.shape[1])
    distinct, indices = np.unique(pieces, return_inverse=True)
    is_alike = np.zeros(len(distinct), bool)
    for sample in means[nearby.objects]:
        contrast = (means[distinct] - sample) / np.maximum(noise, 1e-30)
        is_alike |= (contrast**2).mean(axis=1) <= _LEAST_CONTRAST**2
    return is_alike[indices]


def like_the_majority(spectra: np.ndarray) -> np.ndarray:
    """Say which of the spectra ``(n, bands)`` are no outliers, by distance to their median.

    >>> like_the_majority(np.array([[10.0], [11], [50], [12], [9]])).tolist()
    [True, True, False, True, True]
    """
    sample = evenly(spectra, MOST_PIXELS)
    unit = sample.std(axis=0, dtype=np.float64)
    distances = np.linalg.norm((spectra - np.median(sample, axis=0)) * inverse(unit), axis=1)
    return distances <= max(
        _MOST_MEDIANS * float(np.median(distances)), _LEAST_DEVIATIONS * len(unit) ** 0.5
    )


def _otsu_threshold(nearby: SampleNeighbourhood) -> float:
    """Return the distance midway between the means of Otsu's two classes, near and far."""
    distances = nearby.to_object[evenly(nearby.pixels, MOST_PIXELS)].astype(np.float64)
    for sample in (np.minimum(distances, np.quantile(distances, _OTSU_QUANTILE)), distances):
        if np.ptp(sample) > _LEAST_RANGE * sample.max():
            # Otsu's threshold hugs the lower class where there is a gap; their middle does not.
            is_far = sample > threshold_otsu(sample)
            return float(sample[is_far].mean() + sample[~is_far].mean()) / 2
    return _UNIFORM_THRESHOLD


def _threshold_at_clearest_border(nearby: SampleNeighbourhood, widest: float) -> float:
    """Return the threshold, at most `widest`, whose region has the border of greatest contrast.

    Regions are grown within ever lower thresholds. Each is scored by how much more its outer
    neighbours differ from it than its own pieces do from the samples. The result is the best one's
    threshold, raised to the median distance of those neighbours.
    """
    means, one, other = nearby.means, nearby.one, nearby.other
    if not len(one):
        return widest
    noise = np.median(
        nearby.norms(means[evenly(one, _MOST_PAIRS)] - means[evenly(other, _MOST_PAIRS)])
    )
    best, best_score = widest, -np.inf
    for threshold in (widest * _THRESHOLD_STEP ** np.arange(_THRESHOLD_TRIALS)).tolist():
        regions = nearby.connected_within(threshold)
        is_inside = regions.owners > 0
        border = np.flatnonzero(is_inside.take(one) != is_inside.take(other))
        if not len(border):
            continue
        ends = one[evenly(border, _MOST_PAIRS)], other[evenly(border, _MOST_PAIRS)]
        inner, outer = np.where(is_inside[ends[0]], ends, ends[::-1])
        beyond = nearby.norms(means[outer] - regions.means[regions.owners[inner]])
        spread = nearby.to_object[nearby.members(regions)].mean()
        contrast = np.mean((beyond - spread) / (beyond + _NOISE_WEIGHT * noise + 1e-9))
        # A short border can stand out by chance.
        score = contrast * (1 - len(border) ** -0.5) ** _SHORT_BORDER_POWER
        if score > best_score:
            best, best_score = max(threshold, float(np.median(nearby.to_object[outer]))), score
    return min(best, widest)
