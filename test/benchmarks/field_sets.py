"""The labelled fields that segments are scored on, and which of them are held out."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .click_sets import pairs, scoring

SETS = ("denmark", "germany", "netherlands", "usa")


class FieldScene(NamedTuple):
    """Fields whose middle is below `last_row` are held out: half a scene, or every second tile."""

    group: str
    image: object
    truth: np.ndarray
    last_row: float

    def found(self, segments):
        """Say for each scored field whether a segment recovers it."""
        return scoring("field_overlaps")(segments, self.truth) > 0.5

    def held_out(self):
        return middle_rows(self.truth) > self.last_row


def middle_rows(truth):
    scored = np.flatnonzero(np.bincount(truth.ravel())[1:] >= 30) + 1
    return ndimage.mean(np.indices(truth.shape)[0], truth, scored)


def labelled_fields():
    for group in SETS:
        for index, (path, truth) in enumerate(pairs(f"fields_{group}/*")):
            last_row = np.median(middle_rows(truth))
            if group == "usa":
                last_row = -1 if index % 2 else len(truth)
            yield FieldScene(group, path, truth, last_row)


def recalls(scenes, found, chosen=lambda scene: slice(None)):
    """Return each set's field recall, from what was found in each scene."""
    return [
        float(np.hstack([f[chosen(s)] for s, f in zip(scenes, found) if s.group == group]).mean())
        for group in SETS
    ]
