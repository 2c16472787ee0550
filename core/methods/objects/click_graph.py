"""The region graph that one click works on: single pixels near it, and larger pieces further away.

The pieces are the window's superpixels, cut wherever a proposal may have to end.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from ...ops.filters.ribbons import Ribbon
from ...ops.graph.connected_components import flat_zones
from ...ops.graph.region_graph import accumulate, squared_distances
from ...ops.graph.traversal import adjacency_lists
from .top_hat_lines import ThinLine
from .window_analysis import AXES, WindowAnalysis

# The distances from the click, in pixels, at which the pieces get larger.
# Further is more exact, and slower.
_RINGS = (20, 48, 112)
# The columns of a piece's moments about the click. RIM counts its pixel sides on nodata or on the
# edge of the window, and _NEAREST is its least squared distance from the click.
AREA, ROWS, COLS, ROW_SQUARES, COL_SQUARES, PRODUCTS, RIM, _NEAREST = range(8)
# The flags that all pixels of a piece share. Each ribbon has a bit, from the last of these up.
_FREE, _POSITIVE, _NEGATIVE, _THIN_LINE, _FIRST_RIBBON = 1, 2, 4, 8, 16


class Click(NamedTuple):
    """A click in a window, and the state of the object before it.

    The click's *side* is the object if it `is_seed`, and otherwise the background.

    Attributes
    ----------
    own
        The pixels that are already on its side. It changes only others.
    positives, negatives
        The pixels that earlier clicks marked as on its side, and as on the other.
    support
        How strongly earlier clicks' proposals put each pixel on its side, from 0 to 1.
    last_changed
        The pixels that the last click changed.
    changes
        How many pixels each earlier click changed.
    area
        The object's pixels so far, in or out of the window.
    view
        The shorter side of the user's map view in pixels, if it is known.
    is_scattered
        Whether the clicks are samples of the two sides, and not corrections. The positives and
        negatives then include those that are still to come.
    """

    row: int
    col: int
    is_seed: bool
    own: np.ndarray
    positives: np.ndarray
    negatives: np.ndarray
    support: np.ndarray
    last_changed: np.ndarray
    changes: Sequence[float]
    area: float
    view: float | None = None
    is_scattered: bool = False


class ClickGraph:
    """Connected pieces that cross no outline of a ribbon, a thin line, a mark or the object.

    Attributes
    ----------
    labels, firsts
        Each pixel's piece, from 0, and each piece's first pixel. Pixels are flat indices.
    start
        The piece that is the click's pixel.
    is_own, is_free
        Whether a piece is on the click's side, or on the other. One of nodata is neither.
    is_positive, is_negative, is_open
        Whether it is marked as in :class:`Click`, and whether it is free and not negative.
    is_seed, in_object
        The click's kind, and whether a piece is in the object so far.
    one, other, borders, neighbours
        The edges as :meth:`.WindowAnalysis.borders` gives them, and as adjacency lists.
    centres, radii, lengths
        In pixels: each piece's centroid from the click, its least distance from the click, and for
        each edge the distance between its centroids.
    means
        Each piece's means of the window's table of pixels.
    """

    def __init__(
        self,
        analysis: WindowAnalysis,
        click: Click,
        ribbons: Sequence[Ribbon],
        thin_line: ThinLine | None,
    ) -> None:
        kinds = (~click.own & analysis.valid).astype(np.uint16) * np.uint16(_FREE)
        kinds |= click.positives.view(np.uint8) * np.uint8(_POSITIVE)
        kinds |= click.negatives.view(np.uint8) * np.uint8(_NEGATIVE)
        if thin_line is not None:
            kinds |= (thin_line.levels > 0).view(np.uint8) * np.uint8(_THIN_LINE)
        strips = np.array([(np.sin(r.angle), np.cos(r.angle), r.left, r.right) for r in ribbons])
        _mark_ribbons(kinds, click.row, click.col, strips.reshape(-1, 4))
        keys = _piece_keys(kinds, analysis.valid, click.row, click.col, *analysis.pieces)
        labels, self.firsts = flat_zones(keys.reshape(analysis.shape))
        self.labels = labels.ravel() - 1
        self.count, self._kinds = len(self.firsts), kinds.ravel()[self.firsts]
        self.start = int(self.labels[click.row * analysis.shape[1] + click.col])
        self.is_free, self.is_positive, self.is_negative = (
            self._kinds & kind > 0 for kind in (_FREE, _POSITIVE, _NEGATIVE)
        )
        self.is_open = self.is_free & ~self.is_negative
        self.is_own = ~self.is_free & analysis.valid.ravel()[self.firsts]

        self.is_seed = click.is_seed
        self.in_object = self.is_own if click.is_seed else self.is_free

        self.one, self.other, self.borders = analysis.borders(self.labels, self.count)
        self.neighbours = adjacency_lists(self.one, self.other, self.count)
        moments = _moments(self.labels, self.count, analysis.valid, click.row, click.col)
        self.moments, self.radii = moments[:, :_NEAREST], np.sqrt(moments[:, _NEAREST])
        self.areas = moments[:, AREA]
        self.centres = moments[:, ROWS : COLS + 1] / self.areas[:, None]
        self.lengths = np.sqrt(squared_distances(self.centres, self.one, self.other)) + 0.01
        self.means = (
            accumulate(analysis.pixel_features, self.labels, self.count) / self.areas[:, None]
        )
        self.spectra, self.coarse_spectra = map(np.array, np.hsplit(self.means[:, AXES:], 2))

    def mean_of(self, image: np.ndarray) -> np.ndarray:
        """Return each piece's mean of an image."""
        return np.bincount(self.labels, image.ravel(), self.count) / self.areas

    def radii_in_object(self) -> np.ndarray:
        """Return each piece's squared Mahalanobis distance from the middle of the object so far."""
        sums = self.moments[self.in_object].sum(axis=0)
        means = sums / sums[AREA]
        return squared_radii(means, *(self.centres - means[ROWS : COLS + 1]).T)

    def in_ribbon(self, index: int) -> np.ndarray:
        """Say which pieces make up one of the ribbons."""
        return self._kinds & (_FIRST_RIBBON << index) > 0


