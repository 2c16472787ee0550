"""Edge strength by several filters: gradient, Laplacian, straight lines and texture.

The input is a few spectral axes ``(axes, rows, cols)``. Each response is taken relative to its
median, so that the maps mean the same in any image.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from . import flat
from .footprints import square
from .smoothing import blur_within

# Gaussian sigmas in pixels. Each higher one resists more noise, and blurs more detail.
FINE_SIGMA, COARSE_SIGMA = 0.7, 2.5
# The Gaussian sigma of the neighbourhood that an edge is compared with. Lower finds a faint border
# beside a strong one, and more borders in noise.
_LOCAL_SIGMA = 4.0
# Added to a response over its median, before the logarithm. Higher makes all flat ground look
# alike.
_FLOOR = 0.15
# Half the length of the straight-edge filter. Longer finds fainter field borders, and rounds bends.
# `_sum_taps` takes every second pixel of it.
_LINE_REACH = 6
_DIRECTIONS = 8
# The leading axes that the filters along lines use. More are slower.
LINE_AXES = 3


class EdgeMaps(NamedTuple):
    """Logarithms of edge strengths. All but `roughness` are about 0 on ordinary ground.

    Attributes
    ----------
    fine, coarse
        The gradient's norm, at two scales. The fine one includes the Laplacian's, since a hedge or
        a ditch is a ridge.
    local
        `fine` less its Gaussian mean nearby.
    straight
        The best step or ridge along a short straight line, less its Gaussian mean nearby.
    roughness
        The variation from pixel to pixel, after an opening that removes the borders.
    texture
        The gradient of the roughness.
    """

    fine: np.ndarray
    coarse: np.ndarray
    local: np.ndarray
    straight: np.ndarray
    roughness: np.ndarray
    texture: np.ndarray


class Strengths(NamedTuple):
    """The filters' responses, before they are divided by their medians."""

    edges: np.ndarray
    coarse: np.ndarray
    lines: np.ndarray
    variation: np.ndarray

    @classmethod
    def of(
        cls, raw: np.ndarray, axes: np.ndarray, fine: np.ndarray, coarse: np.ndarray
    ) -> Strengths:
        """Filter some axes: raw, despeckled, and as :func:`smoothed` gives them."""
        return cls(
            gradient_norm(axes) + _laplacian_norm(_padded(fine, 1)),
            gradient_norm(coarse),
            _straight_edges(_padded(fine[:LINE_AXES], _LINE_REACH + 2)),
            blur_within(_laplacian_norm(_padded(raw, 1)), 1.0),
        )

    def medians(self, valid: np.ndarray) -> list[float]:
        """Return each response's median over a sample of the valid pixels."""
        return [float(np.median(strength[valid][::7])) for strength in self]


