"""Rasterising the points, lines and polygons that a user gives as markers or samples."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError
from ...base.progress import Progress
from ...base.window import Source, Window
from ...io.georeference.grid import Grid
from ...io.vector.burning import runs_under
from ...ops.geometry.feature import Feature, parts_of
from ..workspace import Workspace

_MOST_IDS_LISTED = 10
_MARK_BYTES = 80


class NoMarksError(InputError):
    """None of some features, such as the "sea samples", lies on a valid pixel."""

    def __init__(self, subject: str, message: str) -> None:
        super().__init__(message)
        self.subject = subject


class MarkedPixels(NamedTuple):
    """Marked pixels. The *owner* of each is the index of the feature that marks it."""

    rows: np.ndarray
    cols: np.ndarray
    owners: np.ndarray

    @classmethod
    def none(cls) -> MarkedPixels:
        """Return the marks of no feature."""
        return cls(*np.empty((3, 0), np.int32))

    def where(self, chosen: np.ndarray) -> MarkedPixels:
        """Return some of the marks."""
        return MarkedPixels(self.rows[chosen], self.cols[chosen], self.owners[chosen])

    def mask(self, window: Window) -> np.ndarray:
        """Return the marked pixels of a window."""
        inside = self.where(window.holds(self.rows, self.cols))
        image = np.zeros(window.shape, bool)
        image[inside.rows - window.row, inside.cols - window.col] = True
        return image


class MarkedRuns(NamedTuple):
    """Marked pixels as horizontal runs, sorted by row, which stay small for a large polygon."""

    rows: np.ndarray
    starts: np.ndarray
    stops: np.ndarray
    owners: np.ndarray

    def reach(self, window: Window) -> bool:
        """Say whether there is a mark in a window."""
        chosen = self._in_rows_of(window)
        starts, stops = self.starts[chosen], self.stops[chosen]
        return bool(((starts < window.col + window.cols) & (stops > window.col)).any())

    def within(self, window: Window) -> MarkedPixels:
        """Return the marks in a window."""
        chosen = self._in_rows_of(window)
        return MarkedRuns(*(column[chosen] for column in self)).pixels(window)

    def pixels(self, window: Window) -> MarkedPixels:
        """Return the marks in a window's columns, run by run. The runs may be in any order."""
        starts = self.starts.clip(min=window.col)
        lengths = (self.stops.clip(max=window.col + window.cols) - starts).clip(min=0)
        offsets = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
        cols = (offsets + np.arange(len(offsets))).astype(np.int32)
        return MarkedPixels(self.rows.repeat(lengths), cols, self.owners.repeat(lengths))

    def painted(self, window: Window) -> np.ndarray:
        """Return a window with 1 + the owner at each marked pixel. Later features cover earlier."""
        marks = self.within(window)
        image = np.zeros(window.shape, np.uint32)
        image[marks.rows - window.row, marks.cols - window.col] = marks.owners + 1
        return image

    def _in_rows_of(self, window: Window) -> slice:
        return slice(*self.rows.searchsorted((window.row, window.row + window.rows)))


def rasterise_features(
    work: Workspace,
    features: Sequence[Feature],
    grid: Grid,
    source: Source,
    subject: str,
    progress: Progress,
) -> MarkedRuns:
    """Return the pixels under the features. One that marks no valid pixel is named and left out.

    A point marks the pixel under it, a line every pixel that it crosses, and a polygon the
    pixels whose centres it covers or, failing any, those that it touches.

    Parameters
    ----------
    subject
        What the features are to the user, in the plural: "sea samples".
    """
    burning, checking = progress.split(1, 1)
    marked_runs, without_geometry = _rasterise(features, grid, burning)
    valid = _marks_on_valid_pixels(work, marked_runs, source, checking)
    usable = np.concatenate([np.unique(marks.owners) for marks in valid])
    _report(features, without_geometry, marked_runs.owners, usable, subject, progress)
    is_kept = np.isin(marked_runs.owners, usable)
    return MarkedRuns(*(column[is_kept] for column in marked_runs))


