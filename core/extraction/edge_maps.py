"""How much each pixel looks like the border of something, by several kinds of evidence."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..jit import kernel
from ..morphology import flat
from ..morphology.footprints import square
from ..morphology.smoothing import add_multiple, blur_within

# Gaussian sigmas in pixels. Each higher one resists more noise, and blurs more detail.
FINE_SIGMA, COARSE_SIGMA = 0.7, 2.5
# Contrast is relative to this neighbourhood. Lower finds a faint border beside a strong one, and
# more borders in noise.
_LOCAL_SIGMA = 4.0
# Added before the logarithm, in medians. Higher makes all flat ground look alike.
_FLOOR = 0.15
# Half the length of the straight-edge filter. Longer finds fainter field borders, and rounds bends.
_LINE_REACH = 6
_DIRECTIONS = 8
# The leading axes that the filters along lines use. More are slower.
LINE_AXES = 3


class EdgeMaps(NamedTuple):
    """Logarithms of strengths, each about 0 on ordinary ground.

    Attributes
    ----------
    fine, coarse
        The gradient. The fine one includes the Laplacian, since a hedge or a ditch is a ridge.
    local
        The fine one against its neighbourhood.
    straight
        The best step or ridge along a short straight line, against its neighbourhood.
    roughness, texture
        The variation from pixel to pixel, away from borders, and its gradient.
    """

    fine: np.ndarray
    coarse: np.ndarray
    local: np.ndarray
    straight: np.ndarray
    roughness: np.ndarray
    texture: np.ndarray


def edge_maps(
    raw: np.ndarray, axes: np.ndarray, fine: np.ndarray, coarse: np.ndarray, valid: np.ndarray
) -> EdgeMaps:
    """Return the maps of some axes: raw, despeckled, and smoothed by the two sigmas."""

    def relative(strength: np.ndarray, least: float) -> np.ndarray:
        usual = np.float32(np.median(strength[valid][::7]) + least)
        return np.log(strength / usual + np.float32(_FLOOR))

    edges = relative(gradient_norm(axes) + _laplacian_norm(_padded(fine, 1)), 0.1)
    lines = relative(_straight_edges(_padded(fine[:LINE_AXES], _LINE_REACH + 2)), 0.5)
    variation = blur_within(_laplacian_norm(_padded(raw, 1)), 1.0)
    variation = np.log(variation + np.float32(0.2 * np.median(variation[valid][::7]) + 0.05))
    roughness = blur_within(flat.opening(variation, square(2)), 1.5)
    return EdgeMaps(
        fine=edges,
        coarse=relative(gradient_norm(coarse), 0.03),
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
    best = np.zeros((rows, cols), np.float32)
    for direction in range(_DIRECTIONS):
        sin, cos = np.sin(direction * np.pi / _DIRECTIONS), np.cos(direction * np.pi / _DIRECTIONS)
        down, across = int(np.rint(1.3 * cos)), int(np.rint(-1.3 * sin))
        scale, squares = np.float32(1 / (down**2 + across**2)), np.zeros((rows, cols), np.float32)
        for axis in wide:
            sums = np.zeros((rows + 2, cols + 2), np.float32)
            for step in range(-_LINE_REACH, _LINE_REACH + 1, 2):
                top, left = int(np.rint(step * sin)), int(np.rint(step * cos))
                for row in range(rows + 2):
                    line = axis[row + margin - 1 + top, margin - 1 + left :]
                    add_multiple(sums[row], line, np.float32(1))
            for row in range(rows):
                one, other = sums[row + 1 + down, 1 + across :], sums[row + 1 - down, 1 - across :]
                _add_response(squares[row], one, sums[row + 1, 1:], other, scale)
        best = np.maximum(best, squares)
    return np.sqrt(best)


@kernel
def _add_response(
    squares: np.ndarray, one: np.ndarray, middle: np.ndarray, other: np.ndarray, scale: np.float32
) -> None:
    for col in range(len(squares)):
        step, ridge = one[col] - other[col], one[col] + other[col] - middle[col] - middle[col]
        squares[col] += (step * step + ridge * ridge + ridge * ridge) * scale
