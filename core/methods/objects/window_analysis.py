"""What is worked out once for a window of the image, and serves every click in it."""

from __future__ import annotations

import functools

import numpy as np

from ...base.jit import kernel
from ...base.progress import Progress, checkpoint
from ...base.window import Block
from ...ops.filters.edge_maps import LINE_AXES, Strengths, edge_maps, smoothed
from ...ops.graph.agglomeration import agglomerate, join_nearest
from ...ops.graph.region_graph import RegionGraph, accumulate, contract, squared_distances
from ...ops.spectral.local_mnf import LocalAxes
from ...runner.pool import run_tasks

# The columns of a border's sums: its length, and then the kinds of `EdgeMaps`. SOFT, FAINT and GAP
# are high where the fine, local and straight edges are weak. STEP is between the two pixels alone.
LENGTH, SOFT, FINE, LOCAL, FAINT, TEXTURE, STRAIGHT, GAP, STEP = range(9)
# The columns of a pixel's traits. Its axes follow, and then their coarse smoothing.
FINE_INSIDE, COARSE_INSIDE, LINES_INSIDE, ROUGHNESS, POWER, AXES = range(6)
# A diagonal link needs its pixels to be so many times more alike, in squares, than those beside
# them. Lower follows fainter thin lines, and leaks through more thin borders.
_DIAGONAL_RATIO = 3.0
# A diagonal link's length. It is not 0, so that means along it exist.
_DIAGONAL_LENGTH = 0.01
# The share of mean straight-edge strength that is ordinary. Only the excess counts as a line.
_ORDINARY_STRAIGHTNESS = 0.15


class WindowAnalysis:
    """A block's axes, edges, pieces and merge trees.

    Attributes
    ----------
    axes, linear
        The despeckled `projection` of the block, with the logarithm and without.
    traits
        A row for each pixel.
    along_lines
        For each pixel, the leading axes and the fine edge strength.
    pieces
        Three labellings of the pixels, each with pieces about four times as large as the last.
    trees
        Over the smallest pieces: one that merges across weak edges, and one that merges like means.
    """

    def __init__(self, block: Block, threads: int = 1) -> None:
        self.valid, self.shape = block.valid, block.valid.shape
        self.projection = projection = LocalAxes.of(block)
        raw = projection.raw(block)
        self.axes, self.linear = projection.despeckled(raw), projection.linear(block)
        fine, coarse = smoothed(self.axes)
        checkpoint()
        strengths = Strengths.of(raw, self.axes, fine, coarse)
        maps = edge_maps(strengths, strengths.medians(block.valid))
        lines = np.maximum(maps.straight - np.float32(_ORDINARY_STRAIGHTNESS), 0)
        power = (self.axes**2).sum(axis=0)
        self.pixel_features = _table(
            maps.fine, maps.coarse, lines, maps.roughness, power, *self.axes, *coarse
        )
        self.ribbon_planes = _table(*fine[:LINE_AXES], maps.fine).reshape(*self.shape, -1)
        self._strengths = _table(
            np.exp(-maps.fine),
            maps.fine,
            maps.local,
            _falling(4 * maps.local),
            maps.texture,
            maps.straight,
            _falling(8 * (maps.straight - np.float32(0.1))),
        )
        spectra = _table(*self.axes)
        oddness = ((self.axes - coarse) ** 2).sum(axis=0)
        self._one, self._other, self._straight_count = _pixel_links(spectra, oddness, block.valid)
        steps = squared_distances(spectra, self._one, self._other)
        self._steps = np.log(steps + np.float32(0.1)) / 2
        checkpoint()
        labels = join_nearest(len(spectra), self._one, self._other, steps)
        self._build_pieces(spectra, labels, threads)

    def borders(self, labels: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the pairs of labels that touch, and the sums along each pair's border."""
        one, other, slots = contract(self._one, self._other, labels, count)
        links = self._one, self._other, self._straight_count
        return one, other, _border_sums(*links, slots, len(one), self._strengths, self._steps)

    def _build_pieces(self, spectra: np.ndarray, labels: np.ndarray, threads: int) -> None:
        count = int(labels.max()) + 1
        totals = np.column_stack([np.bincount(labels), accumulate(spectra, labels, count)])
        one, other, borders = self.borders(labels, count)
        weakness = borders[:, FINE] + 0.3 * borders[:, LOCAL] + borders[:, STRAIGHT]
        kept = np.column_stack([borders[:, LENGTH], weakness, borders[:, FINE]])
        regions = smallest = RegionGraph(totals, one, other, kept)
        self.pieces = [labels]
        for _ in range(2):
            names = join_nearest(
                len(regions.totals), regions.one, regions.other, regions.squared_differences()
            )
            regions = regions.contracted(names)
            self.pieces.append(names[self.pieces[-1]])
        checkpoint()
        grow = functools.partial(agglomerate, smallest)
        self.trees = list(run_tasks(grow, (_edge_cost, _spectral_cost), threads, Progress()))


def _edge_cost(regions: RegionGraph) -> np.ndarray:
    """Return the mean strength of each border, raised a little between large regions."""
    return regions.borders[:, 1] / regions.borders[:, 0] + 0.15 * np.log(regions.ward_weights())


def _spectral_cost(regions: RegionGraph) -> np.ndarray:
    """Return Ward's cost as a logarithm, raised by a strong border and lowered by a long one."""
    lengths = regions.borders[:, 0]
    ward = 0.25 * np.log(regions.squared_differences() + 1e-3) + 0.5 * np.log(
        regions.ward_weights()
    )
    return ward + 0.5 * regions.borders[:, 2] / lengths - 0.4 * np.log(lengths.clip(1))


def _table(*planes: np.ndarray) -> np.ndarray:
    return _interleaved(np.array(planes, np.float32).reshape(len(planes), -1))


def _falling(values: np.ndarray) -> np.ndarray:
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
    spectra: np.ndarray, oddness: np.ndarray, valid: np.ndarray
) -> tuple[np.ndarray, np.ndarray, int]:
    """Return the pairs of valid pixels that are neighbours, and how many share a side.

    Those come first. A diagonal pair follows where it is a thin line between the other two.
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
            rising = oddness[row, col + 1] + oddness[row + 1, col]
            shift = int(rising > oddness[row, col] + oddness[row + 1, col + 1])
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
