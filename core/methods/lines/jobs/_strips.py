"""A route moved to the middle of its road or river, with the width at each point."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ....base.progress import checkpoint
from ....base.window import Source, Window
from ....ops.filters.edge_maps import LINE_AXES
from ....ops.geometry import polylines
from ....ops.spectral.local_mnf import LocalAxes
from .. import banks

# The cross-sections that are read at once.
_BATCH = 128
# A line is smoothed over this share of its width, and at least so many pixels. Higher wavers less,
# and rounds bends more.
_SMOOTHING, _LEAST_SMOOTHING = 0.7, 1.5
# In pixels. Higher keeps cross-sections square to a ragged route, and skews them in a tight bend.
_HEADING_SMOOTHING = 5
# A width is at most so many times the widths' opening, which reaches so many widths either way.
# Higher for the first follows a river's pools, and flares at more junctions.
_MOST_SWELLING, _SWELLING_SPAN = 1.25, 4
# A point moves half way to the middle at this contrast of its banks. Where its width was limited,
# it moves less, by this power of the share that was kept. Higher for either keeps more of a line on
# its route, and less of it in the middle.
_HALF_TRUSTED, _SWELLING_POWER = 0.5, 6
# The cross-sections of the median that drops a stray width, and the sigma that smooths the rest.
_WIDTH_SPAN, _WIDTH_SMOOTHING = 9, 2


class Strip(NamedTuple):
    """Points along the middle. At each: the width, its banks' contrast, and whether it is valid."""

    points: np.ndarray
    widths: np.ndarray
    contrasts: np.ndarray
    valid: np.ndarray


def strip_along(source: Source, projection: LocalAxes, route: np.ndarray) -> Strip:
    """Find the banks beside a route, and move it half way between them."""
    points = _smoothed(polylines.resampled(route, banks.SPACING), _LEAST_SMOOTHING)
    strip = _centred(source, projection, points, None)
    # Cross-sections are square to the banks only now.
    strip = _centred(source, projection, strip.points, strip.widths)
    if (route[0] == route[-1]).all():
        strip.points[[0, -1]] = strip.points[[0, -1]].mean(axis=0)
    return strip


def _centred(
    source: Source, projection: LocalAxes, points: np.ndarray, known: np.ndarray | None
) -> Strip:
    """Move points to the middle: of the best strip or, if its widths are known, of the same one."""
    across = polylines.normals(_smoothed(points, _HEADING_SMOOTHING))
    sections, valid = _sections(source, projection, points, across)
    if known is None:
        middles, known = banks.best_strips(banks.strip_scores(sections))
    else:
        middles, known = 0 * known, known.clip(1, banks.WIDEST)
    left, right, contrasts = banks.unmixed_banks(sections, middles, known)
    measured = ndimage.median_filter(right - left, _WIDTH_SPAN)
    measured = ndimage.gaussian_filter1d(measured, _WIDTH_SMOOTHING).clip(0.5)
    # Where the strip swells, as at a junction or a car park, its middle says little.
    span = 2 * int(_SWELLING_SPAN * np.median(measured) / banks.SPACING + 2) + 1
    usual = ndimage.gaussian_filter1d(ndimage.grey_opening(measured, span), _WIDTH_SMOOTHING)
    widths = np.minimum(measured, _MOST_SWELLING * usual)
    trust = valid * contrasts**2 / (contrasts**2 + _HALF_TRUSTED**2)
    trust *= (widths / measured) ** _SWELLING_POWER
    points = points + across * ((left + right) / 2 * trust)[:, None]
    table = polylines.resampled(np.column_stack([points, widths, contrasts, valid]), banks.SPACING)
    points = _smoothed_by_width(table[:, :2], table[:, 2]).clip(0, np.subtract(source.shape, 1))
    return Strip(points, table[:, 2], table[:, 3], table[:, 4] > 0.5)


def _smoothed_by_width(points: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Smooth a line, as far as that keeps it near the middle in a bend."""
    moves = _smoothed(points, (_SMOOTHING * widths).clip(_LEAST_SMOOTHING)) - points
    limits = (widths / 5).clip(0.5)
    points = points + moves * (limits / np.hypot(limits, np.hypot(*moves.T)))[:, None]
    return _smoothed(points, widths / 6)


def _smoothed(points: np.ndarray, pixels: float | np.ndarray) -> np.ndarray:
    return polylines.smoothed(points, pixels / banks.SPACING)


def _sections(
    source: Source, projection: LocalAxes, points: np.ndarray, across: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return cross-sections ``(axes, points, offsets)``, and which points are on valid pixels."""
    sections, valid, last = [], [], np.subtract(source.shape, 1)
    for start in range(0, len(points), _BATCH):
        checkpoint()
        middles, normals = (
            points[start : start + _BATCH, None],
            across[start : start + _BATCH, None],
        )
        places = (middles + normals * banks.OFFSETS[:, None]).clip(0, last)
        corner = np.floor(places.min(axis=(0, 1))).astype(np.int64)
        size = np.ceil(places.max(axis=(0, 1))).astype(np.int64) + 1 - corner
        block = source.read(Window(*corner.tolist(), *size.tolist()))
        sections.append(polylines.values_at(projection.linear(block)[:LINE_AXES], places - corner))
        pixels = (middles[:, 0].clip(0, last) - corner).round().astype(np.int64)
        valid.append(block.valid[tuple(pixels.T)])
    return np.concatenate(sections, axis=1), np.concatenate(valid)
