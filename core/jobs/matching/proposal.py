"""A template proposed from one line that is drawn across a feature."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...learning.crossing import find_crossing
from ...learning.learner import learn
from ...matching.template import Template
from ...progress import Progress
from ...raster.reader import Raster, Selection
from ...raster.window import Window
from ._patches import read_patches, telling_bands

MAX_LENGTH = 1000
_LEAST_LENGTH = 4
_PIXELS_PER_READ = 64


class Proposal(NamedTuple):
    """The bands along a line, and what they suggest.

    Attributes
    ----------
    profiles
        For each band number, one value for each pixel of length; NaN on nodata.
    position
        The index at which the line crosses the feature.
    """

    profiles: dict[int, np.ndarray]
    position: int
    template: Template


def propose_template(
    raster: Raster, start: np.ndarray, end: np.ndarray, progress: Progress
) -> Proposal:
    """Propose a template for the edge or line between two points, in pixel coordinates."""
    length = math.dist(start, end)
    if not _LEAST_LENGTH <= length <= MAX_LENGTH:
        raise InputError(
            f"The line is too {'long' if length > MAX_LENGTH else 'short'}. "
            f"Drag one of {_LEAST_LENGTH} to {MAX_LENGTH} pixels across the feature."
        )
    ahead = (np.asarray(end) - start) / length
    points = start + np.arange(int(length) + 1)[:, None] * ahead
    cols, rows = np.floor(points).astype(int).T
    few = slice(None, None, -(-len(rows) // 16))
    source = telling_bands(raster.select(raster.spectral_numbers), rows[few], cols[few], progress)
    profiles = _read_along(source, rows, cols, progress)
    on_data = np.flatnonzero(~np.isnan(profiles[0]))
    if len(on_data) < _LEAST_LENGTH:
        raise InputError("The line lies off the raster or on nodata. Drag it across the image.")
    index, kind = find_crossing(profiles[:, on_data])
    position = int(on_data[index])
    beside = points[position] + np.outer((0, -2, 2), (-ahead[1], ahead[0]))
    cols, rows = np.floor(beside).astype(int).T
    normals = np.full(len(rows), math.degrees(math.atan2(-ahead[1], ahead[0])))
    patches = read_patches(source, rows, cols)
    try:
        template = learn(patches, normals, kind=kind).template
    except InputError:
        raise InputError(
            "The line crosses no clear edge or thin line. Drag it where the feature is plainest, "
            "away from nodata and the raster's edge."
        ) from None
    numbers = [band.number for band in source.bands]
    return Proposal(dict(zip(numbers, profiles)), position, replace(template, name=""))


def _read_along(
    source: Selection, rows: np.ndarray, cols: np.ndarray, progress: Progress
) -> np.ndarray:
    parts = []
    for first in progress.each(range(0, len(rows), _PIXELS_PER_READ)):
        down, right = (axis[first : first + _PIXELS_PER_READ] for axis in (rows, cols))
        box = Window(*map(int, (down.min(), right.min(), np.ptp(down) + 1, np.ptp(right) + 1)))
        values, valid = source.read(box)
        pixels = down - box.row, right - box.col
        parts.append(np.where(valid[pixels], values[(..., *pixels)].astype(np.float64), np.nan))
    return np.hstack(parts)
