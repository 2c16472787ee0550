"""The planes in which objects are matched: colour axes, edge strength and edge direction."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from ...base.matrix import product
from ...base.window import Block

# The channels are the cosine and the sine of twice the edge's angle, its strength, and the colours.
SINE, STRENGTH, FIRST_COLOUR = 1, 2, 3
_MOST_AXES = 3
# Added to each band before its logarithm, as a share of its range. Lower brings out what lies in
# shadow, and noise.
_LOG_OFFSET = 0.05
# An axis is divided by this power of its variance. At 1/2, noise would weigh as much as brightness.
_EQUALISING = 0.25
# In standard deviations of the first axis. It bounds what a glint or a fill value can do.
_LIMIT = 12.0


class ColourAxes(NamedTuple):
    """Up to three axes of the bands' logarithms: ``weights @ log(max(x, floor) - origin) - mean``.

    They are the principal components of the scene and the examples together, with equal weight. So
    whatever sets the examples apart is kept, even in one band of 200.
    """

    floor: np.ndarray
    origin: np.ndarray
    weights: np.ndarray
    mean: np.ndarray

    @classmethod
    def fit(cls, scene: np.ndarray, examples: np.ndarray) -> ColourAxes:
        """Fit the axes to spectra ``(bands, n)`` of the scene and of the examples."""
        scene, examples = scene.astype(float), examples.astype(float)
        low, high = np.hstack(
            [np.percentile(x, (1, 99), axis=1) for x in (scene, examples)]
        ).reshape(2, 2, -1)
        span = high.max(axis=0) - low.min(axis=0)
        span[span == 0] = span.max() or 1
        floor = low.min(axis=0) - _LOG_OFFSET * span
        origin = floor - _LOG_OFFSET * span
        logs = [
            np.log(x.clip(floor[:, None], (floor + 2 * span)[:, None]) - origin[:, None])
            for x in (scene, examples)
        ]
        mean = logs[0].mean(axis=1)
        centred = [x - mean[:, None] for x in logs]
        moments = [product(x, x.T) / x.shape[1] for x in centred]
        vectors = np.linalg.eigh(sum(moments))[1][:, ::-1][:, :_MOST_AXES]
        spread = np.einsum("ba,bc,cd->ad", vectors, moments[0] + 0.01 * moments[1], vectors)
        variances, turned = np.linalg.eigh(spread)
        variances = variances[::-1].clip(1e-6 * variances[-1] + 1e-12)
        weights = np.einsum("ba,ad->db", vectors, turned[:, ::-1])
        weights *= (variances[0] ** (_EQUALISING - 0.5) / variances**_EQUALISING)[:, None]
        return cls(floor, origin, weights.astype(np.float32), np.einsum("ab,b", weights, mean))

    def of_block(self, block: Block) -> np.ndarray:
        """Return the axes ``(axes, rows, cols)``, with 0 on nodata."""
        logs = (
            (block.values - self.origin[:, None, None])
            .astype(np.float32)
            .reshape(len(self.floor), -1)
        )
        np.maximum(logs, (self.floor - self.origin)[:, None].astype(np.float32), out=logs)
        axes = product(self.weights, np.log(logs, out=logs))
        axes -= self.mean[:, None].astype(np.float32)
        return axes.clip(-_LIMIT, _LIMIT).reshape(-1, *block.valid.shape) * block.valid


def edge_channels(colours: Block) -> np.ndarray:
    """Return all channels ``(channels, rows, cols)`` for colour axes, with 0 on nodata.

    The edges are Di Zenzo's structure tensor of the colours. Their strength is the square root of
    the gradient's length, so that a faint outline counts beside a bright one. They are the same
    for a dark object as for a bright one.
    """
    channels = np.zeros((FIRST_COLOUR + len(colours.values), *colours.valid.shape), np.float32)
    channels[FIRST_COLOUR:] = colours.values
    _add_edges(channels, np.ascontiguousarray(colours.valid))
    return channels


@kernel
def _add_edges(channels: np.ndarray, valid: np.ndarray) -> None:
    rows, cols = valid.shape
    for row in range(1, rows - 1):
        for col in range(1, cols - 1):
            if not valid[row, col]:
                continue
            up, down = row - valid[row - 1, col], row + valid[row + 1, col]
            left, right = col - valid[row, col - 1], col + valid[row, col + 1]
            across, along, mixed = np.float32(0), np.float32(0), np.float32(0)
            for axis in range(FIRST_COLOUR, len(channels)):
                dx = channels[axis, row, right] - channels[axis, row, left]
                dy = channels[axis, down, col] - channels[axis, up, col]
                across, along, mixed = across + dx * dx, along + dy * dy, mixed + dx * dy
            energy = across + along
            if energy > 1e-12:
                strength = np.sqrt(np.sqrt(energy))
                channels[0, row, col] = (across - along) / energy * strength
                channels[SINE, row, col] = (mixed + mixed) / energy * strength
                channels[STRENGTH, row, col] = strength
