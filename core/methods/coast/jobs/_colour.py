"""The passes over an RGB image: a watershed of an overview, and then of the shore at full size."""

from __future__ import annotations

import functools
import math

import numpy as np

from ....base.errors import InputError
from ....base.progress import Progress
from ....base.window import Block, Source, Window, padded, tiles, trim
from ....ops.filters.flat import dilate, erode
from ....ops.filters.footprints import square
from ....ops.geometry.contours import encode_field
from ....ops.graph.runs import Runs
from ....runner.steps.marking import MarkedPixels
from ....runner.workspace import Workspace
from .. import colour
from ..boundary import seeds_of
from ..subpixel import softened
from . import _field as fields
from ._bodies import PIXEL_BYTES
from ._passes import Parting, flood_side
from ._scene import Scene

# About how many pixels the overview has. More see a narrower beach, and more ripples.
_OVERVIEW_PIXELS = 1_000_000
# In metres. It has none finer than this, as long as it keeps this many, so that a wave or a
# footprint is no edge.
_FINEST_METRES, _FEWEST_PIXELS = 0.7, 60_000
# The overview's pixels on each side of its line within which the line is placed again.
_SHORE_CELLS = 1
# Under this share of beach the user is warned. Higher warns of more wrong lines, and sound ones.
_LEAST_BEACH = 0.5


def part_by_colour(work: Workspace, scene: Scene, min_island: int, progress: Progress) -> Parting:
    """Run all the passes."""
    steps = progress.steps(shrinking=2, closing=4, obeying=0.2, cleaning=1)
    shape, pixels = scene.source.shape, math.prod(scene.source.shape)
    coarse = min(_FINEST_METRES / (scene.metres or np.inf), math.sqrt(pixels / _FEWEST_PIXELS))
    step = max(math.ceil(math.sqrt(pixels / _OVERVIEW_PIXELS)), int(coarse))
    work.require_memory(PIXEL_BYTES * pixels / step**2, "The overview of an RGB image")
    overview = _overview(work, scene.source, step, steps.shrinking)
    palette = colour.Palette.of(overview)
    sea, beach = colour.sea_by_colour(overview, palette, *_marks(scene, overview, palette, step))
    if beach < _LEAST_BEACH:
        progress.warn(
            f"Only {beach:.0%} of the line runs along yellow sand, and elsewhere colour alone "
            "often misplaces it. Check it and add samples where it is wrong, or use a "
            "near-infrared band."
        )

    halo = colour.HALO + (_SHORE_CELLS + 1) * step
    task = functools.partial(_close_window, scene.source, palette, sea, overview.valid, step, halo)
    field = work.compute(task, shape, np.uint8, steps.closing, PIXEL_BYTES, halo, flood_side(work))
    fields.obey_samples(work, scene, field, palette.relief, steps.obeying)
    rows, cols = np.nonzero(sea & ~erode(sea, square(2 * _SHORE_CELLS + 1)))
    seeds = Runs.of_pixels(rows * step + step // 2, cols * step + step // 2)
    read, _ = fields.remove_specks(work, scene, field, seeds, min_island * step**2, steps.cleaning)
    return Parting(read, Runs.none(), None)


def _overview(work: Workspace, source: Source, step: int, progress: Progress) -> Block:
    """Return the means of the valid pixels in squares."""
    shape = (-(-source.shape[0] // step), -(-source.shape[1] // step))
    overview = Block(np.zeros((3, *shape)), np.zeros(shape, bool))
    side = max(512 // step, 1)
    windows, task = tiles(shape, side), functools.partial(_shrink, source, step)
    for window, part in zip(windows, work.run(task, windows, 40 * (side * step) ** 2, progress)):
        overview.values[(..., *window.slices)], overview.valid[window.slices] = part
    if not overview.valid.any():
        raise InputError("No pixel is valid in red, green and blue. Check their nodata values.")
    return overview


def _shrink(source: Source, step: int, window: Window) -> Block:
    block = source.read(Window(*(step * number for number in window)))
    sums, counts = (
        image.reshape(-1, window.rows, step, window.cols, step).sum((2, 4), np.float64)
        for image in block
    )
    return Block(sums / np.maximum(counts, 1), counts[0] > 0)


def _marks(
    scene: Scene, overview: Block, palette: colour.Palette, step: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the overview's pixels that the samples and the guide mark as sea and as land."""

    def shrunk(marks: MarkedPixels) -> np.ndarray:
        mask = np.zeros_like(overview.valid)
        mask[marks.rows // step, marks.cols // step] = True
        return mask

    sea, land = shrunk(scene.sea_samples), shrunk(scene.land_samples)
    if scene.guide is not None:
        far_sea, far_land = colour.sides_of(scene.guide, overview, palette, step, (sea, land))
        sea, land = sea | (far_sea & ~land), land | (far_land & ~sea)
    if not (sea.any() and land.any()):
        raise InputError(
            "The guide does not cross the image, so it does not say where sea and land are. Draw "
            "it along the shore, or add 'Sea samples' and 'Land samples'."
        )
    return sea, land


def _close_window(
    source: Source,
    palette: colour.Palette,
    coarse_sea: np.ndarray,
    coarse_valid: np.ndarray,
    step: int,
    halo: int,
    window: Window,
) -> np.ndarray:
    """Return one tile of the field."""
    wide = window.grown(halo)
    block = source.read(wide)
    sea, land = (_enlarged(side, step, wide) for side in (coarse_sea, coarse_valid & ~coarse_sea))
    if step > 1 and sea.any() and land.any():
        shore = square(_SHORE_CELLS * step)
        seeds = seeds_of(sea & ~dilate(land, shore), land & ~dilate(sea, shore))
        sea = colour.sea_between(palette.relief(block), seeds, block.valid)
    return trim(encode_field(softened(sea, block.valid), block.valid), halo)


def _enlarged(mask: np.ndarray, step: int, window: Window) -> np.ndarray:
    """Return a window of a mask whose pixels are made `step` times as large."""
    inner = window.clipped((mask.shape[0] * step, mask.shape[1] * step))
    rows, cols = (np.arange(part.start, part.stop) // step for part in inner.slices)
    return padded(mask[rows][:, cols], inner, window)