def covariances(means: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the variances of rows and of columns, and their covariance, from mean moments."""
    return (
        means[ROW_SQUARES] - means[ROWS] ** 2 + 1 / 12,
        means[COL_SQUARES] - means[COLS] ** 2 + 1 / 12,
        means[PRODUCTS] - means[ROWS] * means[COLS],
    )


def squared_radii(means: np.ndarray, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
    """Return the squared Mahalanobis lengths of offsets. An ellipse's outline has 4."""
    down, across, skew = covariances(means)
    form = across * rows**2 - 2 * skew * rows * cols + down * cols**2
    return form / np.maximum(down * across - skew**2, 1e-3)


@kernel
def _mark_ribbons(kinds: np.ndarray, row: int, col: int, strips: np.ndarray) -> None:
    """Set each ribbon's flag on the pixels between its sides."""
    for index in range(len(strips)):
        sin, cos, left, right = strips[index]
        bit = np.uint16(_FIRST_RIBBON << index)
        for y in range(len(kinds)):
            for x in range(kinds.shape[1]):
                offset = (y - row) * cos - (x - col) * sin
                kinds[y, x] |= bit * np.uint8((left < offset) & (offset < right))


@kernel
def _piece_keys(
    kinds: np.ndarray,
    valid: np.ndarray,
    row: int,
    col: int,
    small: np.ndarray,
    middling: np.ndarray,
    large: np.ndarray,
) -> np.ndarray:
    """Return for each pixel a number, never 0, that stands for its superpixel and its flags."""
    (rows, cols), keys = kinds.shape, np.empty(kinds.size, np.int64)
    for y in range(rows):
        for x in range(cols):
            pixel, square = y * cols + x, (y - row) ** 2 + (x - col) ** 2
            if square >= _RINGS[2] ** 2:
                piece = 4 * np.int64(large[pixel]) + 3
            elif square >= _RINGS[1] ** 2:
                piece = 4 * np.int64(middling[pixel]) + 2
            else:
                piece = np.int64(4 * small[pixel] + 1 if square >= _RINGS[0] ** 2 else 4 * pixel)
            keys[pixel] = 1024 * piece + np.int64(kinds[y, x]) + 1 if valid[y, x] else -1
    return keys


@kernel
def _moments(labels: np.ndarray, count: int, valid: np.ndarray, row: int, col: int) -> np.ndarray:
    """Return the columns `AREA` to `_NEAREST` for each piece, in one pass over the pixels."""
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