def smoothed(axes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the axes smoothed finely, and coarsely."""
    fine, coarse = (
        np.array([blur_within(axis, sigma) for axis in axes])
        for sigma in (FINE_SIGMA, COARSE_SIGMA)
    )
    return fine, coarse


def edge_maps(strengths: Strengths, medians: Sequence[float]) -> EdgeMaps:
    """Return the maps of some responses, given their :meth:`Strengths.medians`."""

    def relative(strength: np.ndarray, usual: float) -> np.ndarray:
        return np.log(strength / np.float32(usual) + np.float32(_FLOOR))

    usual_edges, usual_coarse, usual_lines, usual_variation = medians
    edges = relative(strengths.edges, usual_edges + 0.1)
    lines = relative(strengths.lines, usual_lines + 0.5)
    variation = np.log(strengths.variation + np.float32(0.2 * usual_variation + 0.05))
    roughness = blur_within(flat.opening(variation, square(2)), 1.5)
    return EdgeMaps(
        fine=edges,
        coarse=relative(strengths.coarse, usual_coarse + 0.03),
        local=edges - blur_within(edges, _LOCAL_SIGMA),
        straight=lines - blur_within(lines, _LOCAL_SIGMA),
        roughness=roughness,
        texture=np.log(gradient_norm(roughness[None]) * np.float32(20) + np.float32(0.6)),
    )


def gradient_norm(axes: np.ndarray) -> np.ndarray:
    """Return the Euclidean norm of the central differences of all axes."""
    return _gradient_norm(_padded(axes, 1))


def _padded(axes: np.ndarray, margin: int) -> np.ndarray:
    return np.pad(axes, ((0, 0), (margin, margin), (margin, margin)), "edge")


@kernel
def _gradient_norm(wide: np.ndarray) -> np.ndarray:
    squares = np.zeros((wide.shape[1] - 2, wide.shape[2] - 2), np.float32)
    for axis in wide:
        for row in range(len(squares)):
            for col in range(squares.shape[1]):
                down = axis[row + 2, col + 1] - axis[row, col + 1]
                across = axis[row + 1, col + 2] - axis[row + 1, col]
                squares[row, col] += down * down + across * across
    return np.sqrt(squares) * np.float32(0.5)


@kernel
def _laplacian_norm(wide: np.ndarray) -> np.ndarray:
    squares = np.zeros((wide.shape[1] - 2, wide.shape[2] - 2), np.float32)
    for axis in wide:
        for row in range(len(squares)):
            for col in range(squares.shape[1]):
                around = axis[row, col + 1] + axis[row + 2, col + 1]
                around += axis[row + 1, col] + axis[row + 1, col + 2]
                bend = around - np.float32(4) * axis[row + 1, col + 1]
                squares[row, col] += bend * bend
    return np.sqrt(squares)


@kernel
def _straight_edges(wide: np.ndarray) -> np.ndarray:
    """Return the greatest, over directions, of the step and ridge across a sum along a line."""
    margin = _LINE_REACH + 2
    rows, cols = wide.shape[1] - 2 * margin, wide.shape[2] - 2 * margin
    best, squares = np.zeros((rows, cols), np.float32), np.empty(cols, np.float32)
    # The last three rows of sums for each direction and axis, so that all stays in the cache.
    sums = np.empty((_DIRECTIONS, len(wide), 3, cols + 2), np.float32)
    angles = np.arange(_DIRECTIONS) * np.pi / _DIRECTIONS
    sines, cosines = np.sin(angles), np.cos(angles)
    taps = np.empty((_DIRECTIONS, _LINE_REACH + 1), np.int64)
    for way in range(_DIRECTIONS):
        for tap in range(_LINE_REACH + 1):
            step = 2 * tap - _LINE_REACH
            top, left = int(np.rint(step * sines[way])), int(np.rint(step * cosines[way]))
            taps[way, tap] = (margin - 1 + top) * wide.shape[2] + margin - 1 + left
    flat = wide.reshape(len(wide), -1)
    for row in range(rows + 2):
        for way in range(_DIRECTIONS):
            for axis in range(len(wide)):
                _sum_taps(sums[way, axis, row % 3], flat[axis, row * wide.shape[2] :], taps[way])
            if row < 2:
                continue
            down, across = int(np.rint(1.3 * cosines[way])), int(np.rint(-1.3 * sines[way]))
            squares[:] = 0
            for last in sums[way]:
                one = last[(row - 1 + down) % 3, 1 + across :]
                other = last[(row - 1 - down) % 3, 1 - across :]
                scale = np.float32(1 / (down**2 + across**2))
                _add_response(squares, one, last[(row - 1) % 3, 1:], other, scale)
            _raise_to(best[row - 2], squares)
    return np.sqrt(best)


@kernel
def _sum_taps(sums: np.ndarray, values: np.ndarray, taps: np.ndarray) -> None:
    """Add up the values at seven offsets from each place, in a loop that vectorises."""
    a, b, c, d = np.uint64(taps[0]), np.uint64(taps[1]), np.uint64(taps[2]), np.uint64(taps[3])
    e, f, g = np.uint64(taps[4]), np.uint64(taps[5]), np.uint64(taps[6])
    for col in range(len(sums)):
        at = np.uint64(col)
        first = values[at + a] + values[at + b] + values[at + c] + values[at + d]
        sums[col] = first + values[at + e] + values[at + f] + values[at + g]


@kernel
def _raise_to(best: np.ndarray, values: np.ndarray) -> None:
    for col in range(len(best)):
        best[col] = values[col] if values[col] > best[col] else best[col]


@kernel
def _add_response(
    squares: np.ndarray, one: np.ndarray, middle: np.ndarray, other: np.ndarray, scale: np.float32
) -> None:
    for col in range(len(squares)):
        step, ridge = one[col] - other[col], one[col] + other[col] - middle[col] - middle[col]
        squares[col] += (step * step + ridge * ridge + ridge * ridge) * scale
