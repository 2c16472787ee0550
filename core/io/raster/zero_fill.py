"""Detecting zero fill: zeros that stand for missing pixels although no nodata value says so.

Fill replaces ordinary pixels, so it comes in runs, and its *rim*, the non-zero pixels beside it, is
as bright as the rest. Black shadow and clear water fade into zero, and the zeros of a mask lie
among a few other values. Brightnesses and steps between pixels are compared by upper quartile.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...ops.filters.flat import erode
from ...ops.filters.footprints import square

# A rim is sharp if its brightness is at least this share of the image's, and at least the step to
# the next pixel. Lower finds fill beside darker ground, and mistakes small shadows, whose rims
# reach 0.46 on aerial photographs.
_ORDINARY_SHARE = 0.7
# It is also sharp if its brightness is only this share, but this many times that step. Fill has
# ratios of 17 and more, and water that is clipped to zero up to 3.
_DARK_SHARE, _STEPS_FROM_ZERO = 0.1, 5
# Zeros come in runs if, beyond chance, this share of them continue in one direction. Lower finds
# more ragged fill, and takes more noise for it.
_RUN_SHARE = 0.4
# Fewer zeros than this are specks. Lower finds a smaller gap, and takes dark pixels for one.
_FEWEST_PIXELS = 30
# Resampling blurs a collar's rim. Zeros are then still fill if they hold a square of this radius,
# and either reach a corner or come with under this share of pixels that are zero in only some
# bands. Clipping leaves many of those.
_SOLID_RADIUS, _MOST_PARTIAL_SHARE = 3, 0.1
# One band "ends early" if its footprint is smaller than the others'. Higher limits below find more
# such bands, and also a sea that is black in the infrared.
# The band is zero on less than this share of the image.
_MOST_ZERO_SHARE = 0.5
# The other bands' steps across and beyond its rim are at most this many times those within it.
_MOST_STEPS_ACROSS = 2
# The mean sign of their steps across it is under this, plus two standard errors.
_MOST_SLOPE = 0.2
# The quantile that stands for values and steps. The median would miss a rim that is half at sea.
_UPPER = 0.75
# Bytes with at most this many values are classes or their colours. Higher spares larger legends,
# and misses fill in very flat images.
MOST_CLASSES = 32

# Pairs of places one pixel apart: across, down and along both diagonals.
_NEIGHBOURS = (
    (np.s_[:, :-1], np.s_[:, 1:]),
    (np.s_[:-1], np.s_[1:]),
    (np.s_[:-1, :-1], np.s_[1:, 1:]),
    (np.s_[:-1, 1:], np.s_[1:, :-1]),
)


class SurveyPatch(NamedTuple):
    """A sampled window.

    Attributes
    ----------
    stored, valid
        The stored numbers and each band's validity, both ``(bands, rows, cols)``.
    corners
        The row and column in it of any corners of the raster.
    """

    stored: np.ndarray
    valid: np.ndarray
    corners: Sequence[tuple[int, int]] = ()


class ZeroFill(NamedTuple):
    """Which zeros are fill.

    Attributes
    ----------
    in_all_bands
        Whether the pixels that are zero in every spectral band are.
    bands
        The numbers of the bands in which any zero is.
    is_presumed
        Whether the sample held no such pixel. The reader then warns when it meets one.
    """

    in_all_bands: bool = False
    bands: frozenset[int] = frozenset()
    is_presumed: bool = False

    @property
    def is_found(self) -> bool:
        """Whether any fill was seen."""
        return bool(self.bands) or (self.in_all_bands and not self.is_presumed)


def find_zero_fill(
    patches: Sequence[SurveyPatch], numbers: Sequence[int], is_whole: bool
) -> ZeroFill:
    """Judge the zeros of the bands with these numbers, from patches or from the whole raster."""
    zeros = [(patch.stored == 0) & patch.valid for patch in patches]
    blank = [zero.any(0) & (zero | ~p.valid).all(0) for zero, p in zip(zeros, patches)]
    partial = [zero & ~nothing for zero, nothing in zip(zeros, blank)]
    partial_counts = sum(zero.sum(axis=(1, 2)) for zero in partial)
    ending = frozenset(
        numbers[index]
        for index in np.flatnonzero(partial_counts)
        if _ends_early(patches, [zero[index] for zero in partial], index)
    )
    if not any(nothing.any() for nothing in blank):
        # In bytes, a few black pixels that the patches missed are likelier to be shadow.
        is_presumed = not is_whole and patches[0].stored.dtype.itemsize > 1
        return ZeroFill(is_presumed, ending, is_presumed)
    partial_count = sum(np.count_nonzero(zero.any(0)) for zero in partial)
    return ZeroFill(bool(ending) or _is_fill(patches, blank, partial_count), ending)


def looks_like_classes(patches: Sequence[SurveyPatch]) -> bool:
    """Say whether the bands hold masks, class numbers or a legend's colours."""
    found = few_values(patches)
    if found is None:
        return False
    is_small = all(0 <= value <= MOST_CLASSES and value % 1 == 0 for value in found)
    return is_small or found <= {0, 255} or patches[0].stored.dtype.itemsize == 1


