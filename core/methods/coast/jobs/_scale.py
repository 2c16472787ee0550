"""Parting a fine image on coarser pixels, so that a wave or a footprint is no edge."""

from __future__ import annotations

import functools
import math
from dataclasses import replace

import numpy as np

from ....base.progress import Progress
from ....base.window import Block, Reader, Source, Window, trim
from ....ops.geometry.contours import encode_field
from ....runner.scratch import Plane
from ....runner.workspace import Workspace
from .. import subpixel
from ..cells import sums_of
from ..levels import Levels
from . import _field as fields
from ._flagging import covering
from ._scene import FINEST, Scene
from ._survey import PIXEL_BYTES

# A small image keeps about so many pixels each way, even if they stay fine.
_FEWEST_PIXELS = 128


def shrunk(work: Workspace, scene: Scene, progress: Progress) -> Scene:
    """Return a scene on the coarsest pixels that are still fine enough, which may be its own."""
    shape = scene.source.shape
    across = math.sqrt(math.prod(shape)) / _FEWEST_PIXELS
    step = int(min(round(FINEST / math.sqrt(scene.pixel_area), 1), across))
    if step <= 1:
        return scene
    shape = covering(Window(0, 0, *shape), step).shape
    stack = work.stack(scene.source.count, shape, np.float32)
    task, side = functools.partial(_shrink, scene.source, step), max(_FEWEST_PIXELS * 4 // step, 1)
    for window, block in work.map_tiles(task, shape, progress, PIXEL_BYTES * step**2, side=side):
        stack.write(window, block)
    sea, land = scene.sea_samples.coarsened(step), scene.land_samples.coarsened(step)
    return replace(
        scene,
        source=stack,
        sea_samples=sea.without(land),
        land_samples=land,
        masked=scene.masked.coarsened(step),
        step=step,
    )


def enlarged(
    work: Workspace, fine: Scene, coarse: Scene, read: Reader, levels: Levels, progress: Progress
) -> Plane:
    """Return a shrunk scene's field on the image's own pixels, with the line placed again."""
    task = functools.partial(_enlarge, fine.source, coarse, read, levels)
    return work.compute(task, fine.source.shape, np.uint8, progress, PIXEL_BYTES, 2 * coarse.step)


def _shrink(source: Source, step: int, window: Window) -> Block:
    values, valid = source.read(Window(*(step * number for number in window)))
    counts = sums_of(valid, step)
    return Block(np.array([sums_of(band, step) for band in values]) / counts.clip(1), counts > 0)


def _enlarge(
    fine: Source, coarse: Scene, read: Reader, levels: Levels, window: Window
) -> np.ndarray:
    step = coarse.step
    squares = covering(window, step).grown(2)
    wide, around = Window(*(step * own for own in squares)), squares.grown(subpixel.HALO)
    field, block = read(around), fine.read(wide)
    own = trim(field, subpixel.HALO).repeat(step, axis=1).repeat(step, axis=0) * block.valid
    if all(side.any() for side in fields.sides_of(own)):
        signal = levels.land_signal(levels.scaled(coarse.source.read(around)).values)
        finer = levels.land_signal(levels.scaled(block).values)
        share = (field - np.float32(fields.LAND)) / (fields.SEA - fields.LAND)
        own = encode_field(subpixel.finer_share(share, signal, field > 0, finer, own > 0), own > 0)
    return own[window.within(wide)]
