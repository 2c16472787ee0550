"""A template on one window or one pixel of a raster, for those who are editing it."""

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


class Subject(NamedTuple):
    """A template on a raster, with the roles that the user chose."""

    raster: Raster
    template: Template
    roles: Mapping[str, int]

    def bind(self, progress: Progress) -> tuple[Matcher, Selection]:
        """Return the matcher and its bands, as the hit-or-miss transform has them."""
        return bind_with_roles(self.template, self.raster, self.roles, progress)

    def only_band(self, index: int) -> Subject:
        """Return a subject that looks at one pixel of one element's band."""
        probe = Element("erosion", self.template.elements[index].band, 0, Segment(0, 0))
        return self._replace(template=Template((probe,)))


class TemplatePreview(NamedTuple):
    """Where a template fits in a window; the pixels that pass one element, and its values."""

    window: Window
    fit: np.ndarray
    passing: np.ndarray | None
    sample: np.ndarray


class TemplatePreviewer:
    """Matches windows, and keeps the last one's pixels. Use it on one thread at a time."""

    def __init__(self) -> None:
        self._last: tuple[Selection, Window, Block] | None = None

    def preview(
        self,
        subject: Subject,
        element: int,
        window: Window,
        progress: Progress,
        with_passing: bool = False,
    ) -> TemplatePreview:
        """Return the window's part of the hit-or-miss transform's mask of fits."""
        matcher, selection = subject.bind(progress)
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
        if not (self._last and self._last[0] == selection and _covers(self._last[1], window)):
            outer, self._last = window.grown(_SPARE_MARGIN), None
            self._last = selection, outer, selection.read(outer)
        _, outer, block = self._last
        return Block(*(array[(..., *window.within(outer))] for array in block))


def explain_pixel(subject: Subject, row: int, col: int, progress: Progress) -> Explanation:
    """Say which elements fail at a pixel, in the pose that comes nearest to fitting."""
    matcher, selection = subject.bind(progress)
    return explain(matcher, selection.read(Window(row, col, 1, 1).grown(matcher.halo)))


def band_value(subject: Subject, element: int, row: int, col: int, progress: Progress) -> float:
    """Return one element's band at a pixel, in the fewest digits that equal it; NaN on nodata."""
    matcher, selection = subject.only_band(element).bind(progress)
    block = selection.read(Window(row, col, 1, 1))
    return float(str(matcher.bands(block)[0][0, 0])) if block.valid.all() else math.nan


def _fit_in_strips(matcher: Matcher, block: Block, progress: Progress) -> np.ndarray:
    margins = 2 * matcher.halo
    height = max(_STRIP_ROWS, 2 * margins)

    def fit(top: int) -> np.ndarray:
        return matcher.fit(Block(*(a[..., top : top + height + margins, :] for a in block)))

    tops = range(0, len(block.valid) - margins, height)
    return np.vstack(list(run_tasks(fit, tops, current_settings().threads, progress)))


def _covers(outer: Window, inner: Window) -> bool:
    rows, cols = inner.within(outer)
    return min(rows.start, cols.start) >= 0 and rows.stop <= outer.rows and cols.stop <= outer.cols
