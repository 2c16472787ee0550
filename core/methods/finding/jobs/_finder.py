"""From features to objects: what the algorithm and its live preview share."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

from ....base.errors import InputError
from ....base.progress import Progress
from ....base.window import Window, tiles
from ....io.raster.reader import Raster
from ....ops.geometry.feature import Feature
from ....ops.graph.runs import Runs
from ....runner.pool import run_cancellable
from ....runner.steps.spectra import SUM_SIDE, BandNumbers, pixel_bytes_of, select_spectra
from ....runner.workspace import Workspace
from ...objects.jobs.click_objects import ClickObjects
from ..model import ObjectModel, evenly
from ..shapes import ExampleShape, Poses
from ._clicks import outlined
from ._doubts import doubts_about_examples
from ._examples import Example, background_marks, distinct, large_enough, marked_examples, named

# In cells. It is fixed, since the last digit of a product can depend on the size of its batch.
_TILE_SIDE = 512
# For each cell: the channels and their copies, and the smoothed ones of each level.
_CELL_BYTES, _LEVEL_BYTES = 140, 28
_POSE_BYTES = 300
# One search cannot span examples that differ more in length.
_MOST_SIZE_RATIO = 10


class Finder:
    """Trains models on one raster, and searches it."""

    def __init__(
        self, work: Workspace, raster: Raster, bands: BandNumbers | None, progress: Progress
    ) -> None:
        self._work, self.grid = work, raster.grid
        self.source = select_spectra(work, raster, bands, progress)

    def train(
        self, examples: Sequence[Feature], background: Sequence[Feature] | None, progress: Progress
    ) -> ObjectModel:
        """Return the model of some examples, and warn of what is wrong with them."""
        steps = progress.steps(
            marking=1, marking_background=1, outlining=4, measuring=1, training=4
        )
        work, grid, source = self._work, self.grid, self.source
        marked = marked_examples(work, examples, grid, source, steps.marking)
        marks = []
        if background:
            marks = background_marks(work, background, grid, source, steps.marking_background)
        _check_apart(marked, marks)
        if not all(example.is_outline for example in marked):
            marked = outlined(distinct(marked, progress), source, self._extract, steps.outlining)
        kept = distinct(large_enough(marked, progress), progress)
        shapes = [ExampleShape.of(example.pixels) for example in steps.measuring.each(kept)]
        _check_sizes(kept, [shape.radius for shape in shapes])
        model = run_cancellable(lambda: ObjectModel.train(source, shapes, marks), steps.training)
        progress.warn_of(doubts_about_examples(model, evenly(kept)))
        return model

    def search(
        self, model: ObjectModel, least: float, progress: Progress, within: Window | None = None
    ) -> Poses:
        """Return the poses with at least some match: all, or those in a window of cells."""
        scales, work = model.detector.scales, self._work
        area = (within or Window(0, 0, *model.colours.shape)).clipped(model.colours.shape)
        side = work.settings.tile_side or _TILE_SIDE
        cells = math.prod(min(side, length) + 2 * scales.halo for length in area.shape)
        size = cells * (_CELL_BYTES + _LEVEL_BYTES * len(scales.levels))
        read_at_once = math.prod(min(SUM_SIDE, length) for length in self.grid.shape)
        size += pixel_bytes_of(self.source, 2) * read_at_once
        task = functools.partial(_search_tile, model, least, area)
        parts = work.run(task, tiles(area.shape, side), size, progress)
        subject = "Keeping so many finds"
        return Poses.joined(
            list(work.tallied(parts, lambda p: len(p.matches), _POSE_BYTES, subject))
        )

    @functools.cached_property
    def _click_objects(self) -> ClickObjects:
        return ClickObjects(self._work, self.source)

    def _extract(self, click: Runs, view: float | None, progress: Progress) -> Runs:
        return self._click_objects.at(click, view, progress)


def _search_tile(model: ObjectModel, least: float, area: Window, tile: Window) -> Poses:
    return model.search(least, tile._replace(row=area.row + tile.row, col=area.col + tile.col))


def _check_sizes(examples: Sequence[Example], radii: list[float]) -> None:
    if max(radii) > _MOST_SIZE_RATIO * min(radii):
        largest, smallest = (named([examples[radii.index(end(radii))]]) for end in (max, min))
        raise InputError(
            f"The examples are unlike each other: {largest} is {max(radii) / min(radii):.0f} times "
            f"as long as {smallest}, and the limit is {_MOST_SIZE_RATIO}. Find each size in a run "
            "of its own."
        )


def _check_apart(examples: Sequence[Example], background: Sequence[Runs]) -> None:
    marked = Runs.union([Runs.none(), *background])
    # An area of background may graze an outline, but a click in one contradicts it.
    clicks = Runs.union([Runs.none(), *(mark for mark in background if mark.area == 1)])
    both = [
        example
        for example in examples
        if example.pixels.overlap(clicks).any()
        or 2 * example.pixels.overlap(marked).sum() > example.pixels.area
    ]
    if both:
        raise InputError(
            f"Some examples are marked as background too ({named(both)}). Remove one of the two."
        )
