"""Thin features, such as a channel or a track, which have no basin in the gradient.

All pixels of a feature under 3 pixels wide lie on the gradient's crest, so a watershed shares them
out between its banks. They are found here by their profile, and drain among themselves instead.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel
from ...base.window import Block, Window
from ...ops.graph.basins import DOWN, LEFT, MINIMUM, RIGHT, UP
from ...ops.graph.runs import Runs

# The most pixels between two banks, along a row, column or diagonal. Wider features have basins.
_WIDEST = 3
# The least contrast with both banks, in multiples of the local noise. Lower finds fainter channels,
# and cuts more specks out of a texture.
_LEAST_CONTRAST = 6.0
# The noise is averaged so many pixels either way. More are steadier, and less local.
_NOISE_RADIUS = 3
# Pixels of one feature differ by less than this share of its contrast. Higher tolerates more noise,
# and takes in more mixed pixels.
_SIMILARITY = 0.5
# The fewest such pixels that must touch. Lower finds shorter features, and cuts out more specks.
_LEAST_AREA = 12
# How far a feature spreads over pixels like its own. More bridge longer faint stretches and wider
# junctions, and need a wider margin.
_SPREAD = 2
# The factor in :func:`is_stray`. Lower catches fainter features, and refuses harmless clicks.
_STRAY_RATIO = 2.5

# How far away a pixel can affect :func:`local_noise`, and :func:`thin_contrast`.
NOISE_REACH = _NOISE_RADIUS + 1
REACH = max(NOISE_REACH, _WIDEST) + _LEAST_AREA - 1 + _SPREAD


def thin_contrast(values: np.ndarray, valid: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """Return the spectral distance of thin features from their banks, and 0 on other pixels.

    A pixel is thin if it starts a short run of similar pixels between two banks that both differ
    from it in the same sense, and by far more than the noise. A mixed pixel on an edge lies between
    its banks in spectrum, so it is not thin. Nor is a speck.
    """
    least = _LEAST_CONTRAST * local_noise(values, valid)
    contrast = _between_banks(values, valid, least, np.flatnonzero(gradient > least))
    pixels = np.flatnonzero(contrast > 0)
    runs = Runs.of_mask(contrast > 0, Window(0, 0, *contrast.shape))
    patches = runs.parts(diagonal=True).repeat(runs.stops - runs.starts)
    contrast.flat[pixels[np.bincount(patches)[patches] < _LEAST_AREA]] = 0
    for _ in range(_SPREAD):
        contrast = _spread(values, valid, contrast)
    return contrast


def local_noise(values: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Return the local mean of each pixel's distance to the second most similar of four neighbours.

    Even in a channel one pixel wide, two neighbours are of its own kind, so edges hardly count.
    Beside nodata, where a channel ends, the most similar is taken.
    """
    steps, counts = _second_steps(values, valid)
    return _box_sums(steps) / np.maximum(_box_sums(counts), 1)


def is_stray(block: Block, piece: np.ndarray, region: np.ndarray, tolerance: np.ndarray) -> bool:
    """Say whether a clicked pixel is an outlier, as on a feature too faint to have its own piece.

    It is if it differs from both `piece` and `region`, the mean spectra of its piece and of the
    region grown from it: by more than the tolerance in some band, and by over `_STRAY_RATIO` times
    both the local noise and the least distance from a pixel of the block to `region`. The block is
    the pixel with a margin of `NOISE_REACH`.
    """
    values = np.require(block.values, np.float32, ["C", "W"])
    noise = local_noise(values, np.require(block.valid, bool, ["C", "W"]))[NOISE_REACH, NOISE_REACH]
    own = values[:, NOISE_REACH, NOISE_REACH]
    nearest = np.linalg.norm(values[:, block.valid].T - region, axis=1).min()
    return all(
        np.linalg.norm(own - mean) > _STRAY_RATIO * max(noise, nearest)
        and (np.abs(own - mean) > tolerance).any()
        for mean in (piece, region)
    )


@kernel
def drain_thin(values: np.ndarray, contrast: np.ndarray, directions: np.ndarray) -> None:
    """Point each thin pixel at the similar neighbour of most contrast, or mark it `MINIMUM`.

    Of equals the first in reading order is taken, itself included, so there are no plateaus.
    """
    rows, cols = contrast.shape
    for pixel in np.flatnonzero(contrast):
        row, col = pixel // cols, pixel % cols
        most, best, limit = 0.0, MINIMUM, _SIMILARITY * contrast[row, col]
        for way, down, right in (
            (UP, -1, 0),
            (LEFT, 0, -1),
            (MINIMUM, 0, 0),
            (RIGHT, 0, 1),
            (DOWN, 1, 0),
        ):
            y, x = row + down, col + right
            is_higher = 0 <= y < rows and 0 <= x < cols and contrast[y, x] > most
            if is_higher and _distance(values, row, col, y, x) < limit:
                most, best = contrast[y, x], way
        directions[row, col] = best


@kernel
def _distance(values: np.ndarray, row: int, col: int, y: int, x: int) -> float:
    """Return the Euclidean distance between the spectra of two pixels."""
    total = 0.0
    for band in range(len(values)):
        total += (np.float64(values[band, row, col]) - values[band, y, x]) ** 2
    return np.sqrt(total)