def mark_pixels(
    work: Workspace,
    features: Sequence[Feature],
    grid: Grid,
    source: Source,
    subject: str,
    progress: Progress,
) -> MarkedPixels:
    """List the valid pixels of :func:`rasterise_features`, feature by feature and row by row."""
    burning, checking = progress.split(1, 1)
    marked_runs, without_geometry = _rasterise(features, grid, burning)
    count = int((marked_runs.stops - marked_runs.starts).sum(dtype=np.int64))
    work.require_tables(_MARK_BYTES * count, f"The {subject} cover {count} pixels. Using so many")
    marks = MarkedPixels(
        *np.hstack(list(_marks_on_valid_pixels(work, marked_runs, source, checking)))
    )
    _report(features, without_geometry, marked_runs.owners, marks.owners, subject, progress)
    marks = marks.where(np.lexsort((marks.cols, marks.rows, marks.owners)))
    # The parts of one feature may share pixels.
    return marks.where(np.diff(marks, axis=1, prepend=np.int32(-1)).any(axis=0))


def values_at(
    work: Workspace, source: Source, marks: MarkedPixels, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Return the spectra ``(marks, bands)`` of marked pixels, and whether each is valid."""
    spectra = np.zeros((len(marks.rows), source.count), source.dtype)
    valid = np.zeros(len(marks.rows), bool)
    task = functools.partial(_pick, source, marks)
    pixel_bytes = 4 * source.count * source.dtype.itemsize

    def has_marks(window: Window) -> bool:
        return bool(window.holds(marks.rows, marks.cols).any())

    found = work.map_tiles(task, source.shape, progress, pixel_bytes, is_wanted=has_marks)
    for _, (chosen, *picked) in found:
        spectra[chosen], valid[chosen] = picked
    return spectra, valid


def _pick(source: Source, marks: MarkedPixels, window: Window) -> tuple[np.ndarray, ...]:
    chosen = np.flatnonzero(window.holds(marks.rows, marks.cols))
    box = Window.around(marks.rows[chosen], marks.cols[chosen])
    values, valid = source.read(box)
    rows, cols = marks.rows[chosen] - box.row, marks.cols[chosen] - box.col
    return chosen, values[:, rows, cols].T, valid[rows, cols]


def _rasterise(
    features: Sequence[Feature], grid: Grid, progress: Progress
) -> tuple[MarkedRuns, set[int]]:
    """Return the runs of all features, and the positions of those without a geometry."""
    without_geometry, found = set(), [np.empty((4, 0), np.int32)]
    for owner, feature in enumerate(progress.each(features)):
        parts = parts_of(feature)
        if not parts:
            without_geometry.add(owner)
        for part in parts:
            runs = runs_under(part, grid, progress)
            found.append(np.vstack([runs, np.full(runs.shape[1], owner)]).astype(np.int32))
    table = np.hstack(found)
    return MarkedRuns(*table[:, np.argsort(table[0], kind="stable")]), without_geometry


def _marks_on_valid_pixels(
    work: Workspace, marked_runs: MarkedRuns, source: Source, progress: Progress
) -> Iterator[MarkedPixels]:
    task = functools.partial(_valid_marks, source, marked_runs)
    pixel_bytes = _MARK_BYTES + 4 * source.count * source.dtype.itemsize
    yield MarkedPixels.none()
    found = work.map_tiles(task, source.shape, progress, pixel_bytes, is_wanted=marked_runs.reach)
    yield from (marks for _, marks in found)


def _valid_marks(source: Source, marked_runs: MarkedRuns, window: Window) -> MarkedPixels:
    marks = marked_runs.within(window)
    box = Window.around(marks.rows, marks.cols)
    return marks.where(source.read(box).valid[marks.rows - box.row, marks.cols - box.col])


def _report(
    features: Sequence[Feature],
    without_geometry: set[int],
    inside: np.ndarray,
    usable: np.ndarray,
    subject: str,
    progress: Progress,
) -> None:
    on_raster = set(np.unique(inside).tolist())
    faults = {
        "without a usable geometry": without_geometry,
        "outside the raster": set(range(len(features))) - on_raster - without_geometry,
        "on nodata": on_raster - set(np.unique(usable).tolist()),
    }
    report = "; ".join(
        f"{len(owners)} {fault} ({_name_features(features, owners)})"
        for fault, owners in faults.items()
        if owners
    )
    if not len(usable):
        raise NoMarksError(
            subject,
            f"None of the {subject} can be used: {report}. "
            "Place them on valid pixels, and check their CRS."
            if report
            else f"None of the {subject} can be used: the layer or selection is empty. Add some.",
        )
    if report:
        progress.warn(f"Some {subject} are left out: {report}.")


def _name_features(features: Sequence[Feature], owners: set[int]) -> str:
    ids = [str(features[owner].id) for owner in sorted(owners)]
    more = ", ..." if len(ids) > _MOST_IDS_LISTED else ""
    noun = "features" if len(ids) > 1 else "feature"
    return f"{noun} {', '.join(ids[:_MOST_IDS_LISTED])}{more}"
