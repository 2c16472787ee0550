"""Connected components of a raster of any size, with no seam between tiles."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from skimage.measure import label

from ..base.progress import Progress
from ..base.window import Window
from .labels import Labels, first_pixels
from .workspace import Workspace

# For a window: the image to label, and masks whose pixels are counted in each component.
Reader = Callable[[Window], tuple[np.ndarray, Sequence[np.ndarray]]]


@dataclass(frozen=True)
class Components:
    """The 4-connected sets of equal, non-zero pixels, numbered from 1 in reading order.

    Attributes
    ----------
    areas, values
        For each number, the component's pixel count and its value in the image. Entry 0 is zero.
    counts
        For each mask and number, how many of the component's pixels are in the mask.
    """

    areas: np.ndarray
    values: np.ndarray
    counts: np.ndarray
    labels: Labels


def label_components(
    work: Workspace, shape: tuple[int, int], read: Reader, progress: Progress
) -> Components:
    """Label each tile on its own, then join the pieces that meet across tile borders."""
    pieces = work.plane(shape, np.uint32)
    tables, joins = [], []
    total = 0
    task = functools.partial(_label_tile, read, shape[1])
    found = work.map_tiles(task, shape, progress, pixel_bytes=40)
    for window, (local, table) in work.tallied(
        found, _table_bytes, 1, "A raster with so many patches"
    ):
        local = (local + np.uint32(total)) * (local > 0) if table.size else local
        pieces.write(window, local)
        above = pieces.read(Window(window.row - 1, window.col, 1, window.cols))[0]
        left = pieces.read(Window(window.row, window.col - 1, window.rows, 1))[:, 0]
        pairs = np.stack([np.r_[above, left], np.r_[local[0], local[:, 0]]])
        joins.append(pairs[:, pairs.all(axis=0)])
        tables.append(table)
        total += table.shape[1]

    firsts, values, *tallies = np.pad(np.hstack(tables), ((0, 0), (1, 0)))
    firsts[0] = -1
    one, other = np.hstack(joins)
    same = values[one] == values[other]
    graph = sparse.coo_matrix((same[same], (one[same], other[same])), shape=(total + 1,) * 2)
    count, component = connected_components(graph, directed=False)

    starts = np.full(count, np.iinfo(np.int64).max)
    np.minimum.at(starts, component, firsts)
    number = np.argsort(np.argsort(starts)).astype(np.uint32)[component]
    sums = np.array([np.bincount(number, tally, count) for tally in tallies], np.int64)
    component_values = np.zeros(count, np.int64)
    component_values[number] = values
    return Components(sums[0], component_values, sums[1:], Labels(pieces, number))


def _table_bytes(result: tuple[Window, tuple[np.ndarray, np.ndarray]]) -> int:
    """Return the peak memory for a tile's pieces, while those of all tiles are joined."""
    columns, pieces = result[1][1].shape
    return pieces * (60 + 24 * columns)


def _label_tile(read: Reader, width: int, window: Window) -> tuple[np.ndarray, np.ndarray]:
    """Return the tile's labels and, for each, its first pixel, value, area and mask counts."""
    image, masks = read(window)
    if image.min() == image.max():
        # Most tiles of a large scene are all one thing, and need no labelling.
        row = [
            window.row * width + window.col,
            image.flat[0],
            image.size,
            *map(np.count_nonzero, masks),
        ]
        return (image != 0).astype(np.uint32), np.array([row], np.int64)[: int(row[1] != 0)].T
    local, count = label(image, connectivity=1, return_num=True)
    flat = local.ravel()
    rows, cols = np.divmod(first_pixels(local, count), window.cols)
    table = [(rows + window.row) * width + cols + window.col, image[rows, cols]]
    table += [
        np.bincount(part, minlength=count + 1)[1:] for part in (flat, *(local[m] for m in masks))
    ]
    return local.astype(np.uint32), np.array(table, np.int64)
