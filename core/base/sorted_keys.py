"""Looking up many keys at once in a sorted array."""

from __future__ import annotations

import numpy as np


def look_up(keys: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return an index into sorted keys for each wanted key, and whether it was found there.

    There must be at least one key. Of equal keys, the first is found.

    >>> [part.tolist() for part in look_up(np.array([2, 5, 5]), np.array([5, 9, 2]))]
    [[1, 2, 0], [True, False, True]]
    """
    at = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    return at, keys[at] == wanted
