"""The labelled fields that segments are scored on, and which of them are held out."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .click_sets import pairs
from .scores import LEAST_SCORED_FIELD, best_ious, field_ids

SETS = ("denmark", "germany", "netherlands", "usa")
# These took no part in the fit or the design.
UNSEEN_SETS = ("australia", "pivots", "mozambique")


class FieldScene(NamedTuple):
    """A scene and its fields. Those whose centroid is below `last_row` are held out."""

    group: str
    image: object
    truth: np.ndarray
    last_row: float

    def found(self, segments):
        """Say for each scored field whether a segment matches it with an IoU above 0.5."""
        return best_ious(segments, self.truth) > 0.5

    def held_out(self):
        return centroid_rows(self.truth) > self.last_row


def centroid_rows(truth):
    return ndimage.mean(np.indices(truth.shape)[0], truth, field_ids(truth, LEAST_SCORED_FIELD))


def last_tuning_row(group, truth):
    """Return the row that halves a European scene's fields. An American tile is not divided."""
    return len(truth) if group == "usa" else np.median(centroid_rows(truth))


def labelled_fields(sets=SETS):
    for group in sets:
        for index, (path, truth) in enumerate(pairs(f"fields_{group}/*")):
            is_held_out = group in UNSEEN_SETS or (group == "usa" and index % 2 == 1)
            yield FieldScene(
                group, path, truth, -1 if is_held_out else last_tuning_row(group, truth)
            )


def recalls(scenes, found, chosen=lambda scene: slice(None)):
    """Return each set's field recall, from what was found in each scene."""
    return [
        float(np.hstack([f[chosen(s)] for s, f in zip(scenes, found) if s.group == group]).mean())
        for group in dict.fromkeys(scene.group for scene in scenes)
    ]
