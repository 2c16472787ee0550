"""The grey-level hit-or-miss transform from file to file."""

from __future__ import annotations

import functools

import numpy as np

from ...in_memory import Output
from ...matching.grey import VALUATIONS, GreyMatcher
from ...matching.options import BACKGROUND, FOREGROUND, ORIENTATIONS
from ...matching.shape_text import as_shape
from ...matching.shapes import Shape
from ...options import BAND
from ...progress import Progress
from ...raster.band import float_type
from ...raster.reader import RasterLike, as_raster
from ...raster.window import Source, Window, trim
from ...raster.writer import float_band, mask_band
from ...runner.pool import run_cancellable
from ...runner.workspace import Workspace
from ._fits import report_fits


def grey_hit_or_miss(
    raster: RasterLike,
    output: Output,
    *,
    band: int = BAND,
    foreground: Shape | str = FOREGROUND,
    background: Shape | str = BACKGROUND,
    valuation: str = VALUATIONS[0],
    orientations: int = ORIENTATIONS,
    fit: Output | None = None,
    progress: Progress | None = None,
) -> int:
    """Find where a foreground shape is brighter than a background shape; return the pixel count.

    Parameters
    ----------
    output, fit
        GeoTIFFs to write: the valuation and the mask of fits.
    valuation
        ``"soille"`` for the contrast between the shapes, ``"ronse"`` for the foreground's level.
    """
    raster, progress = as_raster(raster), progress or Progress()
    source = raster.select([band])
    shapes = as_shape(foreground), as_shape(background)
    laying_out, matching = progress.split(0, 1)
    matcher = run_cancellable(lambda: GreyMatcher(*shapes, valuation, orientations), laying_out)
    grid = raster.grid
    with Workspace(raster.files) as work:
        values = work.raster_output(output, grid, float_band("valuation", float_type(source.dtype)))
        fits = work.raster_output(fit, grid, mask_band("fit")) if fit else None
        task = functools.partial(_grey_window, source, matcher)
        fit_count = valid_count = 0
        for window, (value, fitting, valid) in work.map_tiles(
            task, grid.shape, matching, pixel_bytes=80, halo=matcher.halo
        ):
            values.write(window, value, valid)
            if fits:
                fits.write(window, fitting, valid)
            fit_count += np.count_nonzero(fitting)
            valid_count += np.count_nonzero(valid)
    report_fits(fit_count, valid_count, matcher.halo, grid.shape, progress)
    return int(fit_count)


def _grey_window(source: Source, matcher: GreyMatcher, window: Window) -> tuple[np.ndarray, ...]:
    block = source.read(window.grown(matcher.halo))
    return (*matcher.match(block), trim(block.valid, matcher.halo))
