"""The inner loops of the multivariate hit-or-miss transform.

Images are flat, so an offset is one number for values and for packed bits alike. The offsets of
element e are ``shifts[starts[e]:starts[e + 1]]``. Unsigned indices spare numba its check for
negative ones, which would stop it from vectorising.
"""

from __future__ import annotations

import numpy as np

from ..jit import kernel

_CHUNK = 128
_LANES = 128
# From this many candidates, all lanes cost less in vector registers than the candidates singly.
_DENSE = 10
# Each power of two leaves its own remainder by 67, which finds a word's lowest bit.
_BIT_OF_REMAINDER = np.zeros(67, np.int64)
_BIT_OF_REMAINDER[[pow(2, bit, 67) for bit in range(64)]] = range(64)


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
    """Erode bit-packed masks: clear each candidate where an element has too many failures."""
    counters = np.empty((32, _CHUNK), np.uint64)
    carry = np.empty(_CHUNK, np.uint64)
    one = np.uint64(1)
    for begin in range(first_word, last_word, _CHUNK):
        size, target = np.uint64(min(_CHUNK, last_word - begin)), np.uint64(begin)
        any_alive = one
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
                low = np.uint64(begin + (shifts[index] >> 6))
                right = np.uint64(shifts[index] & 63)
                left = np.uint64(63) - right
                for word in range(size):
                    source = low + np.uint64(word)
                    high = passes[element, source + one] << left << one
                    carry[word] = ~(passes[element, source] >> right | high)
                for digit in range(digits):
                    for word in range(size):
                        overflow = counters[digit, word] & carry[word]
                        counters[digit, word] ^= carry[word]
                        carry[word] = overflow
                any_alive = np.uint64(0)
                for word in range(size):
                    alive = candidates[target + np.uint64(word)] & ~carry[word]
                    candidates[target + np.uint64(word)] = alive
                    any_alive |= alive


@kernel
def evaluate(
    planes: np.ndarray,
    elements: np.ndarray,
    starts: np.ndarray,
    shifts: np.ndarray,
    heights: np.ndarray,
    allowed: np.ndarray,
    candidates: np.ndarray,
    pose: int,
    best_valuation: np.ndarray,
    best_pose: np.ndarray,
) -> None:
    """Compute the candidates' valuations, and record the pose where it fits best so far.

    Each row of `elements` holds: its plane; its sign, -1 for a dilation; its signed threshold;
    the span from that to the band's extreme; and whether it has heights.
    """
    pixels = np.empty(_LANES, np.int64)
    totals, levels = np.empty(_LANES), np.empty(_LANES)
    lanes = np.empty(_LANES, planes.dtype)
    window = np.empty(len(shifts))
    first_safe, last_safe = -shifts.min(), planes.shape[1] - _LANES - shifts.max()
    for base in range(0, len(candidates) * 64, _LANES):
        count = 0
        for word in range(base // 64, (base + _LANES) // 64):
            bits = candidates[word]
            while bits:
                rest = bits & (bits - np.uint64(1))
                pixels[count] = word * 64 + _BIT_OF_REMAINDER[(bits - rest) % np.uint64(67)]
                totals[count] = 0.0
                bits, count = rest, count + 1
        if not count:
            continue
        is_dense = count >= _DENSE and first_safe <= base <= last_safe
        for element in range(len(elements)):
            plane, sign = int(elements[element, 0]), elements[element, 1]
            first, last = starts[element], starts[element + 1]
            if allowed[element] or elements[element, 4]:
                for slot in range(count):
                    for index in range(first, last):
                        value = planes[plane, np.uint64(pixels[slot] + shifts[index])]
                        window[np.uint64(index - first)] = sign * value - heights[index]
                    levels[slot] = _select(window, last - first, allowed[element])
            elif is_dense:
                at = np.uint64(base + shifts[first])
                for lane in range(np.uint64(len(lanes))):
                    lanes[lane] = planes[plane, at + np.uint64(lane)]
                for index in range(first + 1, last, 2):
                    at = np.uint64(base + shifts[index])
                    to = np.uint64(base + shifts[min(index + 1, last - 1)])
                    for lane in range(np.uint64(len(lanes))):
                        one, other = (
                            planes[plane, at + np.uint64(lane)],
                            planes[plane, to + np.uint64(lane)],
                        )
                        lanes[lane] = _extreme(
                            lanes[lane], _extreme(one, other, sign > 0), sign > 0
                        )
                for slot in range(count):
                    levels[slot] = sign * lanes[np.uint64(pixels[slot] - base)]
            else:
                for slot in range(count):
                    extreme = planes[plane, np.uint64(pixels[slot] + shifts[first])]
                    for index in range(np.uint64(first + 1), np.uint64(last)):
                        value = planes[plane, np.uint64(pixels[slot] + shifts[index])]
                        extreme = _extreme(extreme, value, sign > 0)
                    levels[slot] = sign * extreme
            threshold, span = elements[element, 2], elements[element, 3]
            slope, floor = (1 / span, 0.0) if span > 0 else (0.0, 1.0)
            for slot in range(count):
                margin = levels[slot] - threshold
                totals[slot] += margin * slope + floor if margin >= 0 else -np.inf
        share = 1 / len(elements)
        for slot in range(count):
            pixel = np.uint64(pixels[slot])
            valuation, earlier = np.float32(totals[slot] * share), best_valuation[pixel]
            is_better = (valuation > earlier) | ((valuation >= 0) & (best_pose[pixel] == 0))
            best_valuation[pixel] = valuation if is_better else earlier
            best_pose[pixel] = pose if is_better else best_pose[pixel]


@kernel
def _extreme(one: float, other: float, least: bool) -> float:
    """Return the minimum or maximum, without the care for NaN that would stop vectorising."""
    if least:
        return one if one < other else other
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
