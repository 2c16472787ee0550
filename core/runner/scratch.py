"""Raster-sized intermediate results, in memory or in temporary files."""

from __future__ import annotations

import errno
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..base.errors import InputError
from ..base.window import Block, Window, padded

_CHUNK_BYTES = 4 << 20


class Plane:
    """An array ``(..., rows, cols)`` of zeros, read and written by windows.

    With a path it lives in that file, and is mapped only during an access so that it does not
    count towards the memory of the process.
    """

    def __init__(
        self, shape: tuple[int, ...], dtype: np.dtype | type, path: Path | None = None
    ) -> None:
        self.full_shape = shape
        self.shape = (shape[-2], shape[-1])
        self.dtype = np.dtype(dtype)
        self._path = path
        self._memory = np.zeros(shape, dtype) if path is None else None
        if path is not None:
            _reserve(path, int(np.prod(shape, dtype=np.int64)) * self.dtype.itemsize)

    def read(self, window: Window) -> np.ndarray:
        """Return the window, which is not to be changed, with zeros outside the raster."""
        inner = window.clipped(self.shape)
        part = padded(np.asarray(self._array()[(..., *inner.slices)]), inner, window)
        if self._memory is None and inner == window:
            return part.copy()
        part.flags.writeable = False
        return part

    def write(self, window: Window, values: np.ndarray) -> None:
        """Store a window that lies inside the raster."""
        self._array()[(..., *window.slices)] = values

    def at(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """Return the values of single pixels inside the raster."""
        return np.asarray(self._array()[..., rows, cols])

    def _array(self) -> np.ndarray:
        if self._memory is not None:
            return self._memory
        return np.memmap(str(self._path), self.dtype, "r+", shape=self.full_shape)


@dataclass(frozen=True)
class Stack:
    """Decoded bands and their validity, as a `Source`."""

    values: Plane
    valid: Plane

    @classmethod
    def of(cls, values: np.ndarray, valid: np.ndarray) -> Stack:
        """Hold a copy of ``(bands, rows, cols)`` values in memory."""
        stack = cls(Plane(values.shape, values.dtype), Plane(valid.shape, bool))
        cleared = np.where(valid, values, values.dtype.type(0))
        stack.write(Window(0, 0, *valid.shape), Block(cleared, valid))
        return stack

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.values.shape

    @property
    def count(self) -> int:
        """The number of bands."""
        return self.values.full_shape[0]

    @property
    def dtype(self) -> np.dtype:
        """The type of the values."""
        return self.values.dtype

    def read(self, window: Window) -> Block:
        """Return the window's pixels."""
        return Block(self.values.read(window), self.valid.read(window))

    def write(self, window: Window, block: Block) -> None:
        """Store a window that lies inside the raster."""
        self.values.write(window, block.values)
        self.valid.write(window, block.valid)


def _reserve(path: Path, size: int) -> None:
    """Claim the disk space now: a mapped write to a full disk would kill the process."""
    try:
        with path.open("wb") as file:
            if not _allocate(file.fileno(), size):
                # Merely lengthening a file claims nothing on macOS.
                for start in range(0, size, _CHUNK_BYTES):
                    file.write(bytes(min(_CHUNK_BYTES, size - start)))
    except OSError as error:
        raise InputError(
            f"Cannot put {size >> 20} MB of temporary data in {path.parent.parent}: "
            f"{error.strerror}. Free some space, or point MORPHOSPEC_SCRATCH to a larger disk."
        ) from error


def _allocate(descriptor: int, size: int) -> bool:
    """Claim space without writing it, and say whether this system and disk can do that."""
    if not hasattr(os, "posix_fallocate"):
        return False
    try:
        os.posix_fallocate(descriptor, 0, size)
    except OSError as error:
        if error.errno in (errno.EINVAL, errno.EOPNOTSUPP):
            return False
        raise
    return True
