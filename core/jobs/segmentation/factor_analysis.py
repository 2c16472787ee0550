"""Factor analysis from file to file."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...errors import InputError, check_choice
from ...paths import PathLike
from ...plot import bar_plot
from ...progress import Progress
from ...raster.reader import Raster, as_raster
from ...raster.window import Block, Source, Window
from ...raster.writer import float_band
from ...report import Report
from ...runner.workspace import Workspace
from ...segmentation import factors
from ...segmentation.factors import Axes
from ..spectra import SUM_SIDE, band_minima, pixel_bytes_of, select_spectra

INERTIA_KEY = "MORPHOSPEC_INERTIA"
_MOST_AXES_PLOTTED = 30


class FactorAnalysis(NamedTuple):
    """For every axis its share of the inertia and its signal-to-noise ratio; the kept, from 1."""

    inertia: list[float]
    snr: list[float]
    kept: list[int]


@dataclass(frozen=True)
class Projected:
    """A source's coordinates on some axes, as a source."""

    source: Source
    axes: Axes

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.source.shape

    @property
    def count(self) -> int:
        """The number of axes."""
        return len(self.axes.weights)

    @property
    def dtype(self) -> np.dtype:
        """The type of the coordinates."""
        return np.dtype(np.float32)

    def read(self, window: Window) -> Block:
        """Return a window's coordinates, a strip at a time so that few doubles are held."""
        values, valid = self.source.read(window)
        step = max(1, SUM_SIDE**2 // window.cols)
        strips = [np.s_[top : top + step] for top in range(0, window.rows, step)]
        parts = [self.axes.project(Block(values[:, rows], valid[rows])).values for rows in strips]
        return Block(np.concatenate(parts, axis=1), valid)


def factor_analysis(
    raster: Raster | PathLike,
    output: PathLike,
    *,
    bands: Sequence[int] | None = None,
    method: str = "fca",
    min_snr: float = 1.0,
    report: PathLike | None = None,
    progress: Progress | None = None,
) -> FactorAnalysis:
    """Write the factor axes that hold more signal than noise, and at least one.

    Parameters
    ----------
    method
        ``"fca"`` for correspondence analysis, or ``"pca"`` for principal components.
    report
        An HTML file to write, with plots.
    """
    raster, progress = as_raster(raster), progress or Progress()
    check_choice("method", method, factors.METHODS)
    selecting, loading, finding, ranking, writing = progress.split(0.2, 2, 2, 3, 3)
    with Workspace(raster.files) as work:
        report_path = work.output(report) if report else None
        source = work.load(select_spectra(work, raster, bands, selecting), loading)
        axes = find_axes(work, source, method, finding)
        if not len(axes.inertia):
            raise InputError(
                "All valid pixels are alike, so there are no axes. Choose other bands."
                if method == "pca"
                else "Correspondence analysis needs bands that differ in more than brightness, "
                "and at least two. Use the method pca."
            )
        kept, analysis = keep_signal(work, source, axes, min_snr, ranking)
        described = [
            replace(float_band(f"axis {number}"), metadata=((INERTIA_KEY, repr(inertia)),))
            for number, inertia in zip(analysis.kept, kept.inertia.tolist())
        ]
        writer = work.raster_output(output, raster.grid, *described)
        work.fill(writer, Projected(source, kept).read, writing, pixel_bytes_of(source))
        if report_path:
            _report(analysis, method, min_snr).write(report_path)
    return analysis


def find_axes(work: Workspace, source: Source, method: str, progress: Progress) -> Axes:
    """Return all axes with any inertia; there may be none."""
    ranging, summing = progress.split(1, 3)
    minima, pixels = band_minima(work, source, ranging)
    shift, origin = None, minima
    if method == "fca":
        shift, origin = np.maximum(-minima, 0), np.full(source.count, 1 / source.count)
        if shift.any():
            progress.info(
                f"Correspondence analysis needs positive values, so {np.count_nonzero(shift)} "
                f"bands are raised by their minimum (at most {shift.max():g})."
            )
    task = functools.partial(_moments_of_window, source, shift, origin)
    tiles = work.map_tiles(task, source.shape, summing, pixel_bytes_of(source, 2), side=SUM_SIDE)
    sums = functools.reduce(np.add, (part for _, part in tiles))
    if shift is not None and sums[-1, -1] < pixels:
        progress.info(
            f"{pixels - sums[-1, -1]:.0f} pixels are zero in all bands, and are put at the origin."
        )
    return factors.find_axes(sums, shift, origin)


def keep_signal(
    work: Workspace, source: Source, axes: Axes, min_snr: float, progress: Progress
) -> tuple[Axes, FactorAnalysis]:
    """Return the axes whose signal-to-noise ratio is high enough, or else the best one."""
    task = functools.partial(_lags_of_window, source, axes)
    pixel_bytes = pixel_bytes_of(source, 3)
    tiles = work.map_tiles(task, source.shape, progress, pixel_bytes, factors.LAG_HALO, SUM_SIDE)
    snr = factors.signal_to_noise(functools.reduce(np.add, (part for _, part in tiles)))
    is_kept = snr >= min(min_snr, snr.max())
    if snr.max() < min_snr:
        is_kept = np.arange(len(snr)) == snr.argmax()
        progress.warn(f"No axis has a signal-to-noise ratio of {min_snr:g}, so the best is kept.")
    kept = (np.flatnonzero(is_kept) + 1).tolist()
    progress.info(
        f"Kept axes {', '.join(map(str, kept))} of {len(snr)}, "
        f"with {axes.inertia[is_kept].sum():.1%} of the inertia."
    )
    return axes.only(is_kept), FactorAnalysis(axes.inertia.tolist(), snr.tolist(), kept)


def chi_squared_coordinates(work: Workspace, source: Source, progress: Progress) -> Source | None:
    """Return coordinates in which distance is chi-squared; None if it is zero everywhere."""
    axes = find_axes(work, source, "fca", progress)
    return Projected(source, axes) if len(axes.inertia) else None


def _moments_of_window(
    source: Source, shift: np.ndarray | None, origin: np.ndarray, window: Window
) -> np.ndarray:
    return factors.moments(source.read(window), shift, origin)


def _lags_of_window(source: Source, axes: Axes, window: Window) -> np.ndarray:
    return factors.lag_sums(source.read(window.grown(factors.LAG_HALO)), axes)


def _report(analysis: FactorAnalysis, method: str, min_snr: float) -> Report:
    report = Report("Correspondence analysis" if method == "fca" else "Principal components")
    numbers = np.arange(1, len(analysis.snr) + 1)
    is_kept = np.isin(numbers, analysis.kept)
    report.paragraph(
        f"Kept axes, in blue: {', '.join(map(str, analysis.kept))}. "
        f"The threshold is a signal-to-noise ratio of {min_snr:g}."
    )
    inertia, snr = 100 * np.array(analysis.inertia), np.array(analysis.snr)
    shown = slice(max(_MOST_AXES_PLOTTED, analysis.kept[-1]))
    report.figure(bar_plot("Inertia (%)", "Axis", inertia[shown], is_kept))
    report.figure(bar_plot("Signal-to-noise ratio", "Axis", snr[shown], is_kept))
    rows = zip(numbers, inertia, snr, np.where(is_kept, "yes", "no"))
    report.table(["Axis", "Inertia (%)", "Signal-to-noise ratio", "Kept"], rows)
    return report
