"""The attributes of regions and of borders, as rows of means that can be pooled.

A row starts with a count, of pixels or of pixel sides, and the mean and covariance of their
positions. Means keep their digits in Float32, as sums of squared coordinates would not.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel

COUNT, X, Y, XX, XY, YY = range(6)
# Both kinds of row go on with the means of these edge maps.
FINE, COARSE, STRAIGHT, ROUGHNESS = range(6, 10)
# Then a border has two more, and the logarithm of the step from pixel to pixel.
LOCAL, TEXTURE, STEP, BORDER_COLUMNS = range(10, 14)
# Added to that step before its logarithm, in units of the usual difference between nearby pixels.
# Lower gives faint steps more weight.
STEP_FLOOR = 0.1
# A region has instead the mean squared length of its pixels' MNF vectors, and then their mean.
POWER, AXES = 10, 11
MAP_ORDER = ("fine", "coarse", "straight", "roughness", "local", "texture")


def as_means(sums: np.ndarray, origin: tuple[int, int]) -> np.ndarray:
    """Turn rows of sums into rows of means, with positions counted from the raster's corner."""
    table = sums / sums[:, :1]
    x, y = table[:, X], table[:, Y]
    table[:, XX] -= x * x
    table[:, XY] -= x * y
    table[:, YY] -= y * y
    table[:, COUNT], table[:, X], table[:, Y] = sums[:, COUNT], x + origin[1], y + origin[0]
    return table.astype(np.float32)


@kernel
def add_position(sums: np.ndarray, row: np.integer, x: float, y: float) -> None:
    """Add a pixel or a pixel side to the count and the moments in a row of sums."""
    sums[row, COUNT] += 1
    sums[row, X] += x
    sums[row, Y] += y
    sums[row, XX] += x * x
    sums[row, XY] += x * y
    sums[row, YY] += y * y


@kernel
def pool(table: np.ndarray, kept: int, gone: int) -> None:
    """Overwrite row `kept` with the count, means and covariance of its union with row `gone`."""
    total = table[kept, COUNT] + table[gone, COUNT]
    share = table[gone, COUNT] / total
    dx, dy = table[gone, X] - table[kept, X], table[gone, Y] - table[kept, Y]
    for column in range(1, table.shape[1]):
        table[kept, column] += share * (table[gone, column] - table[kept, column])
    apart = share * (np.float32(1) - share)
    table[kept, COUNT] = total
    table[kept, XX] += apart * dx * dx
    table[kept, XY] += apart * dx * dy
    table[kept, YY] += apart * dy * dy
