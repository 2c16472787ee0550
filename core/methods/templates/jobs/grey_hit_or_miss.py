"""The grey-level hit-or-miss transform, from inputs to outputs."""

from __future__ import annotations

import functools

import numpy as np

from ....base.dtypes import float_type
from ....base.options import BAND
from ....base.progress import Progress
from ....base.window import Source, Window, trim
from ....io.memory.in_memory import Output
from ....io.raster.doubts import doubts_about_selection
from ....io.raster.reader import RasterLike, as_raster
from ....io.raster.writer import float_band, mask_band
from ....runner.arguments import checked
from ....runner.pool import run_cancellable
from ....runner.workspace import Workspace
from ..grey import VALUATIONS, GreyMatcher
from ..options import BACKGROUND, FOREGROUND, ORIENTATIONS
from ..shape_text import as_shape
from ..shapes import Shape
from ._fits import report_fits


@checked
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
    """Find shapes that are brighter than their surroundings: the grey-level hit-or-miss transform.

    A pixel fits where the minimum under the foreground shape is strictly greater than the maximum
    under the background shape [1]_. No threshold is needed.

    Parameters
    ----------
    raster : path, array, Raster or InMemory
        The image. An array is ``(bands, rows, cols)`` or ``(rows, cols)``.
    output : path or InMemory
        The valuation, and 0 where nothing fits.
    band : int, optional
        The band to search, counted from 1.
    foreground : str, optional
        The bright shape, in pixels with x to the right and y down: ``"disc 2"``, ``"ring 3 4"``,
        ``"square 1"``, ``"segment -5 -1"``, ``"rectangle 0 0 4 2"`` or ``"offsets 0 0 1 0"``.
    background : str, optional
        The dark shape, which may not overlap the bright one.
    valuation : {"soille", "ronse"}, optional
        The foreground's minimum less the background's maximum, or that minimum itself.
    orientations : int, optional
        Both shapes are turned in this many equal steps over 360 degrees, and the best counts.
    fit : path or InMemory, optional
        A mask: 1 where the shapes fit.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    int
        The number of pixels that fit.

    Raises
    ------
    InputError
        If the input cannot be used. The message names the cause and the remedy.

    References
    ----------
    .. [1] J. Weber and S. Lefèvre, "A multivariate Hit-or-Miss Transform for conjoint spatial and
           spectral template matching", 2008.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> image = np.ones((15, 15))
    >>> image[6:9, 6:9] = 5
    >>> contrast = core.InMemory()
    >>> core.grey_hit_or_miss(image, contrast, foreground="square 1", background="ring 4 5")
    1
    >>> float(contrast.array[7, 7])
    4.0
    """
    raster, progress = as_raster(raster), progress or Progress()
    source = raster.select([band])
    progress.warn_of(doubts_about_selection(source))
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
