"""The inner loops of the multivariate hit-or-miss transform: erosions of bit-packed masks.

Each element's mask says which pixels clear its threshold, with 64 pixels to a *word*. To *sieve* is
to clear the candidates at which an element's shape does not lie in its mask.

Images are flat, so an offset is one number for values and for packed bits alike. The offsets of
element e are ``shifts[starts[e]:starts[e + 1]]``. Unsigned indices spare numba its check for
negative ones, which would stop it from vectorising.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel
from .valuation import evaluate, evaluate_dense

# The words that are sieved at once.
_CHUNK = 256
# Once fewer than one word in so many has a candidate, those words are sieved one by one. Higher
# keeps to vector instructions for longer.
_SPARSE = 16
# The words that are matched in all poses at once. With their margin they should fit the cache.
_STRIP = 512


@kernel
def match_words(
    planes: np.ndarray,
    elements: np.ndarray,
    passes: np.ndarray,
    starts: np.ndarray,
    shifts: np.ndarray,
    heights: np.ndarray,
    allowed: np.ndarray,
    centres: np.ndarray,
    first_word: int,
    last_word: int,
    best_valuation: np.ndarray,
    best_pose: np.ndarray,
) -> None:
    """Match some words of the centres, a strip at a time so that all poses find it in the cache.

    The best valuation of each pixel, and 1 + the index of its pose, are updated in place.

    Parameters
    ----------
    planes, elements, heights
        As for :func:`.evaluate`.
    passes
        For each element, the bits of the pixels that clear its threshold.
    starts, allowed
        For each pose and element: where its offsets start, and how many of them may fail.
    centres
        The bits of the pixels to match.
    """
    candidates = np.empty(len(centres), np.uint64)
    for first in range(first_word, last_word, _STRIP):
        last = min(first + _STRIP, last_word)
        for pose in range(len(starts)):
            own, limits, is_plain = starts[pose], allowed[pose], True
            for word in range(np.uint64(first), np.uint64(last)):
                candidates[word] = centres[word]
            sieve(passes, own, shifts, limits, candidates, first, last)
            for element in range(len(elements)):
                is_plain &= limits[element] == 0 and elements[element, 5] == 0
            found = candidates, first, last, pose + 1, best_valuation, best_pose
            if is_plain:
                evaluate_dense(planes, elements, own, shifts, *found)
            evaluate(planes, elements, own, shifts, heights, limits, *found)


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
    """Erode bit-packed masks: clear each candidate where an element has too many failures.

    Each mask has a spare word before those of the candidates.
    """
    longest = 0
    for element in range(len(allowed)):
        longest = max(longest, starts[element + 1] - starts[element])
    # Strict elements take turns, each with a pair of offsets from both ends: pixels that are far
    # apart, or in other bands, rule out the most.
    pairs, count = np.empty((starts[-1] - starts[0], 2), np.int64), 0
    for step in range((longest + 1) // 2):
        for element in range(len(allowed)):
            near, far = starts[element] + step, starts[element + 1] - 1 - step
            if near <= far and not allowed[element]:
                # As offsets in bits into all the masks, end to end.
                origin = 64 * (element * passes.shape[1] + 1)
                pairs[count, 0], pairs[count, 1] = origin + shifts[near], origin + shifts[far]
                count += 1
    for begin in range(first_word, last_word, _CHUNK):
        end = min(begin + _CHUNK, last_word)
        _sieve_strictly(passes.reshape(passes.size), pairs, count, candidates, begin, end)
    _sieve_tolerantly(passes, starts, shifts, allowed, candidates, first_word, last_word)


@kernel
def _sieve_strictly(
    masks: np.ndarray, pairs: np.ndarray, count: int, candidates: np.ndarray, begin: int, end: int
) -> None:
    """Try pairs of offsets on all words at once while many are left, and then word by word."""
    size, one = end - begin, np.uint64(1)
    done, alive = 0, size
    while done < count and alive * _SPARSE >= size:
        alive = _sieve_by_pair(masks, pairs[done, 0], pairs[done, 1], candidates, begin, size)
        done += 1
    if not alive or done == count:
        return
    for word in range(begin, end):
        left, step = candidates[np.uint64(word)], done
        while left and step < count:
            near, far = pairs[np.uint64(step), 0], pairs[np.uint64(step), 1]
            at, to = np.uint64(word + (near >> 6)), np.uint64(word + (far >> 6))
            left &= _across(masks[at], masks[at + one], near)
            left &= _across(masks[to], masks[to + one], far)
            step += 1
        candidates[np.uint64(word)] = left


@kernel
def _sieve_by_pair(
    masks: np.ndarray, near: int, far: int, candidates: np.ndarray, begin: int, size: int
) -> int:
    """Return how many of the words still have a candidate."""
    a, b = np.uint64(begin + (near >> 6)), np.uint64(begin + (far >> 6))
    one, alive = np.uint64(1), 0
    for word in range(size):
        at, to, own = a + np.uint64(word), b + np.uint64(word), np.uint64(begin + word)
        left = candidates[own] & _across(masks[at], masks[at + one], near)
        left &= _across(masks[to], masks[to + one], far)
        candidates[own] = left
        alive += 1 if left else 0
    return alive


@kernel
def _sieve_tolerantly(
    passes: np.ndarray,
    starts: np.ndarray,
    shifts: np.ndarray,
    allowed: np.ndarray,
    candidates: np.ndarray,
    first_word: int,
    last_word: int,
) -> None:
    """Sieve by the elements that allow some failures."""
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
                if not (digits and any_alive):
                    break
                shift = shifts[index]
                source = np.uint64(begin + 1 + (shift >> 6))
                for word in range(size):
                    at = source + np.uint64(word)
                    carry[word] = ~_across(passes[element, at], passes[element, at + one], shift)
                for digit in range(digits):
                    for word in range(size):
                        overflow = counters[digit, word] & carry[word]
                        counters[digit, word] ^= carry[word]
                        carry[word] = overflow
                any_alive = np.uint64(0)
                for word in range(size):
                    left = candidates[target + np.uint64(word)] & ~carry[word]
                    candidates[target + np.uint64(word)] = left
                    any_alive |= left


@kernel
def _across(low: np.uint64, high: np.uint64, shift: int) -> np.uint64:
    """Return the 64 bits of two words that start at a shift's remainder by 64."""
    right = np.uint64(shift & 63)
    return low >> right | high << (np.uint64(63) - right) << np.uint64(1)
