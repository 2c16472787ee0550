"""The multivariate hit-or-miss transform, from inputs to outputs."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping

import numpy as np

from ....base.jit import explaining_delays
from ....base.paths import PathLike
from ....base.progress import Progress
from ....base.window import Source, Window, trim
from ....io.memory.in_memory import InMemory, Output
from ....io.raster.reader import RasterLike, as_raster, with_zeros_as_nodata
from ....io.raster.writer import float_band, mask_band
from ....runner.arguments import checked
from ....runner.scratch import Stack
from ....runner.workspace import Workspace
from ..matcher import Matcher, TemplateMatch
from ..template import Template
from ..template_file import as_template
from ._fits import report_fits
from .binding import bind_with_roles


@checked
def hit_or_miss(
    raster: RasterLike,
    template: Template | PathLike | InMemory,
    output: Output,
    *,
    fit: Output | None = None,
    orientation: Output | None = None,
    roles: Mapping[str, int] | None = None,
    zero_collar: bool = False,
    progress: Progress | None = None,
) -> int:
    """Match a template everywhere in a raster: the multivariate hit-or-miss transform [1]_.

    Each element of the template is a shape with its own band and threshold. An erosion fits where
    the minimum under its shape is at least the threshold, and a dilation where the maximum is at
    most that. The template fits where all its elements do, in any of its orientations and scales,
    and never over nodata or the raster's edge.

    Parameters
    ----------
    raster : path, array, Raster or InMemory
        The image. An array is ``(bands, rows, cols)`` or ``(rows, cols)``.
    template : path, str, template or InMemory
        A JSON file, or what :func:`learn_template` returns or writes. The shipped ``"dunes"``,
        ``"hard-cliff"``, ``"soft-hillslope"`` and ``"wetland"`` need georeferenced reflectance.
    output : path or InMemory
        The valuation: the elements' mean margin over their thresholds, as a share of the band's
        range beyond them. It is 0 where nothing fits, and can be 0 where something does.
    fit : path or InMemory, optional
        A mask: 1 where the template fits.
    orientation : path or InMemory, optional
        The angle of the best fit in degrees, anticlockwise; nodata where none fits.
    roles : mapping of str to int, optional
        The numbers, from 1, of the bands ``"red"``, ``"green"``, ``"blue"``, ``"nir"`` and
        ``"swir"``, where the metadata does not give them. An array has no metadata.
    zero_collar : bool, optional
        Whether pixels that are zero in every band count as nodata, even where they do not look
        like fill. It is the same as ``Raster(..., zeros="nodata")``.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    int
        The number of pixels at which it fits.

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
    >>> import json, pathlib, tempfile
    >>> bright = {"type": "erosion", "shape": {"kind": "segment", "from": -1, "to": -1}}
    >>> dark = {"type": "dilation", "shape": {"kind": "segment", "from": 0, "to": 1}}
    >>> elements = [{**side, "band": 1, "threshold": 5} for side in (bright, dark)]
    >>> valuation = core.InMemory()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "edge.json")
    ...     _ = path.write_text(json.dumps({"version": 1, "elements": elements}))
    ...     core.hit_or_miss(np.array([[9, 7, 1, 1, 1]]), path, valuation)
    1
    >>> valuation.array.tolist()
    [[0.0, 0.0, 0.75, 0.0, 0.0]]
    """
    raster, template, progress = as_raster(raster), as_template(template), progress or Progress()
    if zero_collar:
        raster = with_zeros_as_nodata(raster)
    matcher, selection = bind_with_roles(template, raster, roles, progress)
    steps = progress.steps(loading=3, measuring=1, matching=6)
    grid = raster.grid
    with Workspace(raster.files) as work, explaining_delays(progress):
        valuations = work.raster_output(output, grid, float_band("valuation"))
        fits = work.raster_output(fit, grid, mask_band("fit")) if fit else None
        angles = (
            work.raster_output(orientation, grid, float_band("degrees")) if orientation else None
        )
        source = work.load(selection, steps.loading)
        extremes = band_extremes(work, source, matcher, steps.measuring)

        degrees = np.array([np.nan, *(pose.degrees for pose in matcher.poses)], np.float32)
        fit_count = valid_count = 0
        for window, (match, valid) in match_tiles(work, source, matcher, extremes, steps.matching):
            valuations.write(window, match.valuation, valid)
            if fits:
                fits.write(window, match.fit, valid)
            if angles:
                angles.write(window, degrees[match.pose])
            fit_count += np.count_nonzero(match.pose)
            valid_count += np.count_nonzero(valid)
    report_fits(fit_count, valid_count, matcher.halo, grid.shape, progress)
    return int(fit_count)


def band_extremes(
    work: Workspace, source: Source, matcher: Matcher, progress: Progress
) -> np.ndarray:
    """Return what :meth:`Matcher.extremes` does, over the whole raster."""
    task = functools.partial(_extremes_of_window, source, matcher)
    size, as_rows = matcher.pixel_bytes, isinstance(source, Stack)
    parts = work.map_tiles(task, source.shape, progress, size, as_rows=as_rows)
    return np.fmax.reduce([extremes for _, extremes in parts])


def match_tiles(
    work: Workspace, source: Source, matcher: Matcher, extremes: np.ndarray, progress: Progress
) -> Iterator[tuple[Window, tuple[TemplateMatch, np.ndarray]]]:
    """Yield each tile with its match and its validity."""
    task, size = functools.partial(_match_window, source, matcher, extremes), matcher.pixel_bytes
    return work.map_tiles(task, source.shape, progress, size, matcher.halo, is_light=True)


def _match_window(
    source: Source, matcher: Matcher, extremes: np.ndarray, window: Window
) -> tuple[TemplateMatch, np.ndarray]:
    """Return the match and the validity of one window."""
    block = source.read(window.grown(matcher.halo))
    return matcher.match(block, extremes), trim(block.valid, matcher.halo)


def _extremes_of_window(source: Source, matcher: Matcher, window: Window) -> np.ndarray:
    return matcher.extremes(source.read(window))
