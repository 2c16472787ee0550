"""The inner loops of the multivariate hit-or-miss transform.

Images are flat, with rows padded to whole 64-bit words, so an offset is one number for values
and bits alike. Dilations arrive negated, which leaves only erosions. The offsets of element e
are ``shifts[starts[e]:starts[e + 1]]``. Unsigned indices spare numba its check for negative
ones, which would stop it from vectorising.
"""

from __future__ import annotations

import numpy as np

from ..jit import kernel

_CHUNK = 128
# From this many candidates, a whole word costs less in vector registers than they do singly.
_DENSE = 5


@kernel
def sieve(
    passes: np.ndarray,
    starts: np.ndarray,
    shifts: np.ndarray,
    allowed: np.ndarray,
    candidates: np.ndarray,
    first_word: int,
    last_word: int,
) -> None:
    """Clear each candidate bit where an element fails on more pixels than it is allowed."""
    counters = np.empty((32, _CHUNK), np.uint64)
    carry = np.empty(_CHUNK, np.uint64)
    for begin in range(first_word, last_word, _CHUNK):
        alive = candidates[begin : min(begin + _CHUNK, last_word)]
        size = len(alive)
        any_alive = np.uint64(1)
        for element in range(len(allowed)):
            # Failures are counted in binary, 64 pixels at once, from a value that overflows
            # on the first failure too many.
            digits = 0
            while allowed[element] >> digits:
                is_set = allowed[element] >> digits & 1
                counters[digits] = np.uint64(0) if is_set else ~np.uint64(0)
                digits += 1
            for index in range(starts[element], starts[element + 1]):
                if not any_alive:
                    break
                low = passes[element, begin + (shifts[index] >> 6) :]
                high = low[1:]
                right = np.uint64(shifts[index] & 63)
                left = np.uint64(63) - right
                for word in range(size):
                    carry[word] = ~(low[word] >> right | high[word] << left << np.uint64(1))
                for digit in range(digits):
                    counter = counters[digit]
                    for word in range(size):
                        overflow = counter[word] & carry[word]
                        counter[word] ^= carry[word]
                        carry[word] = overflow
                any_alive = np.uint64(0)
                for word in range(size):
                    alive[word] &= ~carry[word]
                    any_alive |= alive[word]


@kernel
def evaluate(
    planes: np.ndarray,
    plane_of: np.ndarray,
    thresholds: np.ndarray,
    spans: np.ndarray,
    starts: np.ndarray,
    shifts: np.ndarray,
    heights: np.ndarray,
    allowed: np.ndarray,
    candidates: np.ndarray,
    pose: int,
    best_worth: np.ndarray,
    best_pose: np.ndarray,
) -> None:
    """Apply the definition to the candidates, and record the pose where it is the best so far."""
    lanes = np.empty(64, np.int64)
    totals = np.empty(64, np.float64)
    minima = np.empty(64, planes.dtype)
    window = np.empty(len(shifts), planes.dtype)
    for word in range(len(candidates)):
        if not candidates[word]:
            continue
        count = 0
        for lane in range(64):
            lanes[count] = lane
            count += int(candidates[word] >> np.uint64(lane) & np.uint64(1))
        totals[:count] = 0.0
        for element in range(len(allowed)):
            plane, first, last = plane_of[element], starts[element], starts[element + 1]
            if count >= _DENSE and allowed[element] == 0:
                minima[:] = np.inf
                for index in range(first, last):
                    row = planes[plane, word * 64 + shifts[index] :]
                    height = heights[index]
                    for lane in range(len(minima)):
                        value = row[lane] - height
                        minima[lane] = value if value < minima[lane] else minima[lane]
            else:
                for slot in range(count):
                    pixel = word * 64 + lanes[slot]
                    least = np.inf
                    for index in range(first, last):
                        value = planes[plane, np.uint64(pixel + shifts[index])] - heights[index]
                        window[np.uint64(index - first)] = value
                        least = min(least, value)
                    # Nodata is minus infinity, and no outlier excuses it.
                    if allowed[element] and least > -np.inf:
                        least = _select(window, last - first, allowed[element])
                    minima[lanes[slot]] = least
            for slot in range(count):
                margin = minima[lanes[slot]] - thresholds[element]
                if margin < 0:
                    totals[slot] = -np.inf
                else:
                    totals[slot] += margin / spans[element] if spans[element] > 0 else 1.0
        for slot in range(count):
            pixel = word * 64 + lanes[slot]
            worth = np.float32(totals[slot] / len(allowed))
            if worth >= 0 and (best_pose[pixel] == 0 or worth > best_worth[pixel]):
                best_worth[pixel] = worth
                best_pose[pixel] = pose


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
