"""Operations on the bits of a word, for kernels."""

from __future__ import annotations

import numpy as np

from .jit import kernel


@kernel
def count_ones(word: np.uint64) -> int:
    """Return the number of bits that are set."""
    count = 0
    while word:  # The compiler makes this one instruction.
        word &= word - np.uint64(1)
        count += 1
    return count
