"""Matrix products that are fast inside QGIS too."""

from __future__ import annotations

import functools

import numpy as np

from .dependencies import missing
from .jit import kernel


def product(left: np.ndarray, right: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """Return ``left @ right`` for two matrices of one float type.

    Debian's QGIS links GSL's plain CBLAS, whose functions numpy then calls in place of OpenBLAS's,
    at a fraction of the speed. A kernel calls SciPy's BLAS under other names.
    """
    out = np.empty((len(left), right.shape[1]), left.dtype) if out is None else out
    if not _has_scipy():
        np.matmul(left, right, out=out)
    elif left.size and right.size:
        _multiply(np.ascontiguousarray(left), np.ascontiguousarray(right), out)
    else:
        out.fill(0)
    return out


@functools.cache
def _has_scipy() -> bool:
    return not missing(["scipy"])


@kernel
def _multiply(left: np.ndarray, right: np.ndarray, out: np.ndarray) -> None:
    np.dot(left, right, out)
