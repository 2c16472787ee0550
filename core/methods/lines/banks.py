"""The two banks of a road or river, from cross-sections along a route that lies on it.

In each cross-section, strips of many widths and offsets are scored. Viterbi's algorithm picks one
in each, so that the strip is even, unlike both of its flanks, and changes little from one to the
next.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...base.jit import kernel

# In pixels: between cross-sections, and between the samples of one.
SPACING, _SAMPLING = 2.0, 0.5
# The widest strip. Higher centres a line on a wider river, and is slower.
WIDEST = 100
_WIDTHS = np.geomspace(1, WIDEST, 32)
# The offsets of a strip's middle from the route, as shares of its width plus 2 pixels.
_SHIFTS = np.linspace(-0.5, 0.5, 15)
OFFSETS = np.arange(-1.3 * WIDEST, 1.3 * WIDEST + _SAMPLING, _SAMPLING)
# Pairs of a least width in pixels, and the sigma in cross-sections that smooths along such strips.
# A higher sigma sees past more cars and trees, and blurs where the route strays.
_SMOOTHING = ((0, 1.0), (4, 2.0), (12, 4.0))
# A strip's score is ``log(contrast) - this * log(unevenness)``. Its unevenness is the root mean
# square distance of its spectra from the route's. Higher favours one lane of a road; lower takes
# its verges too.
_UNEVENNESS = 0.8
# Added to the contrast and to the unevenness. Higher sees less in noise, and less of a faint line.
_LEAST_CONTRAST, _LEAST_UNEVENNESS = 0.75, 0.4
# The weight of the cosine between the contrasts to the two flanks, which tells a line from a border
# between two fields. Higher prefers a road with the same verge on both sides.
_ALIKE = 0.2
# The sensor's blur alone makes a strip uneven, by this share of its contrast.
_BLUR = 1 / 8
# What a step to the next width costs, and to the next offset. Higher gives a steadier strip, which
# follows a real change later.
_WIDTH_STEP, _SHIFT_STEP = 1.1, 0.1
# Other things equal, a strip is about 40 pixels wide rather than a road marking, and on the route.
_PRIOR = (0.13 * np.log(_WIDTHS) - _WIDTHS / 300)[:, None] - 1.6 * _SHIFTS**2


class Banks(NamedTuple):
    """For each cross-section: the banks' offsets in pixels, and the fainter one's contrast."""

    left: np.ndarray
    right: np.ndarray
    contrast: np.ndarray


def strip_scores(sections: np.ndarray) -> np.ndarray:
    """Score the strips ``(sections, widths, shifts)`` in ``(axes, sections, OFFSETS)``."""
    scores = np.empty((sections.shape[1], len(_WIDTHS), len(_SHIFTS)), np.float32)
    for least, sigma in _SMOOTHING:
        smooth = ndimage.gaussian_filter1d(sections, sigma, axis=1, output=float)
        table = np.moveaxis(np.vstack([smooth, (smooth**2).sum(axis=0)[None]]), 0, 2)
        totals = np.ascontiguousarray(table.cumsum(axis=1))
        most = min([start for start, _ in _SMOOTHING if start > least], default=np.inf)
        chosen = (least <= _WIDTHS) & (most > _WIDTHS)
        routes = np.ascontiguousarray(smooth[..., len(OFFSETS) // 2].T)
        scores[:, chosen] = _scores(totals, routes, _WIDTHS[chosen], _SHIFTS) + _PRIOR[chosen]
    return scores


def best_strips(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return, in pixels, the middle and the width of the best sequence of strips."""
    widths, shifts = viterbi(scores, _WIDTH_STEP, _SHIFT_STEP).T
    return _SHIFTS[shifts] * (_WIDTHS[widths] + 2), _WIDTHS[widths]


