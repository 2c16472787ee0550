"""The graph that one click works on: single pixels near it, and ever larger pieces further away."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from ...ops.filters.ribbons import Ribbon
from ...ops.graph.region_graph import find_root
from ...ops.graph.traversal import links_of, squared_distances, sums_by
from .threads import Thread
from .view import AXES, View

# The distances in pixels at which the pieces get larger. Further is more exact, and slower.
_RINGS = (20, 48, 112)
# The columns of a piece's moments about the click, its length of the view's rim, and its least
# squared distance from the click.
AREA, ROWS, COLS, ROW_SQUARES, COL_SQUARES, PRODUCTS, RIM, _NEAREST = range(8)
_FREE, _FRIEND, _FOE, _THREAD, _FIRST_RIBBON = 1, 2, 4, 8, 16


class Click(NamedTuple):
    """A click in a view, and what came before it. Its *side* is the object for a seed.

    Attributes
    ----------
    own
        The pixels that are already on its side. It changes only others.
    friends, foes
        The pixels that earlier clicks marked, for its side and against it.
    support
        How strongly earlier votes put each pixel on its side, from 0 to 1.
    fresh
        The pixels that the last click changed.
    changes
        How many pixels each earlier click changed.
    area
        The object's pixels so far, in or out of the view.
    """

    row: int
    col: int
    is_seed: bool
    own: np.ndarray
    friends: np.ndarray
    foes: np.ndarray
    support: np.ndarray
    fresh: np.ndarray
    changes: Sequence[float]
    area: float


class Pieces:
    """Connected pieces that no side of a ribbon, thread, mark or the present object crosses.

    Attributes
    ----------
    labels, firsts
        Each pixel's piece, and each piece's first pixel.
    start
        The piece that is the click's pixel.
    is_free, is_open
        Whether a piece is on the other side, and whether it is also unmarked.
    means
        The means of the view's traits.
    """

    def __init__(
        self, view: View, click: Click, ribbons: Sequence[Ribbon], thread: Thread | None
    ) -> None:
        kinds = (~click.own & view.valid).astype(np.uint16) * np.uint16(_FREE)
        kinds |= click.friends.view(np.uint8) * np.uint8(_FRIEND)
        kinds |= click.foes.view(np.uint8) * np.uint8(_FOE)
        if thread is not None:
            kinds |= (thread.levels > 0).view(np.uint8) * np.uint8(_THREAD)
        strips = np.array([(np.sin(r.angle), np.cos(r.angle), r.left, r.right) for r in ribbons])
        _mark_ribbons(kinds, click.row, click.col, strips.reshape(-1, 4))
        self.labels, self.firsts = _label(kinds, view.valid, click.row, click.col, *view.pieces)
        self.count, self._kinds = len(self.firsts), kinds.ravel()[self.firsts]
        self.start = int(self.labels[click.row * view.shape[1] + click.col])
        self.is_free, self.is_friend, self.is_foe = (
            self._kinds & kind > 0 for kind in (_FREE, _FRIEND, _FOE)
        )
        self.is_open = self.is_free & ~self.is_foe
        self.is_own = ~self.is_free & view.valid.ravel()[self.firsts]

        self.one, self.other, self.borders = view.borders(self.labels, self.count)
        self.links = links_of(self.one, self.other, self.count)
        moments = _moments(self.labels, self.count, view.valid, click.row, click.col)
        self.moments, self.radii = moments[:, :_NEAREST], np.sqrt(moments[:, _NEAREST])
        self.areas = moments[:, AREA]
        self.centres = moments[:, ROWS : COLS + 1] / self.areas[:, None]
        self.lengths = np.sqrt(squared_distances(self.centres, self.one, self.other)) + 0.01
        self.means = sums_by(view.traits, self.labels, self.count) / self.areas[:, None]
        self.spectra, self.coarse_spectra = map(np.array, np.hsplit(self.means[:, AXES:], 2))

    def mean_of(self, image: np.ndarray) -> np.ndarray:
        """Return each piece's mean of an image."""
        return np.bincount(self.labels, image.ravel(), self.count) / self.areas

    def in_ribbon(self, index: int) -> np.ndarray:
        """Say which pieces make up one of the ribbons."""
        return self._kinds & (_FIRST_RIBBON << index) > 0


@kernel
def _mark_ribbons(kinds: np.ndarray, row: int, col: int, strips: np.ndarray) -> None:
    for index in range(len(strips)):
        sin, cos, left, right = strips[index]
        bit = np.uint16(_FIRST_RIBBON << index)
        for y in range(len(kinds)):
            for x in range(kinds.shape[1]):
                offset = (y - row) * cos - (x - col) * sin
                kinds[y, x] |= bit * np.uint8((left < offset) & (offset < right))


@kernel
def _label(
    kinds: np.ndarray,
    valid: np.ndarray,
    row: int,
    col: int,
    small: np.ndarray,
    middling: np.ndarray,
    large: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the 4-connected patches of one kind in one of the view's pieces, and their firsts."""
    (rows, cols), count = kinds.shape, 0
    keys, parents = np.empty(kinds.size, np.int64), np.arange(kinds.size, dtype=np.int32)
    for y in range(rows):
        for x in range(cols):
            pixel, square = y * cols + x, (y - row) ** 2 + (x - col) ** 2
            if square >= _RINGS[2] ** 2:
                piece = 4 * np.int64(large[pixel]) + 3
            elif square >= _RINGS[1] ** 2:
                piece = 4 * np.int64(middling[pixel]) + 2
            else:
                piece = np.int64(4 * small[pixel] + 1 if square >= _RINGS[0] ** 2 else 4 * pixel)
            key = keys[pixel] = 1024 * piece + np.int64(kinds[y, x]) if valid[y, x] else -1
            if x and keys[pixel - 1] == key:
                parents[pixel] = parents[pixel - 1]
            if y and keys[pixel - cols] == key and parents[pixel - cols] != parents[pixel]:
                first, second = find_root(parents, pixel), find_root(parents, pixel - cols)
                parents[max(first, second)] = min(first, second)
    firsts = np.empty(kinds.size, np.int32)
    for pixel in range(kinds.size):
        # A parent comes before its child, so it already holds its label.
        if parents[pixel] == pixel:
            parents[pixel], firsts[count] = count, pixel
            count += 1
        else:
            parents[pixel] = parents[parents[pixel]]
    return parents, firsts[:count].copy()


@kernel
def _moments(labels: np.ndarray, count: int, valid: np.ndarray, row: int, col: int) -> np.ndarray:
    (rows, cols), sums = valid.shape, np.zeros((count, _NEAREST + 1))
    sums[:, _NEAREST] = np.inf
    for y in range(rows):
        for x in range(cols):
            piece, down, across = np.uint32(labels[y * cols + x]), y - row, x - col
            sums[piece, AREA] += 1
            sums[piece, ROWS] += down
            sums[piece, COLS] += across
            sums[piece, ROW_SQUARES] += down * down
            sums[piece, COL_SQUARES] += across * across
            sums[piece, PRODUCTS] += down * across
            rim = int(y == 0 or not valid[y - 1, x]) + int(y == rows - 1 or not valid[y + 1, x])
            rim += int(x == 0 or not valid[y, x - 1]) + int(x == cols - 1 or not valid[y, x + 1])
            sums[piece, RIM] += rim
            sums[piece, _NEAREST] = min(sums[piece, _NEAREST], down * down + across * across)
    return sums
