"""Moving segment borders by a few pixels, to where the spectra change."""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel
from ...base.window import Block

_SWEEPS = 4
# Each sweep visits four interleaved lattices, and each of those looks one pixel further.
HALO = 4 * _SWEEPS
# The reward for each neighbour in the same segment, in units of the variance within segments.
# Higher gives smoother borders, which follow the spectra less.
_COHESION = 0.25


def snap_borders(
    labels: np.ndarray,
    block: Block,
    means: np.ndarray,
    variance: float,
    frozen: np.ndarray,
    origin: tuple[int, int],
) -> np.ndarray:
    """Let border pixels join the neighbouring segment whose mean they resemble most.

    This is iterated conditional modes (Besag 1986) with a Potts prior. A label's cost is the
    squared distance to its mean, less a reward for each of the 8 neighbours that has it. On a tie
    the pixel stays. No segment is split or lost, and `frozen` ones lose no pixel.

    Parameters
    ----------
    means
        Each segment's mean spectrum, ``(segments + 1, bands)``.
    variance
        The mean squared distance from a pixel to its segment's mean.
    origin
        The block's row and column in the raster, which fixes the order of the visits.
    """
    result = labels.astype(np.int32)
    spectra = np.ascontiguousarray(np.moveaxis(block.values, 0, -1), np.float32)
    for _ in range(_SWEEPS):
        for row, col in np.ndindex(2, 2):
            first = 1 + (row - origin[0]) % 2, 1 + (col - origin[1]) % 2
            _visit(result, spectra, block.valid.copy(), means, _COHESION * variance, frozen, *first)
    return result


@kernel
def _visit(
    labels: np.ndarray,
    spectra: np.ndarray,
    valid: np.ndarray,
    means: np.ndarray,
    cohesion: float,
    frozen: np.ndarray,
    first_row: int,
    first_col: int,
) -> None:
    """Give every second border pixel of every second row its label of least cost, in place."""
    down, right = (-1, -1, 0, 1, 1, 1, 0, -1), (0, 1, 1, 1, 0, -1, -1, -1)
    ring = np.empty(8, np.int32)
    for row in range(first_row, labels.shape[0] - 1, 2):
        for col in range(first_col, labels.shape[1] - 1, 2):
            own, is_border, arcs = labels[row, col], False, 0
            for side in range(8):
                ring[side] = labels[row + down[side], col + right[side]]
            for side in range(0, 8, 2):
                is_border |= ring[side] != own
                arcs += ring[side] == own and not ring[side + 1] == ring[(side + 2) % 8] == own
            # A pixel with one arc of its own segment around it can leave without splitting it.
            if not is_border or arcs != 1 or own == 0 or frozen[own] or not valid[row, col]:
                continue
            least = np.inf
            for candidate in (own, ring[0], ring[2], ring[4], ring[6]):
                cost = 0.0
                for side in range(8):
                    cost -= cohesion * (ring[side] == candidate)
                for band in range(means.shape[1]):
                    cost += (spectra[row, col, band] - means[candidate, band]) ** 2
                if candidate and cost < least:
                    labels[row, col], least = candidate, cost
