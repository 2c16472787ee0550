"""The axes, edge maps and superpixels of a window, which all clicks in it share."""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel
from ...base.progress import checkpoint
from ...base.window import Block
from ...ops.filters.edge_maps import LINE_AXES, Strengths, edge_maps, gradient_norm, smoothed
from ...ops.graph.agglomeration import join_nearest
from ...ops.graph.region_graph import RegionGraph, accumulate, contract, squared_distances
from ...ops.spectral.local_mnf import LocalAxes

# The columns of the sums along a border. FINE, LOCAL, TEXTURE and STRAIGHT are those of `EdgeMaps`.
# SOFT, FAINT and GAP are high where FINE, LOCAL and STRAIGHT, in that order, are low. STEP is the
# logarithm of the spectral distance between the two pixels across the border.
LENGTH, SOFT, FINE, LOCAL, FAINT, TEXTURE, STRAIGHT, GAP, STEP = range(9)
# The columns of `pixel_features`. POWER is the squared norm of the axes. From AXES on come the
# axes, and then the same after coarse smoothing.
FINE_INSIDE, COARSE_INSIDE, LINES_INSIDE, ROUGHNESS, POWER, AXES = range(6)
# Two diagonal neighbours are linked if the other two pixels of their square differ from them so
# many times more, in squared distance, than they do from each other. Lower follows fainter thin
# lines, and leaks through more thin borders.
_DIAGONAL_RATIO = 3.0
# A diagonal link's length. It is not 0, so that means along it exist.
_DIAGONAL_LENGTH = 0.01
# The value of `EdgeMaps.straight` that ordinary ground reaches. Only the excess counts as a line.
_ORDINARY_STRAIGHTNESS = 0.15


