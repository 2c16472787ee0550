"""Tracing the scenes of a series one by one, so that a bad one costs only itself."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....base.errors import Cancelled, InputError
from ....base.progress import Progress
from ....base.window import Reader, Window
from ....io.dates.columns import read_dates
from ....io.georeference.grid import Grid
from ....io.raster.reader import Raster
from ....io.vector.reader import Table
from ....io.vector.reprojection import moved_wkb, transformation
from ....ops.geometry.feature import Feature
from ....ops.graph.runs import Runs
from ....runner.steps.marking import NoMarksError
from ....runner.workspace import Workspace
from ._archive import Archive, Dated
from ._entries import Entry, Opening
from ._field import sides_of
from ._tracer import Choices, Steering, Trace, Tracer


@dataclass(frozen=True)
class Placed:
    """Features with their CRS, for scenes in any other."""

    features: Sequence[Feature]
    crs: str

    @classmethod
    def of(cls, table: Table) -> Placed:
        """Read a layer."""
        return cls([record.feature for record in table.records([], table.grid.crs)], table.grid.crs)

    def on(self, grid: Grid) -> list[Feature]:
        """Return them in a scene's CRS."""
        transform = transformation(self.crs, grid.crs)
        return [own._replace(wkb=moved_wkb(own.wkb, transform)) for own in self.features]


@dataclass(frozen=True)
class Batch:
    """What holds for every scene, and where their coasts are kept."""

    choices: Choices
    opening: Opening
    sea_samples: Placed | None
    land_samples: Placed | None
    guide: Placed | None
    archive: Archive

    def trace(
        self, entry: Entry, stem: Path, progress: Progress, guide: Placed | None = None
    ) -> Dated | None:
        """Trace and keep a scene, along another guide if one is given; or note why it fails."""
        scene, entry.reason = None, ""
        with noting(entry, progress) as quiet:
            raster = entry.open(self.opening, stem, quiet)
            choices = self.choices
            if entry.mask and self.opening.use_masks:
                choices = choices._replace(clouds=entry.open_mask(stem))
            layers = (self.sea_samples, self.land_samples, guide or self.guide)
            steering = Steering(*(layer.on(raster.grid) if layer else None for layer in layers))
            with Workspace(raster.files) as work:
                tracing, keeping = quiet.split(12, 1)
                trace = _steered(work, raster, choices, steering, tracing)
                scene = self._keep(work, entry, stem, trace, keeping)
                trace.report(quiet)
                if not trace.lines:
                    entry.reason = entry.notes.pop()
        return scene

    def _keep(
        self, work: Workspace, entry: Entry, stem: Path, trace: Trace, progress: Progress
    ) -> Dated:
        grid, sides = trace.scene.grid, [(Runs.none(), Runs.none())]
        if not trace.is_blind:
            task = functools.partial(_sides, trace.parting.read)
            sides += [own for _, own in work.map_tiles(task, grid.shape, progress, 8)]
        size = None if trace.scene.metres is None else np.array(grid.pixel_size_in_metres())
        (seconds,) = read_dates([entry.date], "auto", "dates").seconds
        if np.isnan(seconds):
            raise InputError(f"Its date is {entry.date}, which cannot be right. Correct it.")
        scene = Dated(
            entry, stem, seconds, grid, size, dict(trace.roles), trace.is_blind, bool(trace.lines)
        )
        self.archive.put(scene, trace.lines, trace.confidences, *map(Runs.union, zip(*sides)))
        return scene


@contextlib.contextmanager
def noting(entry: Entry, progress: Progress) -> Iterator[Progress]:
    """Give a progress whose warnings become a scene's notes. A failure becomes its reason."""
    quiet, entry.notes = progress.keeping_warnings(silently=True)
    quiet.info = lambda _: None
    try:
        yield quiet
    except InputError as error:
        entry.reason = entry.with_own_path(str(error))
    except Cancelled:
        raise
    except Exception as error:  # A damaged file can fail in any library, and in any way.
        entry.reason = f"It failed unexpectedly: {error!r}. Try it alone with Coastline."


def _steered(
    work: Workspace, raster: Raster, choices: Choices, steering: Steering, progress: Progress
) -> Trace:
    """Trace a scene, without the samples of a side if cloud or its edge leaves none of them."""
    try:
        return Tracer(raster, choices, steering, progress).trace(work, progress)
    except NoMarksError as error:
        progress.warn(str(error))
        rest = steering._replace(**{error.subject.replace(" ", "_"): None})
        _, at_its_end = progress.split(1, 0)  # So that the bar does not go back.
        return _steered(work, raster, choices, rest, at_its_end)


def _sides(read: Reader, window: Window) -> tuple[Runs, Runs]:
    sea, land = sides_of(read(window))
    return Runs.of_mask(sea, window), Runs.of_mask(land, window)
