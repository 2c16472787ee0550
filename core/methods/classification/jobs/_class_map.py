"""A classified scene that is computed as it is read, whichever method made it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ....base.window import Window

# Gives the classes from 1 of some windows of one shape.
Mapper = Callable[[Sequence[Window]], Sequence[np.ndarray]]


class ClassMap(NamedTuple):
    """A map, and how to tile it.

    Attributes
    ----------
    read
        Gives a window's classes from 1, with 0 on nodata, and the confidence in them.
    pixel_bytes, halo, side
        The memory that `read` takes for each pixel, the margin that it reads, and any fixed side
        of the tiles.
    mapper
        A quicker way to the classes of many small windows, if there is one.
    """

    read: Callable[[Window], tuple[np.ndarray, np.ndarray]]
    pixel_bytes: int
    halo: int = 0
    side: int = 0
    mapper: Mapper | None = None
