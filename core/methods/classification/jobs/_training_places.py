"""Where a classifier was trained. Its file keeps places, and its map only a short checksum."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....runner.steps.spectra import random_keys

# Lets an assessment notice that its reference is the training set.
CHECKSUM_KEY = "TRAINING_CHECKSUM"
# So few values that countless sets of places share each, and no search can find the places.
_CHECKSUMS = 1 << 16
# The spectra of so many training pixels tell the scene from any other.
FOOTPRINT_SIZE = 250


class Footprint(NamedTuple):
    """The number of training pixels, the places of a random sample, and the checksum of all."""

    total: int
    rows: np.ndarray
    cols: np.ndarray
    checksum: str


def place_sum(rows: np.ndarray, cols: np.ndarray) -> int:
    """Return a number for some pixels. Those of a set's parts add up to that of the set."""
    return int((random_keys(rows, cols, 0) * _CHECKSUMS).astype(np.int64).sum())


def checksum_of(total: int) -> str:
    """Return the 16 bits of a whole set's :func:`place_sum` that a map keeps."""
    return f"{total % _CHECKSUMS:04x}"