class WindowAnalysis:
    """What is computed from a block of the image before any click is known.

    Attributes
    ----------
    projection
        The block's own minimum noise fraction (MNF) transform.
    axes, linear
        The block in the despeckled MNF axes: of the bands' logarithms, and of the bands themselves.
    pixel_features
        ``(pixels, features)``, in the columns named above.
    smoothed
        The brightness and two leading axes, smoothed finely and coarsely.
    ribbon_planes
        The input of :func:`.ribbons_through`.
    pieces
        Superpixels, as three flat label images. Each has pieces about four times as large as the
        one before, and made of those.
    """

    def __init__(self, block: Block) -> None:
        self.valid, self.shape = block.valid, block.valid.shape
        self.projection = projection = LocalAxes.of_all(block)
        raw = projection.raw(block)
        self.axes, self.linear = projection.despeckled(raw), projection.linear(block)
        fine, coarse = smoothed(self.axes)
        checkpoint()
        strengths = Strengths.of(raw, self.axes, fine, coarse)
        maps = edge_maps(strengths, [float(np.median(s[block.valid])) for s in strengths])
        lines = np.maximum(maps.straight - np.float32(_ORDINARY_STRAIGHTNESS), 0)
        brightness = _brightness(block, projection)
        power = (self.axes**2).sum(axis=0)
        self.pixel_features = _table(
            maps.fine, maps.coarse, lines, maps.roughness, power, *self.axes, *coarse
        )
        self.smoothed = [
            np.concatenate([own, axes[:2]])
            for own, axes in zip(smoothed(brightness[None]), (fine, coarse))
        ]
        self.ribbon_planes = _table(*fine[:LINE_AXES], maps.fine).reshape(*self.shape, -1)
        self._strengths = _table(
            np.exp(-maps.fine),
            maps.fine,
            maps.local,
            _falling_sigmoid(4 * maps.local),
            maps.texture,
            maps.straight,
            _falling_sigmoid(8 * (maps.straight - np.float32(0.1))),
        )
        spectra = _table(*self.axes)
        residuals = ((self.axes - coarse) ** 2).sum(axis=0)
        self._one, self._other, self._side_count = _pixel_links(spectra, residuals, block.valid)
        steps = squared_distances(spectra, self._one, self._other)
        self._steps = np.log(steps + np.float32(0.1)) / 2
        checkpoint()
        labels = join_nearest(len(spectra), self._one, self._other, steps)
        self._build_pieces(spectra, labels)

    def borders(self, labels: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the pairs of labels that touch, and the sums along each pair's border."""
        one, other, slots = contract(self._one, self._other, labels, count)
        links = self._one, self._other, self._side_count
        return one, other, _border_sums(*links, slots, len(one), self._strengths, self._steps)

    def _build_pieces(self, spectra: np.ndarray, labels: np.ndarray) -> None:
        count = int(labels.max()) + 1
        totals = np.column_stack([np.bincount(labels), accumulate(spectra, labels, count)])
        one, other, _ = contract(self._one, self._other, labels, count)
        regions = RegionGraph(totals, one, other, np.ones((len(one), 1)))
        self.pieces = [labels]
        for _ in range(2):
            names = join_nearest(
                len(regions.totals), regions.one, regions.other, regions.squared_differences()
            )
            regions = regions.contracted(names)
            self.pieces.append(names[self.pieces[-1]])


def _brightness(block: Block, projection: LocalAxes) -> np.ndarray:
    """Return the mean of the bands, scaled to their ranges, in about the unit of the axes.

    The axes play brightness down where colour is smoother, as in any compressed photograph.
    """
    count = len(projection.low)
    mean = projection._replace(weights=np.full((1, count), 1 / count), slope=np.ones(count))
    plane = mean._replace(speckle=0.0).linear(block)[0].clip(-1, 2)
    slopes = gradient_norm(plane[None])[block.valid]
    return plane / np.float32(slopes.mean() + 0.01)


def _table(*planes: np.ndarray) -> np.ndarray:
    """Return images as the columns of a Float32 table ``(pixels, planes)``."""
    return _interleaved(np.array(planes, np.float32).reshape(len(planes), -1))


def _falling_sigmoid(values: np.ndarray) -> np.ndarray:
    return (1 - np.tanh(values / 2)) / 2


@kernel
def _interleaved(planes: np.ndarray) -> np.ndarray:
    table = np.empty((planes.shape[1], len(planes)), np.float32)
    for pixel in range(len(table)):
        for plane in range(len(planes)):
            table[pixel, plane] = planes[plane, pixel]
    return table


@kernel
def _pixel_links(
    spectra: np.ndarray, residuals: np.ndarray, valid: np.ndarray
) -> tuple[np.ndarray, np.ndarray, int]:
    """Return the edges of the pixel graph, and how many of them join pixels that share a side.

    Those come first. A diagonal pair follows where it is a thin line between the other two pixels
    of its square. Of the two diagonals, the one with the greater `residuals` from the smoothed
    image is tried.
    """
    (rows, cols), size = valid.shape, 0
    one, other = np.empty(3 * valid.size, np.int32), np.empty(3 * valid.size, np.int32)
    for row in range(rows):
        for col in range(cols):
            for down, across in ((0, 1), (1, 0)):
                is_inside = row + down < rows and col + across < cols
                if is_inside and valid[row, col] and valid[row + down, col + across]:
                    one[size], other[size] = row * cols + col, (row + down) * cols + col + across
                    size += 1
    straight = size
    for row in range(rows - 1):
        for col in range(cols - 1):
            rising = residuals[row, col + 1] + residuals[row + 1, col]
            shift = int(rising > residuals[row, col] + residuals[row + 1, col + 1])
            top, bottom = row * cols + col + shift, (row + 1) * cols + col + 1 - shift
            along = left = right = 0.0
            for axis in range(spectra.shape[1]):
                mean = (spectra[top, axis] + spectra[bottom, axis]) / 2
                along += (spectra[top, axis] - spectra[bottom, axis]) ** 2
                left += (mean - spectra[top + cols, axis]) ** 2
                right += (mean - spectra[bottom - cols, axis]) ** 2
            is_line = min(left, right) > _DIAGONAL_RATIO * along + 1
            if is_line and valid[row, col + shift] and valid[row + 1, col + 1 - shift]:
                one[size], other[size] = top, bottom
                size += 1
    return one[:size].copy(), other[:size].copy(), straight


@kernel
def _border_sums(
    one: np.ndarray,
    other: np.ndarray,
    straight: int,
    slots: np.ndarray,
    count: int,
    strengths: np.ndarray,
    steps: np.ndarray,
) -> np.ndarray:
    """Add up the pixel edges by the border that each is in, which `slots` gives; -1 is in none."""
    sums = np.zeros((count, STEP + 1))
    for link in range(len(slots)):
        if slots[link] >= 0:
            slot, first, second = (
                np.uint32(slots[link]),
                np.uint32(one[link]),
                np.uint32(other[link]),
            )
            length = 1.0 if link < straight else _DIAGONAL_LENGTH
            sums[slot, LENGTH] += length
            sums[slot, STEP] += length * steps[link]
            for kind in range(STEP - 1):
                sums[slot, kind + 1] += (
                    0.5 * length * (strengths[first, kind] + strengths[second, kind])
                )
    return sums
