"""Whether a reference can bear the figures that are drawn from it."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from ...classification.areas import LEAST_SAMPLES, Adjusted, adjusted
from ...classification.names import quoted
from ...errors import InputError
from ...progress import Progress
from ._footprint import Footprint
from ._ground_truth import Truth

# A smaller share of the reference moves the overall accuracy by less than a point.
_HARMLESS_SHARE = 0.01
# With fewer points in a class of the map, an interval is too often too narrow.
_FEW_SAMPLES = 20
# Fewer points in all are not taken for a sample unless the user says so.
_LEAST_POINTS = 30


def tell_of_overlap(footprint: Footprint, hits: int, assessed: int, progress: Progress) -> None:
    """Warn if so many of a footprint's pixels are among those that are assessed."""
    if not hits:
        return
    sampled = len(footprint.rows)
    # Each hit stands for some pixels that were not kept, less two standard errors of their count.
    surely = max(hits - 2 * (hits * (1 - hits / sampled)) ** 0.5, 0)
    share = min((hits + surely * (footprint.total / sampled - 1)) / assessed, 1)
    if share < _HARMLESS_SHARE:
        progress.info("A few of the reference pixels also trained the map.")
    else:
        bound = "About" if sampled in (footprint.total, hits) else "At least"
        progress.warn(
            f"{bound} {share:.0%} of the reference pixels also trained the map, so the accuracy is "
            "too high. Assess it on features that took no part in the training."
        )


def is_probability_sample(sampling: str, truth: Truth) -> bool:
    """Say whether to estimate areas. By default, enough features of one pixel are a sample."""
    strokes = truth.strokes
    sizes = None if strokes is None else np.bincount(strokes.owners, strokes.stops - strokes.starts)
    if sampling == "probability" and sizes is not None and sizes.max() > 1:
        raise InputError(
            "A probability sample needs one pixel for each feature, and some of these cover "
            f"{sizes.max():.0f}. Use single points, or set 'How the reference was sampled' "
            "(SAMPLING) to 'Picked by eye' (other)."
        )
    are_points = sizes is not None and sizes.max() == 1 and sizes.sum() >= _LEAST_POINTS
    return sampling == "probability" or (sampling == "auto" and bool(are_points))


def estimate_areas(
    matrix: np.ndarray, names: Sequence[str], mapped: np.ndarray, progress: Progress
) -> Adjusted | None:
    """Return the error-adjusted figures, and tell of the classes that have too few samples."""
    result, samples = adjusted(matrix, mapped), matrix.sum(axis=0)
    is_missed, is_thin = (
        ~result.is_sampled & (mapped > 0),
        result.is_sampled & (samples < _FEW_SAMPLES),
    )
    if not result.is_sampled.any():
        progress.info(f"No area is estimated, since no class has {LEAST_SAMPLES} samples.")
        return None
    if is_missed.any():
        progress.warn(
            f"The estimated areas leave out the {mapped[is_missed].sum() / mapped.sum():.1%} of "
            f"the map that is {quoted(itertools.compress(names, is_missed))}, for want of "
            f"{LEAST_SAMPLES} samples in each. Add random points there."
        )
    if is_thin.any():
        progress.info(
            f"The intervals may be too narrow: under {_FEW_SAMPLES} samples lie in "
            f"{quoted(itertools.compress(names, is_thin))}."
        )
    return result