@kernel
def _second_steps(values: np.ndarray, valid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distance to the second most similar neighbour, and 1 where there is one."""
    rows, cols = valid.shape
    steps, counts = np.zeros((rows, cols), np.float32), np.zeros((rows, cols), np.float32)
    above, below = np.full(cols, np.inf, np.float32), np.full(cols, np.inf, np.float32)
    beside = np.full(cols + 1, np.inf, np.float32)
    for row in range(rows):
        above, below = below, above
        _squares(values, valid, row, 0, 1, beside[1:cols])
        if row + 1 < rows:
            _squares(values, valid, row, 1, 0, below)
        else:
            below[:] = np.inf
        _second_least(above, below, beside, steps[row], counts[row])
    return steps, counts


@kernel
def _squares(
    values: np.ndarray, valid: np.ndarray, row: int, down: int, right: int, squares: np.ndarray
) -> None:
    """Write a row's squared distances to the pixels at an offset; infinite on nodata."""
    squares[:] = 0
    for band in range(len(values)):
        here, there = values[band, row], values[band, row + down, right:]
        for col in range(len(squares)):
            step = here[col] - there[col]
            squares[col] += step * step
    is_here, is_there = valid[row], valid[row + down, right:]
    for col in range(len(squares)):
        squares[col] = squares[col] if is_here[col] & is_there[col] else np.float32(np.inf)


@kernel
def _second_least(
    above: np.ndarray, below: np.ndarray, beside: np.ndarray, steps: np.ndarray, counts: np.ndarray
) -> None:
    """Write one row of :func:`_second_steps`, from its squared distances to the neighbours."""
    for col in range(len(steps)):
        up, down, left, right = above[col], below[col], beside[col], beside[col + 1]
        second = min(max(min(up, down), min(left, right)), min(max(up, down), max(left, right)))
        is_surrounded = max(max(up, down), max(left, right)) < np.inf
        square = second if is_surrounded else min(min(up, down), min(left, right))
        counts[col] = square < np.inf
        steps[col] = np.sqrt(square) if square < np.inf else np.float32(0)


@kernel
def _box_sums(image: np.ndarray) -> np.ndarray:
    """Sum the square round each pixel. A running sum would round differently in each tile."""
    rows, cols = image.shape
    sums, line = np.zeros_like(image), np.zeros(cols + 2 * _NOISE_RADIUS, np.float32)
    for row in range(rows):
        line[:] = 0
        for other in range(max(row - _NOISE_RADIUS, 0), min(row + _NOISE_RADIUS + 1, rows)):
            _add(line[_NOISE_RADIUS : _NOISE_RADIUS + cols], image[other])
        for shift in range(2 * _NOISE_RADIUS + 1):
            _add(sums[row], line[shift:])
    return sums


@kernel
def _add(sums: np.ndarray, terms: np.ndarray) -> None:
    for index in range(len(sums)):
        sums[index] += terms[index]


@kernel
def _between_banks(
    values: np.ndarray, valid: np.ndarray, least: np.ndarray, pixels: np.ndarray
) -> np.ndarray:
    """Return the greatest contrast above `least` of a run that starts at each of the pixels."""
    rows, cols = valid.shape
    contrast = np.zeros((rows, cols), np.float32)
    for pixel in pixels:
        row, col = pixel // cols, pixel % cols
        best = float(np.float64(least[row, col]))
        for down, right in ((-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1)):
            back, left = row - down, col - right
            if not (0 <= back < rows and 0 <= left < cols and valid[back, left]):
                continue
            near, within = _distance(values, row, col, back, left), 0.0
            for step in range(1, _WIDEST + 1):
                y, x = row + step * down, col + step * right
                if near <= best or within >= _SIMILARITY * near:
                    break
                if not (0 <= y < rows and 0 <= x < cols and valid[y, x]):
                    # Along nodata, only a strip of one pixel lacks a basin.
                    if step == 1 and down * right == 0:
                        best = contrast[row, col] = near
                    break
                far = _distance(values, row, col, y, x)
                lesser = min(near, far)
                is_bank = lesser > best and within < _SIMILARITY * lesser
                if is_bank and _distance(values, back, left, y, x) < max(near, far):
                    best = contrast[row, col] = lesser
                within = max(within, far)
    return contrast


@kernel
def _spread(values: np.ndarray, valid: np.ndarray, contrast: np.ndarray) -> np.ndarray:
    """Add the similar neighbours of thin pixels, with that contrast less their difference."""
    rows, cols = contrast.shape
    result = contrast.copy()
    for pixel in np.flatnonzero(contrast):
        row, col = pixel // cols, pixel % cols
        for y, x in ((row - 1, col), (row, col - 1), (row, col + 1), (row + 1, col)):
            if 0 <= y < rows and 0 <= x < cols and valid[y, x] and contrast[y, x] == 0:
                distance = _distance(values, row, col, y, x)
                if distance < _SIMILARITY * contrast[row, col]:
                    result[y, x] = max(result[y, x], contrast[row, col] - distance)
    return result
