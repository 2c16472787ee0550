"""Where a classifier's training pixels lie.

A model file keeps some of the places, to recognise its scene. A map keeps only a short checksum
of them, to recognise a reference that is the training set.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....runner.steps.spectra import random_keys

CHECKSUM_KEY = "TRAINING_CHECKSUM"
# So few values that countless sets of places share each, and no search can find the places.
_CHECKSUMS = 1 << 16
# The spectra at this many training pixels tell the scene from any other.
KEPT_PLACES = 250


class TrainingPlaces(NamedTuple):
    """The number of training pixels, the places of a random sample, and the checksum of all."""

    total: int
    rows: np.ndarray
    cols: np.ndarray
    checksum: str


def place_sum(rows: np.ndarray, cols: np.ndarray) -> int:
    """Return the sum of a hash of each pixel's place, which tiles can add up."""
    return int((random_keys(rows, cols, 0) * _CHECKSUMS).astype(np.int64).sum())


def checksum_of(total: int) -> str:
    """Return the 16 bits of a whole set's :func:`place_sum` that a map keeps."""
    return f"{total % _CHECKSUMS:04x}"
