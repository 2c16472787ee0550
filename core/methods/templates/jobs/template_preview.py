"""The live preview of a template on one window of a raster, and its test on one pixel."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ....base.jit import explaining_delays
from ....base.progress import Progress
from ....base.settings import current_settings
from ....base.window import Block, Window, trim
from ....io.raster.reader import Raster, Selection
from ....runner.pool import run_tasks
from ....runner.workspace import Workspace
from ..explanation import Explanation, explain
from ..matcher import Matcher
from ..shapes import Segment
from ..template import Element, Template
from .binding import bind_with_roles

# Read beyond the halo, so that a shape can grow without another read.
_SPARE_MARGIN = 24
_SAMPLE_SIDE = 256
_STRIP_ROWS = 256


class TemplateRequest(NamedTuple):
    """A request for a template's matches in a window.

    Attributes
    ----------
    roles
        The band number that the user gave each role.
    element
        The index of the element whose band is sampled.
    with_passing
        Whether the pixels that pass that element's threshold are wanted too.
    """

    window: Window
    template: Template
    roles: Mapping[str, int]
    element: int
    with_passing: bool = False


class TemplatePreview(NamedTuple):
    """A template's matches in a window.

    Attributes
    ----------
    fit
        The window's part of the hit-or-miss transform's mask of fits.
    passing
        The pixels that pass the threshold of the request's element, if they were asked for.
    sample
        That element's band on a regular sample of the valid pixels, for a histogram.
    """

    window: Window
    fit: np.ndarray
    passing: np.ndarray | None
    sample: np.ndarray


class TemplatePreviewer:
    """A :class:`.Previewer` that keeps the pixels of the last window."""

    def __init__(self, raster: Raster, progress: Progress) -> None:
        self._raster = raster
        self._last: tuple[Selection, Window, Block] | None = None

    def preview(self, request: TemplateRequest, progress: Progress) -> TemplatePreview:
        """Match the template in the window, exactly as the hit-or-miss transform does."""
        window, template, roles, element, with_passing = request
        matcher, selection = bind_with_roles(template, self._raster, roles, progress)
        needed = window.grown(matcher.halo)
        Workspace().require_memory(math.prod(needed.shape) * matcher.pixel_bytes, "The preview")
        block = self._read(selection, needed)
        progress.check()
        with explaining_delays(progress):
            fit = _fit_in_strips(matcher, block, progress)
        inner = Block(*(trim(array, matcher.halo) for array in block))
        step = max(1, math.isqrt(inner.valid.size) // _SAMPLE_SIDE)
        sparse = Block(*(array[..., ::step, ::step] for array in inner))
        sample = matcher.bands(sparse)[element][sparse.valid].astype(np.float64)
        passing = matcher.passing_pixels(inner)[element] if with_passing else None
        return TemplatePreview(window, fit, passing, sample[~np.isnan(sample)])

    def _read(self, selection: Selection, window: Window) -> Block:
        if not (self._last and self._last[0] == selection and self._last[1].covers(window)):
            outer, self._last = window.grown(_SPARE_MARGIN), None
            self._last = selection, outer, selection.read(outer)
        _, outer, block = self._last
        return Block(*(array[(..., *window.within(outer))] for array in block))


def band_probe(template: Template, element: int) -> Template:
    """Return a template of one pixel on one element's band, which only reads that band."""
    return Template((Element("erosion", template.elements[element].band, 0, Segment(0, 0)),))


def explain_pixel(
    raster: Raster,
    template: Template,
    roles: Mapping[str, int],
    pixel: tuple[int, int],
    progress: Progress,
) -> Explanation:
    """Say which elements fail at a (row, column), in the pose that comes nearest to fitting."""
    matcher, selection = bind_with_roles(template, raster, roles, progress)
    return explain(matcher, selection.read(Window(*pixel, 1, 1).grown(matcher.halo)))


def band_value(
    raster: Raster,
    probe: Template,
    roles: Mapping[str, int],
    pixel: tuple[int, int],
    progress: Progress,
) -> float:
    """Return a :func:`band_probe`'s band at a (row, column), or NaN on nodata.

    The value has the fewest decimal digits that equal it in the band's own type.
    """
    matcher, selection = bind_with_roles(probe, raster, roles, progress)
    block = selection.read(Window(*pixel, 1, 1))
    return float(str(matcher.bands(block)[0][0, 0])) if block.valid.all() else math.nan


def _fit_in_strips(matcher: Matcher, block: Block, progress: Progress) -> np.ndarray:
    margins = 2 * matcher.halo
    height = max(_STRIP_ROWS, 2 * margins)

    def fit(top: int) -> np.ndarray:
        return matcher.fit(Block(*(a[..., top : top + height + margins, :] for a in block)))

    tops = range(0, len(block.valid) - margins, height)
    return np.vstack(list(run_tasks(fit, tops, current_settings().threads, progress)))
