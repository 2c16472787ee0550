"""Generated land cover: six fields of three classes, and squares to train on."""

import numpy as np

from .files import to_map

TRUTH = np.array([[1, 2, 3], [3, 1, 2]], np.uint8).repeat(24, 0).repeat(24, 1)
SPECTRA = np.array([[0, 0, 0], [100, 120, 300], [130, 100, 260], [100, 90, 240]])


def scene(noise, seed=0, truth=TRUTH):
    return np.float32(
        SPECTRA.T[:, truth] + np.random.default_rng(seed).normal(0, noise, (3, *truth.shape))
    )


def square(row, col, side=6):
    corners = to_map(
        [[col, row], [col + side, row], [col + side, row + side], [col, row + side], [col, row]]
    )
    return "POLYGON (({}))".format(", ".join(f"{x} {y}" for x, y in corners))


# One in each field of the top row, and then of the bottom row.
SQUARES = [square(8, 8), square(8, 32), square(8, 56)]
OTHER_SQUARES = [square(32, 32), square(32, 56), square(32, 8)]
EXAMPLES = TRUTH * np.outer(*((np.arange(n) % 24 - 8) // 6 == 0 for n in TRUTH.shape))
