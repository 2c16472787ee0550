"""Gradients that compare whole spectra: the metric gradient, and the robust colour gradient."""

from __future__ import annotations

import itertools

import numpy as np

from ...base.jit import kernel
from ...base.progress import checkpoint
from ...base.window import Block
from .footprints import square
from .row_kernels import add_squared_differences


def metric_gradient(
    block: Block, offsets: np.ndarray | None = None, by_angle: bool = False
) -> np.ndarray:
    """Return the largest minus the smallest distance from a pixel to its neighbours, as Float32.

    This is the metric gradient of Noyel, Angulo and Jeulin (2008). The neighbours are the valid
    pixels at the offsets, by default the eight around it. The distance is Euclidean, or the
    spectral angle in radians. For another metric, pass coordinates in which it is Euclidean.
    """
    offsets = square(1) if offsets is None else offsets
    values, valid = _plain(block)
    if by_angle:
        norms = np.linalg.norm(values, axis=0)
        values, valid = values / np.where(norms > 0, norms, 1), valid & (norms > 0)
    return _metric_gradient(values, valid, offsets[offsets.any(axis=1)].astype(np.int64), by_angle)


def robust_gradient(block: Block) -> np.ndarray:
    """Return the robust colour morphological gradient of Evans and Liu (2006).

    That is the largest Euclidean distance between two pixels of each 3x3 window, once the two that
    are furthest apart are removed.
    """
    values, valid = _plain(block)
    rows, cols = valid.shape
    values, valid = np.pad(values, ((0, 0), (3, 3), (3, 3))), np.pad(valid, 3)
    # The 36 pairs of a window are only 12 different steps; each is measured once for all.
    steps = square(2)[13:]
    squares = np.zeros((len(steps), rows + 2, cols + 2), np.float32)
    here = np.s_[2 : rows + 4, 2 : cols + 4]
    for total, (dx, dy) in zip(squares, steps):
        checkpoint()
        there = np.s_[2 + dy : rows + 4 + dy, 2 + dx : cols + 4 + dx]
        for band in values:
            total += (band[here] - band[there]) ** 2
        total[~(valid[here] & valid[there])] = -1
    window = square(1)
    pairs = [
        (one, other, steps.tolist().index((window[other] - window[one]).tolist()))
        for one, other in itertools.combinations(range(9), 2)
    ]
    return _robust_gradient(squares, np.array(pairs, np.int64)) * block.valid


def _plain(block: Block) -> tuple[np.ndarray, np.ndarray]:
    """Return the values and validity in the one array type that the kernels are compiled for."""
    return np.require(block.values, np.float32, ["C", "W"]), np.require(
        block.valid, bool, ["C", "W"]
    )


@kernel
def _robust_gradient(squares: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    result = np.zeros((squares.shape[1] - 2, squares.shape[2] - 2), np.float32)
    found = np.empty(len(pairs), np.float32)
    for row in range(result.shape[0]):
        for col in range(result.shape[1]):
            for pair in range(len(pairs)):
                found[pair] = squares[
                    pairs[pair, 2], row + pairs[pair, 0] // 3, col + pairs[pair, 0] % 3
                ]
            furthest = found.argmax()
            removed, largest = 1 << pairs[furthest, 0] | 1 << pairs[furthest, 1], 0.0
            for pair in range(len(pairs)):
                if not removed & (1 << pairs[pair, 0] | 1 << pairs[pair, 1]):
                    largest = max(largest, found[pair])
            result[row, col] = np.sqrt(largest)
    return result


@kernel
def _metric_gradient(
    values: np.ndarray, valid: np.ndarray, offsets: np.ndarray, by_angle: bool
) -> np.ndarray:
    bands, rows, cols = values.shape
    result = np.zeros((rows, cols), np.float32)
    squares = np.empty(cols, np.float32)
    least, most = np.empty_like(squares), np.empty_like(squares)
    for row in range(rows):
        least[:], most[:] = np.inf, 0.0
        for index in range(len(offsets)):
            dx, other = offsets[index, 0], row + offsets[index, 1]
            first, last = max(0, -dx), min(cols, cols - dx)
            if not 0 <= other < rows or first >= last:
                continue
            squares[:] = 0
            for band in range(bands):
                here, there = values[band, row, first:last], values[band, other, first + dx :]
                add_squared_differences(squares[: last - first], here, there, np.float32(1))
            _widen(least[first:last], most[first:last], squares, valid[other, first + dx :])
        for col in range(cols):
            if valid[row, col] and most[col] > 0:
                far, near = np.sqrt(np.float64(most[col])), np.sqrt(np.float64(least[col]))
                if by_angle:
                    far, near = 2 * np.arcsin(min(far / 2, 1)), 2 * np.arcsin(min(near / 2, 1))
                result[row, col] = far - near
    return result


@kernel
def _widen(lows: np.ndarray, highs: np.ndarray, squares: np.ndarray, valid: np.ndarray) -> None:
    """Widen the running least and greatest squared distances, where `valid` is true."""
    for col in range(len(lows)):
        squared = squares[col]
        lows[col] = min(lows[col], squared if valid[col] else np.float32(np.inf))
        highs[col] = max(highs[col], squared if valid[col] else np.float32(0))