def unmixed_banks(sections: np.ndarray, middles: np.ndarray, widths: np.ndarray) -> Banks:
    """Place each bank of some strips below the pixel, by unmixing the samples across it.

    The bank lies as far beyond the first sample as the strip's fractions add up to. Where strip and
    flank hardly differ, it stays.
    """
    smooth = ndimage.gaussian_filter1d(sections, 1.0, axis=1)
    rows, edges, contrasts = np.arange(len(widths))[:, None], [], []

    def samples(image: np.ndarray, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        offsets = start[:, None] + (stop - start)[:, None] * (np.arange(12) + 0.5) / 12
        places, part = np.divmod((offsets - OFFSETS[0]) / _SAMPLING, 1)
        low, high = (image[:, rows, places.astype(np.int64) + step] for step in (0, 1))
        return low + part * (high - low)

    core, reach = (widths / 2 - 1).clip(0.2), (widths / 8).clip(1.5)
    inner = samples(smooth, middles - core, middles + core).mean(axis=2)
    for side in (-1, 1):
        edge = middles + side * widths / 2
        start, stop = edge - side * np.minimum(reach, widths / 2), edge + side * reach
        flank = samples(smooth, stop, stop + side * reach).mean(axis=2)
        step = (inner - flank)[..., None]
        power = (step**2).sum(axis=0)
        shares = ((samples(smooth, start, stop) - flank[..., None]) * step).sum(axis=0)
        share = (shares / (power + 1e-9)).clip(0, 1).mean(axis=1)
        trust = power[:, 0] / (power[:, 0] + 0.5)
        edges.append(edge + trust * (start + share * (stop - start) - edge))
        contrasts.append(np.sqrt(power[:, 0]))
    return Banks(edges[0], edges[1], np.minimum(*contrasts))


@kernel
def _scores(
    totals: np.ndarray, routes: np.ndarray, widths: np.ndarray, shifts: np.ndarray
) -> np.ndarray:
    """Score strips from running sums ``(sections, offsets, axes and their power)``."""
    scores = np.empty((len(totals), len(widths), len(shifts)))
    for section in range(len(totals)):
        for index in range(len(widths)):
            size = round(widths[index] / _SAMPLING)
            for shift in range(len(shifts)):
                middle = totals.shape[1] / 2 - 1 + shifts[shift] * (widths[index] + 2) / _SAMPLING
                low = int(np.floor(middle - size / 2 + 0.5))
                scores[section, index, shift] = _score(totals[section], routes[section], low, size)
    return scores


@kernel
def _score(sums: np.ndarray, route: np.ndarray, low: int, size: int) -> float:
    """Score the strip of `size` samples after `low`, from one cross-section's running sums."""
    high, flank, rim = low + size, max(size // 4, 4), min(max(size // 8, 3), size)
    unevenness = (sums[high, len(route)] - sums[low, len(route)]) / size
    left = right = left_step = right_step = agreement = 0.0
    for axis in range(len(route)):
        start, stop = sums[low, axis], sums[high, axis]
        mean = (stop - start) / size
        before = mean - (start - sums[low - flank, axis]) / flank
        after = mean - (sums[high + flank, axis] - stop) / flank
        left, right, agreement = left + before**2, right + after**2, agreement + before * after
        left_step += (sums[low + rim, axis] + sums[low - rim, axis] - 2 * start) ** 2
        right_step += (sums[high + rim, axis] + sums[high - rim, axis] - 2 * stop) ** 2
        unevenness += (mean - route[axis]) ** 2 - mean**2
    alike = agreement / np.sqrt(left * right + 1e-9)
    left, right = (
        np.sqrt(left) + np.sqrt(left_step) / rim,
        np.sqrt(right) + np.sqrt(right_step) / rim,
    )
    contrast = np.sqrt(left * right) / 2
    unevenness = np.sqrt(max(unevenness, 0.0) + _LEAST_UNEVENNESS**2 + (_BLUR * contrast) ** 2)
    return np.log(contrast + _LEAST_CONTRAST) - _UNEVENNESS * np.log(unevenness) + _ALIKE * alike


@kernel
def viterbi(scores: np.ndarray, row_step: float, col_step: float) -> np.ndarray:
    """Choose a row and a column in each of the tables ``(n, rows, cols)``: Viterbi's algorithm.

    The choice has the greatest sum of scores, less `row_step` and `col_step` for each row and
    column that it moves from one table to the next.
    """
    count, rows, cols = scores.shape
    totals = scores.astype(np.float64)
    for index in range(1, count):
        best = totals[index - 1].copy()
        for _ in range(2):
            for row in range(rows):
                for col in range(cols):
                    if row:
                        best[row, col] = max(best[row, col], best[row - 1, col] - row_step)
                    if col:
                        best[row, col] = max(best[row, col], best[row, col - 1] - col_step)
            best = best[::-1, ::-1].copy()
        totals[index] += best
    chosen = np.zeros((count, 2), np.int64)
    for index in range(count - 1, -1, -1):
        is_followed, most = index < count - 1, -np.inf
        next_row, next_col = chosen[min(index + 1, count - 1)]
        for row in range(rows):
            for col in range(cols):
                move = row_step * abs(row - next_row) + col_step * abs(col - next_col)
                if totals[index, row, col] - is_followed * move > most:
                    most = totals[index, row, col] - is_followed * move
                    chosen[index, 0], chosen[index, 1] = row, col
    return chosen
