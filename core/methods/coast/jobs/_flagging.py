"""The pass that judges each pixel, and fits the templates."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ....base.progress import Progress
from ....base.window import Block, Window, trim
from ....runner.scratch import Plane
from ....runner.workspace import Workspace
from .. import cues
from ..cells import cell_side
from ..markers import LAND_SAMPLE, OPEN, SEA_SAMPLE, VALID, WATER, Flagger
from ..surface import SQUARE, Surface, surface_of
from ._scene import Scene
from ._survey import PIXEL_BYTES, CoastSurvey


class Flagged(NamedTuple):
    """A scene's flags, its :class:`~..surface.Surface` as bytes, and the share that is cloud."""

    flagger: Flagger
    flags: Plane
    surface: Plane
    valid_pixels: int
    cloud_cover: float

    @property
    def is_overcast(self) -> bool:
        """Whether most of the scene is cloud, so that only a line that is surely right will do."""
        return self.cloud_cover > 1 / 2

    def surface_in(self, window: Window) -> Surface:
        """Return a window of the surface."""
        return Surface.of_bytes(self.surface.read(window))


def flag_pixels(
    work: Workspace, scene: Scene, survey: CoastSurvey, flagger: Flagger, progress: Progress
) -> Flagged:
    """Return the flags of the templates and of the samples."""
    shape, valid, cloud = scene.source.shape, 0, 0
    flags, surface = (
        work.plane(shape, np.uint8),
        work.plane((len(Surface._fields), *shape), np.uint8),
    )
    task = functools.partial(_flag_window, scene, survey, flagger)
    halo = flagger.halo + 2 * SQUARE
    for window, (own, odds, counts) in work.map_tiles(task, shape, progress, PIXEL_BYTES, halo):
        flags.write(window, own)
        surface.write(window, odds)
        valid, cloud = valid + counts[0], cloud + counts[1]
    return Flagged(flagger, flags, surface, valid, cloud / max(valid, 1))


def _flag_window(
    scene: Scene, survey: CoastSurvey, flagger: Flagger, window: Window
) -> tuple[np.ndarray, np.ndarray, tuple[int, int]]:
    """Return the flags, the surface, and how many pixels are valid and how many are cloud."""
    levels, side = survey.levels, cell_side(scene.pixel)
    wide = Window(*(SQUARE * own for own in covering(window.grown(flagger.halo), SQUARE).grown(1)))
    block, cells = scene.source.read(wide.grown(cues.HALO)), covering(wide, side)
    if not block.valid.any():
        return np.zeros(window.shape, np.uint8), np.zeros((2, *window.shape), np.uint8), (0, 0)
    around = survey.cells.read(cells.grown(cues.CELL_HALO))
    pixels = cues.Cues(block, around, levels, (wide.row % side, wide.col % side))
    surface, inner = surface_of(pixels, levels.is_colour), window.within(wide)
    block = Block(*(trim(own, cues.HALO) for own in block))
    flags = flagger.flags(block, surface, trim(pixels.roughness, cues.HALO))[inner] | VALID
    for marks, flag in (
        (survey.sea, WATER | OPEN | SEA_SAMPLE),
        (survey.land, LAND_SAMPLE),
        (scene.sea_samples, WATER | SEA_SAMPLE),
        (scene.land_samples, LAND_SAMPLE),
    ):
        if marks.area:
            flags |= flag * marks.mask(window)
    valid, surface = block.valid[inner], Surface(*(own[inner] for own in surface))
    counts = np.count_nonzero(valid), np.count_nonzero((surface.cloud > 1 / 2) & valid)
    return flags * valid, surface.as_bytes(), counts


def covering(window: Window, side: int) -> Window:
    """Return the squares of so many pixels that a window lies on."""
    top, left = window.row // side, window.col // side
    bottom, right = -(-(window.row + window.rows) // side), -(-(window.col + window.cols) // side)
    return Window(top, left, bottom - top, right - left)
