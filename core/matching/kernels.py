"""The inner loops of the multivariate hit-or-miss transform.

Images are flat, so an offset is one number for values and for packed bits alike. The offsets of
element e are ``shifts[starts[e]:starts[e + 1]]``. Unsigned indices spare numba its check for
negative ones, which would stop it from vectorising.
"""

from __future__ import annotations

import numpy as np

from ..jit import kernel
from .valuation import evaluate, evaluate_crowds

# The words that are sieved at once.
_CHUNK = 128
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

    `starts` and `allowed` have a row for each pose.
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
                evaluate_crowds(planes, elements, own, shifts, *found)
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
            masks, first, last = passes[element], starts[element], starts[element + 1] - 1
            # With nothing to count, offsets go in pairs, from both ends: pixels far apart rule out
            # more. Otherwise each is its own partner.
            for step in range(last - first + 1 if digits else (last - first) // 2 + 1):
                if not any_alive:
                    break
                near, far = shifts[first + step], shifts[first + step if digits else last - step]
                a, b = np.uint64(begin + 1 + (near >> 6)), np.uint64(begin + 1 + (far >> 6))
                for word in range(size):
                    at, to = a + np.uint64(word), b + np.uint64(word)
                    carry[word] = ~(
                        _across(masks[at], masks[at + one], near)
                        & _across(masks[to], masks[to + one], far)
                    )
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
