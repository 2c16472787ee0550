"""Means, differences and ridges along and across one direction, on flattened images.

In a flattened image any shift is one offset, so each filter is a few passes that vectorise. Values
wrap round the sides, so the caller trims a margin as wide as its filters reach.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel

# Steps in rows and columns, about 11 degrees apart. Each stands for its opposite too.
_QUADRANT = ((0, 1), (1, 5), (2, 5), (2, 3), (1, 1), (3, 2), (5, 2), (5, 1))
STEPS = np.array([*_QUADRANT, *((across, -down) for down, across in _QUADRANT)], np.int64)
DIRECTIONS = STEPS / np.hypot(*STEPS.T)[:, None]


class DirectionalFilters:
    """The filters of one unit direction ``(down, right)``, for Float32 images ``(..., pixels)``.

    The images have rows of `width` pixels. Distances are in pixels, and are rounded to the grid.
    """

    def __init__(self, width: int, direction: np.ndarray) -> None:
        self._width, self._along, self._across = width, direction, direction[::-1] * (1, -1)

    def along(self, image: np.ndarray, *distances: float) -> np.ndarray:
        """Average each pixel with two along the direction, at each distance in turn.

        So 1, 3 and 9 give the mean of a line of 27.
        """
        return self._averaged(image, self._along, distances)

    def across(self, image: np.ndarray, *distances: float) -> np.ndarray:
        """Do the same across the direction."""
        return self._averaged(image, self._across, distances)

    def difference_along(self, axes: np.ndarray, distance: float) -> np.ndarray:
        """Return the squared spectral distance between the pixels so far ahead and behind."""
        return _squared_differences(axes, self._offset(distance * self._along))

    def difference_across(self, axes: np.ndarray, distance: float) -> np.ndarray:
        """Return the same between the pixels so far to the left and right."""
        return _squared_differences(axes, self._offset(distance * self._across))

    def ridge(self, image: np.ndarray, *distances: float) -> np.ndarray:
        """Return how far a pixel is above the higher of its flanks, at the best distance; or 0."""
        heights = np.zeros_like(image)
        for distance in distances:
            _raise_to_ridge(heights, image, self._offset(distance * self._across))
        return heights

    def _offset(self, shift: np.ndarray) -> int:
        return abs(round(shift[0]) * self._width + round(shift[1]))

    def _averaged(self, image: np.ndarray, unit: np.ndarray, gaps: tuple[float, ...]) -> np.ndarray:
        planes = image.reshape(-1, image.shape[-1])
        for gap in gaps:
            planes = _mean_of_three(planes, self._offset(gap * unit))
        return planes.reshape(image.shape)


@kernel
def _mean_of_three(planes: np.ndarray, offset: int) -> np.ndarray:
    result, third = np.zeros(planes.shape, np.float32), np.float32(1 / 3)
    for plane in range(len(planes)):
        behind, middle, ahead = planes[plane], planes[plane, offset:], planes[plane, 2 * offset :]
        means = result[plane, offset:]
        for index in range(len(ahead)):
            means[index] = (behind[index] + middle[index] + ahead[index]) * third
    return result


@kernel
def _squared_differences(axes: np.ndarray, offset: int) -> np.ndarray:
    result = np.zeros(axes.shape[1], np.float32)
    for axis in range(len(axes)):
        one, other, squares = axes[axis], axes[axis, 2 * offset :], result[offset:]
        for index in range(len(other)):
            squares[index] += (one[index] - other[index]) * (one[index] - other[index])
    return result


@kernel
def _raise_to_ridge(heights: np.ndarray, image: np.ndarray, offset: int) -> None:
    middle, other, best = image[offset:], image[2 * offset :], heights[offset:]
    for index in range(len(other)):
        best[index] = max(best[index], middle[index] - max(image[index], other[index]))
