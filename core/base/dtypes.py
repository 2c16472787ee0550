"""The number types that results are computed in."""

from __future__ import annotations

import numpy as np


def float_type(*dtypes: np.dtype) -> np.dtype:
    """Return the smallest float type that holds values of these types."""
    return np.result_type(np.float32, *dtypes)
