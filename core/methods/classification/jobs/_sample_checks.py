"""Checks that a reference sample supports the weighted and error-adjusted figures."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from ....base.errors import InputError
from ....base.progress import Progress
from ....io.bands.class_names import quoted
from ..adjusted_areas import LEAST_SAMPLES, Adjusted, adjusted
from ._ground_truth import Truth

# With fewer points in a class of the map, an interval is too often too narrow.
_FEW_SAMPLES = 20


def are_points(sampling: str, truth: Truth) -> bool:
    """Say whether the reference is of single pixels. Refuse a probability sample that is not."""
    if truth.strokes is None:
        return sampling == "probability"
    strokes = truth.strokes
    largest = np.bincount(strokes.owners, strokes.stops - strokes.starts).max()
    if largest == 1 or truth.has_only_points:
        return True
    if sampling == "probability":
        raise InputError(
            "A probability sample needs one pixel for each feature, and some of these cover "
            f"{largest:.0f}. Use single points, or set 'How the reference was sampled' "
            "(SAMPLING) to 'Picked by eye' (other)."
        )
    return False


def warn_of_unsampled(
    matrix: np.ndarray, names: Sequence[str], mapped: np.ndarray, progress: Progress
) -> None:
    """Warn of the map's classes that hold no point, of which weighted figures can say nothing."""
    is_missed = ~matrix.any(axis=0) & (mapped > 0)
    if is_missed.any():
        progress.warn(
            f"No point lies in the map's {quoted(itertools.compress(names, is_missed))}, so the "
            f"accuracies are those of the other {mapped[~is_missed].sum() / mapped.sum():.1%} of "
            "the map. Add points there."
        )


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
