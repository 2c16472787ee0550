"""The first pass over a scene, which gives its cells and its levels."""

from __future__ import annotations

import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....base.errors import InputError
from ....base.progress import Progress
from ....base.window import Block, Window
from ....ops.graph.runs import Runs
from ....runner.scratch import Plane
from ....runner.steps.marking import MarkedPixels, values_at
from ....runner.workspace import Workspace
from ..cells import cell_side, cells_of
from ..guide import Guide
from ..levels import Levels, find_levels
from ._scene import Scene

# About how many cells or pixels stand for a scene. More find a smaller sea in a huge scene.
MOST_SAMPLES = 250_000
# A pass's peak memory for each pixel of a tile. Too low overruns the budget; too high wastes it.
PIXEL_BYTES = 120


class CoastSurvey(NamedTuple):
    """What the later passes know of a scene.

    Attributes
    ----------
    cells
        The layers of :func:`~..cells.cells_of`.
    means
        All the bands of some of the cells, as ``(bands, cells)``.
    sea, land
        What a guide marks in an image without infrared.
    """

    levels: Levels
    cells: Plane
    means: np.ndarray
    sea: Runs
    land: Runs


def survey(work: Workspace, scene: Scene, progress: Progress) -> CoastSurvey | None:
    """Go over a scene. Return None if the user's cloud raster leaves nothing of it."""
    scanning, sampling = progress.split(9, 1)
    side = cell_side(scene.pixel)
    shape = (-(-scene.source.shape[0] // side), -(-scene.source.shape[1] // side))
    cells = work.plane((len(scene.roles) + 2, *shape), np.float32)
    task = functools.partial(_cells_in, scene, side)
    for window, own in work.map_tiles(task, scene.source.shape, scanning, PIXEL_BYTES // 2, side):
        cells.write(_starting_in(window, side), own)
    stride = math.ceil(math.sqrt(math.prod(shape) / MOST_SAMPLES))
    some = cells.at(*np.ix_(*(np.arange(0, length, stride) for length in shape)))
    if not some[-1].any():
        if scene.masked.area:
            return None
        raise InputError(
            "The raster has no valid area in the bands used. Check them, and their nodata values."
        )
    is_full = some[-1] >= some[-1].max() / 2
    full, means = some[:, is_full], some[:-2, is_full]
    sea = land = Runs.none()
    if scene.kind == "blue" and scene.guide is not None:
        sides = _sides_of_guide(scene, scene.guide, some[-2], some[-1] > 0, side * stride)
        whole = Window(0, 0, *is_full.shape)
        sea, land = (Runs.of_mask(own, whole).enlarged(side * stride) for own in sides)
    if scene.kind == "blue":
        at_sea = _bands_at(
            work, scene, scene.sea_samples if scene.sea_samples.area else sea, sampling
        )
        if not (at_sea.size and (land.area or scene.land_samples.area)):
            raise InputError(
                "The guide does not cross the image, so it does not say where sea and land are. "
                "Draw it along the shore, or add 'Sea samples' and 'Land samples'."
            )
        return CoastSurvey(
            find_levels(full, scene.kind, scene.pixel, at_sea), cells, means, sea, land
        )
    levels = find_levels(full, scene.kind, scene.pixel)
    if scene.sea_samples.area and scene.land_samples.area and levels.base[0] < levels.base[1]:
        # The user knows of a sea where no water is darker in NIR than in green. So the bands do not
        # compare, and each gets a black of its own.
        at_sea = _bands_at(work, scene, scene.sea_samples, sampling)
        if np.median(at_sea[0] - at_sea[1]) < 0:
            levels = replace(levels, base=np.eye(len(levels.base))[0] / 2)
    return CoastSurvey(levels, cells, means, sea, land)


def _starting_in(window: Window, side: int) -> Window:
    """Return the cells whose first pixel is in a window."""
    top, left, bottom, right = (
        -(-own // side) for own in (*window[:2], window.row + window.rows, window.col + window.cols)
    )
    return Window(top, left, bottom - top, right - left)


def _cells_in(scene: Scene, side: int, window: Window) -> np.ndarray:
    own = _starting_in(window, side)
    if not min(own.shape):
        return np.zeros((len(scene.roles) + 2, *own.shape), np.float32)
    values, valid = scene.source.read(Window(*(side * number for number in own)).grown(1))
    return cells_of(Block(values[: len(scene.roles)], valid), side)


def _bands_at(work: Workspace, scene: Scene, pixels: Runs, progress: Progress) -> np.ndarray:
    rows, cols = pixels.within(Runs.of_window(Window(0, 0, *scene.source.shape))).evenly(
        MOST_SAMPLES
    )
    spectra, valid = values_at(work, scene.source, MarkedPixels(rows, cols, 0 * rows), progress)
    return spectra[valid].T.astype(np.float64)


def _sides_of_guide(
    scene: Scene, guide: Guide, roughness: np.ndarray, valid: np.ndarray, side: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the squares of `side` pixels that lie far to the guide's seaward, and to landward."""
    whole = Window(0, 0, *valid.shape)
    sea, land = (own.coarsened(side).mask(whole) for own in (scene.sea_samples, scene.land_samples))
    centres = (np.argwhere(valid)[:, ::-1] + 1 / 2) * side * scene.step
    marks = np.zeros(valid.shape, int)
    marks[valid] = guide.sides(centres, roughness[valid], (1 * sea - land)[valid])
    return (marks > 0) & ~land, (marks < 0) & ~sea
