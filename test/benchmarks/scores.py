"""The scores of objects, lines and segments, and the simulated user behind them.

In a two-class label raster 0 is unlabelled, 1 the background and 2 the object. In a raster of
fields 0 is unlabelled, and each field has an id.
"""

import numpy as np
from scipy import ndimage
from skimage.morphology import skeletonize

from ..support.objects import EIGHT, depth_in, largest_patch

BACKGROUND, OBJECT = 1, 2
# Smaller fields are left out of the field recall, and get no clicks.
LEAST_SCORED_FIELD, _LEAST_CLICKED_FIELD = 30, 100


def largest_object(labels):
    """Return the masks of the largest 8-connected object, and of the pixels that are scored.

    The other objects are not scored, since a result may rightly include them.
    """
    truth = largest_patch(labels == OBJECT)
    return truth, truth | (labels == BACKGROUND)


def field_ids(labels, least):
    """Return the ids of the fields of at least so many pixels, in rising order."""
    ids, areas = np.unique(labels[labels > 0], return_counts=True)
    return ids[areas >= least]


def sampled_fields(labels, count=20):
    """Return the masks of up to `count` fields, evenly spaced in the order of their ids."""
    ids = field_ids(labels, _LEAST_CLICKED_FIELD)
    ranks = sorted({int(rank) for rank in np.linspace(0, len(ids) - 1, count)})
    return [labels == ids[rank] for rank in ranks]


def iou(found, truth, scored):
    """Return the intersection over union of two masks, among the scored pixels."""
    return np.count_nonzero(found & truth) / np.count_nonzero((found | truth) & scored)


class SimulatedUser:
    """Clicks on the pixel that lies deepest within an error, and never on one pixel twice.

    This is the usual protocol of interactive segmentation. Depth is the Euclidean distance to the
    nearest pixel outside the error or the raster. Ties go to a seed, and then to the first pixel
    row by row.

    With a `slack` above 0 the user is careless: `rng` picks the click from the connected pixels
    round the deepest one that have at least ``1 - slack`` of its depth.
    """

    def __init__(self, truth, scored, slack=0, rng=None):
        self._truth, self._scored, self._slack, self._rng = truth, scored, slack, rng
        self._is_unclicked = np.ones_like(truth)

    def next_click(self, found):
        """Return a pixel and whether it is a seed, or None if nothing is left to correct."""
        false_negatives = depth_in(self._truth & ~found) * self._is_unclicked
        false_positives = depth_in(found & ~self._truth & self._scored) * self._is_unclicked
        is_seed = bool(false_negatives.max() >= false_positives.max())
        depth = false_negatives if is_seed else false_positives
        pixel = divmod(int(depth.argmax()), depth.shape[1])
        if depth[pixel] == 0:
            return None
        if self._slack:
            zones = ndimage.label(depth >= (1 - self._slack) * depth[pixel], EIGHT)[0]
            pixel = tuple(self._rng.choice(np.argwhere(zones == zones[pixel])).tolist())
        self._is_unclicked[pixel] = False
        return pixel, is_seed


def click_scores(segment, truth, scored, count=10):
    """Return the IoU after each click of a `SimulatedUser`.

    ``segment(seeds, background)`` gets all clicks so far as lists of (row, column). It returns a
    mask, or None to refuse the click and keep the last mask.
    """
    user, found = SimulatedUser(truth, scored), np.zeros_like(truth)
    clicks, scores = {True: [], False: []}, []
    while len(scores) < count:
        if click := user.next_click(found):
            pixel, is_seed = click
            clicks[is_seed].append(pixel)
            if (mask := segment(clicks[True], clicks[False])) is not None:
                found = mask
        scores.append(iou(found, truth, scored))
    return scores


def scattered_clicks(truth, scored, rng, count=5):
    """Return seeds and background clicks that fall anywhere 2 pixels clear of the object's edge."""
    sides = (ndimage.binary_erosion(side, iterations=2) for side in (truth, scored & ~truth))
    return [
        cells[rng.choice(len(cells), min(count, len(cells)))] for cells in map(np.argwhere, sides)
    ]


def share_of_chord(mask, start, end):
    """Return the share of the straight line between two pixels that lies on a mask."""
    rows, cols = np.rint(np.linspace(start, end, 100)).astype(int).T
    return mask[rows, cols].mean()


def road_ends(road, rng, count=5):
    """Return up to `count` random pairs of pixels on a road's skeleton, with a bend between them.

    The two are at least 100 pixels apart, and under 70% of their chord is within 3 pixels of the
    road. It gives up after 100 draws for each pair.
    """
    skeleton = [tuple(pixel) for pixel in np.argwhere(skeletonize(road)).tolist()]
    corridor, pairs = ndimage.binary_dilation(road, iterations=3), []
    for _ in range(100 * count):
        start, end = (skeleton[index] for index in rng.choice(len(skeleton), 2))
        is_far = np.linalg.norm(np.subtract(end, start)) >= 100
        if is_far and share_of_chord(corridor, start, end) < 0.7:
            pairs.append((start, end))
        if len(pairs) == count:
            break
    return pairs


def best_ious(segments, labels):
    """Return each scored field's greatest IoU with one segment, in the order of their ids.

    *Field recall* is the share of these that are above 0.5.
    """
    ids, areas = np.unique(segments, return_counts=True)
    boxes, best = ndimage.find_objects(labels), []
    for field in field_ids(labels, LEAST_SCORED_FIELD):
        box = boxes[field - 1]
        met, shared = np.unique(segments[box][labels[box] == field], return_counts=True)
        best.append((shared / (shared.sum() + areas[np.searchsorted(ids, met)] - shared)).max())
    return np.array(best)
