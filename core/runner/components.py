"""Connected components of a raster of any size, with no seam between tiles."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ..base.progress import Progress
from ..base.window import Reader, Window
from ..ops.graph.basins import SIDES
from ..ops.graph.connected_components import flat_zones
from .labels import Labels
from .stitching import Stitcher, in_reading_order, reading_keys
from .workspace import Workspace

# The peak memory for each pixel of a tile, and for each fragment while all are joined.
_PIXEL_BYTES, _FRAGMENT_BYTES = 40, 100


class Components(NamedTuple):
    """Each pixel's component, and each component's value in the image. Entry 0 is zero."""

    labels: Labels
    values: np.ndarray


class _LabelledTile(NamedTuple):
    """A tile's labels; each one's first pixel and value; and the image along each side."""

    labels: np.ndarray
    firsts: np.ndarray
    values: np.ndarray
    rims: dict[int, np.ndarray]


def label_components(
    work: Workspace, shape: tuple[int, int], read: Reader, progress: Progress
) -> Components:
    """Label the 4-connected areas of each whole value but 0, from 1 in reading order."""
    plane = work.plane(shape, np.uint32)
    stitcher: Stitcher[np.ndarray] = Stitcher(plane)
    keys, values = [], [np.zeros(1, np.int64)]
    found = work.map_tiles(functools.partial(_label_tile, read), shape, progress, _PIXEL_BYTES)
    for window, tile in work.tallied(
        found, lambda own: len(own[1].firsts), _FRAGMENT_BYTES, "A raster with so many patches"
    ):
        for seam in stitcher.add(window, tile.labels, len(tile.firsts), tile.rims):
            stitcher.link(seam, seam.before == seam.after)
        keys.append(reading_keys(window, tile.firsts))
        values.append(tile.values)
    labels = Labels(plane, in_reading_order(stitcher.regions(), np.concatenate(keys)))
    value_of = np.zeros(labels.count + 1, np.int64)
    value_of[labels.table] = np.concatenate(values)
    return Components(labels, value_of)


def _label_tile(read: Reader, window: Window) -> _LabelledTile:
    image = read(window)
    if image.any():
        labels, firsts = flat_zones(image)
    else:
        # Most tiles of markers or of training data are empty.
        labels, firsts = np.zeros(image.shape, np.int32), np.zeros(0, np.int32)
    rims = {side: image[line].copy() for side, line in SIDES.items()}
    return _LabelledTile(labels, firsts, image.flat[firsts].astype(np.int64), rims)