def few_values(patches: Sequence[SurveyPatch]) -> set[float] | None:
    """Return the valid values, unless they are too many for a legend."""
    found: set[float] = set()
    for stored, valid, _ in patches:
        # Most images show too many values at a glance.
        for step in (17, 1):
            found.update(np.unique(stored[..., ::step][valid[..., ::step]]).tolist())
            if len(found) > MOST_CLASSES:
                return None
    return found


def _is_fill(
    patches: Sequence[SurveyPatch], blank: Sequence[np.ndarray], partial_count: int
) -> bool:
    count = sum(map(np.count_nonzero, blank))
    known = [patch.valid.any(0) for patch in patches]
    if _come_in_runs(blank, known):
        brightness = [np.where(p.valid, np.abs(p.stored, dtype=float), 0).sum(0) for p in patches]
        if _has_sharp_rim(blank, brightness):
            return True
    is_clean = partial_count < _MOST_PARTIAL_SHARE * count
    for patch, nothing in zip(patches, blank):
        solid = erode(nothing, square(_SOLID_RADIUS))
        if solid.any() and (is_clean or any(solid[corner] for corner in patch.corners)):
            return True
    return False


def _ends_early(patches: Sequence[SurveyPatch], zeros: Sequence[np.ndarray], index: int) -> bool:
    """Say whether one band's own zeros are fill, under which the other bands go on."""
    known = [patch.valid[index] for patch in patches]
    share = sum(map(np.count_nonzero, zeros)) / sum(map(np.count_nonzero, known))
    if share >= _MOST_ZERO_SHARE or not _come_in_runs(zeros, known):
        return False
    bands = [np.where(p.valid[index], np.abs(p.stored[index], dtype=float), 0) for p in patches]
    own = [SurveyPatch(patch.stored[index], patch.valid[index]) for patch in patches]
    if not _has_sharp_rim(zeros, bands) or few_values(own) is not None:
        return False
    lines = []
    for patch, zero, band in zip(patches, zeros, bands):
        rows, cols = np.moveaxis(_across_rim(zero, band > 0), 1, 0)
        lines.append(np.where(patch.valid[:, rows, cols], patch.stored[:, rows, cols], 0))
    deeper, inner, rim, outer = np.moveaxis(np.concatenate(lines, axis=2).astype(float), 1, 0)
    goes_on = inner != 0
    within, across, beyond = (
        np.quantile((np.abs(one - other) * goes_on).sum(0), _UPPER)
        for one, other in ((deeper, inner), (inner, rim), (rim, outer))
    )
    # At a shore, the texture changes, and most steps in a band lead the same way.
    slopes = (np.sign(rim - inner) * goes_on).mean(axis=1)
    is_even = max(across, beyond) <= _MOST_STEPS_ACROSS * within
    return bool(is_even and np.abs(slopes).max() < _MOST_SLOPE + 2 / np.sqrt(inner.shape[1]))


def _come_in_runs(zeros: Sequence[np.ndarray], known: Sequence[np.ndarray]) -> bool:
    """Say whether zeros follow zeros, in some direction, far more often than by chance."""
    count = sum(map(np.count_nonzero, zeros))
    chance = count / sum(map(np.count_nonzero, known))
    continued = max(
        sum(np.count_nonzero(zero[here] & zero[there]) for zero in zeros)
        for here, there in _NEIGHBOURS
    )
    return count >= _FEWEST_PIXELS and continued / count >= chance + _RUN_SHARE * (1 - chance)


def _has_sharp_rim(zeros: Sequence[np.ndarray], images: Sequence[np.ndarray]) -> bool:
    """Say whether the values beside the zeros are ordinary ones. Images are 0 where unknown."""
    rims, steps = [], []
    for zero, image in zip(zeros, images):
        *_, rim, outer = (image[rows, cols] for rows, cols in _across_rim(zero, image > 0))
        rims.append(rim)
        steps.append(np.abs(outer - rim))
    if not sum(map(len, rims)):
        return False
    level, step, usual = (
        np.quantile(np.concatenate(parts), _UPPER)
        for parts in (rims, steps, [image[image > 0] for image in images])
    )
    share = level / usual
    is_ordinary = share >= _ORDINARY_SHARE and level >= step
    return bool(is_ordinary or (share >= _DARK_SHARE and level >= _STEPS_FROM_ZERO * step))


def _across_rim(zero: np.ndarray, has_value: np.ndarray) -> np.ndarray:
    """Return ``(4, 2, n)`` rows and columns across the rim: any pixel, a zero and two values."""
    wide, found = np.pad(has_value, 2), []
    rows, cols = zero.shape
    for down, right in ((0, 1), (0, -1), (1, 0), (-1, 0)):
        beyond = [wide[2 + n * down :, 2 + n * right :][:rows, :cols] for n in (1, 2)]
        places = np.array(np.nonzero(zero & beyond[0] & beyond[1]))
        found.append([places + n * np.array([[down], [right]]) for n in range(-1, 3)])
    return np.concatenate(found, axis=2).clip(0, [[rows - 1], [cols - 1]])
