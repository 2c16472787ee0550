"""The gradient of the MNF axes, whose watershed gives the default method's segments."""

from __future__ import annotations

import numpy as np

from ...base.window import Block
from ...ops.filters import flat
from ...ops.filters.footprints import disc
from ...ops.filters.smoothing import smooth, smoothing_halo

# More axes show fainter borders, and more noise.
AXES = 8
# In pixels. Higher gives fewer basins, and loses thin objects.
_SIGMA = 0.5
HALO = 1 + smoothing_halo(_SIGMA)


def mnf_gradient(variances: np.ndarray, block: Block) -> np.ndarray:
    """Return the smoothed norm of the morphological gradients of the axes of :func:`.mnf_axes`.

    Each squared gradient is multiplied by its axis's variance, which makes the noise equal on all.
    """
    squares = sum(
        variance * flat.gradient(axis, disc(1), block.valid) ** 2
        for axis, variance in zip(block.values, variances.astype(np.float32))
    )
    return np.where(block.valid, smooth(np.sqrt(squares), block.valid, _SIGMA), 0)
