"""The valuation of the pixels at which a template fits, laid out as in `bitwise_erosion`."""

from __future__ import annotations

import numpy as np

from ...base.bits import count_ones
from ...base.jit import kernel

# A word is dense from this many candidates: all its 64 pixels then cost less in vector registers
# than the candidates one by one. Up to so many dense words are taken together.
_DENSE, _MOST_WORDS = 3, 16


@kernel
def evaluate(
    planes: np.ndarray,
    elements: np.ndarray,
    starts: np.ndarray,
    shifts: np.ndarray,
    heights: np.ndarray,
    allowed: np.ndarray,
    candidates: np.ndarray,
    first_word: int,
    last_word: int,
    pose: int,
    best_valuation: np.ndarray,
    best_pose: np.ndarray,
) -> None:
    """Compute the candidates' valuations one by one, and record the pose where it is best so far.

    Each row of `elements` holds: its plane; its sign, -1 for a dilation; its signed threshold; the
    slope and the floor of its valuation; and whether it has heights.
    """
    window = np.empty(starts[-1] - starts[0])
    for word in range(first_word, last_word):
        bits = candidates[np.uint64(word)]
        while bits:
            rest = bits & (bits - np.uint64(1))
            pixel, bits, total = word * 64 + count_ones(bits - rest - np.uint64(1)), rest, 0.0
            for element in range(len(elements)):
                plane, sign = np.uint64(elements[element, 0]), elements[element, 1]
                first, last = np.uint64(starts[element]), np.uint64(starts[element + 1])
                if allowed[element] or elements[element, 5]:
                    for index in range(first, last):
                        value = planes[plane, np.uint64(pixel + shifts[index])]
                        window[np.uint64(index) - first] = sign * value - heights[index]
                    level = _select(window, int(last - first), allowed[element])
                else:
                    level = np.inf
                    for index in range(first, last):
                        value = planes[plane, np.uint64(pixel + shifts[index])]
                        level = _least(level, sign * value)
                margin = level - elements[element, 2]
                slope, floor = elements[element, 3], elements[element, 4]
                total += margin * slope + floor if margin >= 0 else -np.inf
            valuation, at = np.float32(total * (1 / len(elements))), np.uint64(pixel)
            if valuation > best_valuation[at] or (valuation >= 0 and best_pose[at] == 0):
                best_valuation[at], best_pose[at] = valuation, pose


@kernel
def evaluate_dense(
    planes: np.ndarray,
    elements: np.ndarray,
    starts: np.ndarray,
    shifts: np.ndarray,
    candidates: np.ndarray,
    first_word: int,
    last_word: int,
    pose: int,
    best_valuation: np.ndarray,
    best_pose: np.ndarray,
) -> None:
    """Do as :func:`evaluate` for the words with many candidates, and clear those.

    No element may have outliers or heights. Every inner loop vectorises.
    """
    lanes, totals = np.empty(64 * _MOST_WORDS, planes.dtype), np.empty(64 * _MOST_WORDS)
    lowest = highest = 0
    for index in range(starts[0], starts[-1]):
        lowest, highest = min(lowest, shifts[index]), max(highest, shifts[index])
    word, share = max(first_word, (63 - lowest) // 64), 1 / len(elements)
    stop = min(last_word, (planes.shape[1] - highest) // 64)
    while word < stop:
        words = 0
        while word + words < stop and words < _MOST_WORDS:
            if count_ones(candidates[np.uint64(word + words)]) < _DENSE:
                break
            words += 1
        if not words:
            word += 1
            continue
        base, size = 64 * word, np.uint64(64 * words)
        for element in range(len(elements)):
            plane, sign = np.uint64(elements[element, 0]), elements[element, 1]
            first, last = starts[element], starts[element + 1] - 1
            start = np.uint64(base + shifts[last])
            for lane in range(size):
                lanes[lane] = planes[plane, start + np.uint64(lane)]
            # Five offsets at a time, with the last repeated to fill them up.
            for index in range(first, last, 5):
                a = np.uint64(base + shifts[index])
                b = np.uint64(base + shifts[min(index + 1, last)])
                c = np.uint64(base + shifts[min(index + 2, last)])
                d = np.uint64(base + shifts[min(index + 3, last)])
                e = np.uint64(base + shifts[min(index + 4, last)])
                if sign > 0:
                    for lane in range(size):
                        at = np.uint64(lane)
                        one = _least(planes[plane, a + at], planes[plane, b + at])
                        two = _least(planes[plane, c + at], planes[plane, d + at])
                        three = _least(planes[plane, e + at], lanes[at])
                        lanes[at] = _least(_least(one, two), three)
                else:
                    for lane in range(size):
                        at = np.uint64(lane)
                        one = _greatest(planes[plane, a + at], planes[plane, b + at])
                        two = _greatest(planes[plane, c + at], planes[plane, d + at])
                        three = _greatest(planes[plane, e + at], lanes[at])
                        lanes[at] = _greatest(_greatest(one, two), three)
            threshold = elements[element, 2]
            slope, floor = elements[element, 3], elements[element, 4]
            for lane in range(size):
                before = totals[lane] if element else 0.0
                totals[lane] = before + ((sign * lanes[lane] - threshold) * slope + floor)
        for done in range(words):
            bits, offset = candidates[word + done], np.uint64(64 * done)
            candidates[word + done], start = 0, np.uint64(base + 64 * done)
            # A length that the compiler knew would be unrolled, and not vectorised.
            for lane in range(min(size, np.uint64(64))):
                at = start + np.uint64(lane)
                valuation = np.float32(totals[offset + np.uint64(lane)] * share)
                earlier, earlier_pose = best_valuation[at], best_pose[at]
                is_candidate = bits >> np.uint64(lane) & np.uint64(1) != 0
                is_better = is_candidate & ((valuation > earlier) | (earlier_pose == 0))
                best_valuation[at] = valuation if is_better else earlier
                best_pose[at] = np.uint16(pose) if is_better else earlier_pose
        word += words


@kernel
def _least(one: float, other: float) -> float:
    """Return the minimum, without the care for NaN that would stop vectorising."""
    return one if one < other else other


@kernel
def _greatest(one: float, other: float) -> float:
    return one if one > other else other


@kernel
def _select(values: np.ndarray, count: int, rank: int) -> float:
    """Return the value of that rank among the first `count`, reordering them (quickselect)."""
    low, high = 0, count - 1
    while low < high:
        pivot = values[rank]
        left, right = low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while pivot < values[right]:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left += 1
                right -= 1
        if right < rank:
            low = left
        if rank < left:
            high = right
    return values[rank]
