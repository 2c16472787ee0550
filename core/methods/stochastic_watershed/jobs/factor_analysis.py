"""Factor analysis, from inputs to outputs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....base.errors import InputError, check_choice
from ....base.plot import bar_plot
from ....base.progress import Progress
from ....base.report import Report
from ....io.memory.in_memory import Output
from ....io.raster.reader import RasterLike, as_raster
from ....io.raster.writer import float_band, with_true_zeros
from ....runner.arguments import checked
from ....runner.steps.factor_axes import Projected, find_axes
from ....runner.steps.spectra import BandNumbers, pixel_bytes_of, select_spectra
from ....runner.workspace import Workspace
from ..options import ANALYSES, MIN_SNR
from ._signal_to_noise import INERTIA_KEY, FactorAnalysis, keep_signal

_MOST_AXES_PLOTTED = 30


@checked
def factor_analysis(
    raster: RasterLike,
    output: Output,
    *,
    bands: BandNumbers | None = None,
    method: str = ANALYSES[0],
    min_snr: float = MIN_SNR,
    report: Output | None = None,
    progress: Progress | None = None,
) -> FactorAnalysis:
    """Reduce the bands to the factor axes that hold more signal than noise.

    An axis's signal is the part of its variance that neighbouring pixels share, found by an opening
    of its spatial covariance [1]_. So one of little inertia may be kept, and one of more dropped.

    Parameters
    ----------
    raster : path, array, Raster or InMemory
        The image. An array is ``(bands, rows, cols)`` or ``(rows, cols)``.
    output : path or InMemory
        One band for each kept axis. The axes carry their inertia, for :func:`contour_probability`.
    bands : sequence or array of int, optional
        The bands to use, counted from 1. By default all spectral ones that hold data are.
    method : {"fca", "pca"}, optional
        Correspondence analysis, which compares the shapes of spectra and ignores brightness, or
        principal components, which keep it.
    min_snr : float, optional
        The least signal-to-noise ratio of a kept axis. The best axis is always kept.
    report : path or InMemory, optional
        An HTML page with plots.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    FactorAnalysis
        A named tuple of lists. ``inertia`` and ``snr`` are every axis's share of the inertia and
        its signal-to-noise ratio. ``kept`` are the numbers of the axes written, from 1.

    Raises
    ------
    InputError
        If the input cannot be used. The message names the cause and the remedy.

    References
    ----------
    .. [1] G. Noyel, J. Angulo and D. Jeulin, "Classification-Driven Stochastic Watershed:
           Application to Multispectral Segmentation", CGIV 2008, pp. 471-476. hal-00830667.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> image = np.random.default_rng(0).normal(100, 1, (3, 20, 30))
    >>> image[0, :, 15:] += 50
    >>> axes = core.InMemory()
    >>> analysis = core.factor_analysis(image, axes, method="pca")
    >>> analysis.kept, round(analysis.inertia[0], 2), axes.array.shape
    ([1], 1.0, (20, 30))
    """
    raster, progress = as_raster(raster), progress or Progress()
    check_choice("method", method, ANALYSES)
    steps = progress.steps(selecting=0.2, loading=2, finding=2, ranking=3, writing=3)
    with Workspace(raster.files) as work:
        report_path = work.output(report) if report else None
        source = work.load(select_spectra(work, raster, bands, steps.selecting), steps.loading)
        axes = find_axes(work, source, method, steps.finding)
        if not len(axes.inertia):
            raise InputError(
                "All valid pixels are alike, so there are no axes. Choose other bands."
                if method == "pca"
                else "Correspondence analysis needs bands that differ in more than brightness, and "
                "at least two. Use 'Principal components' (pca)."
            )
        kept, analysis = keep_signal(work, source, axes, min_snr, steps.ranking)
        described = [
            replace(float_band(f"axis {number}"), metadata=((INERTIA_KEY, repr(inertia)),))
            for number, inertia in zip(analysis.kept, kept.inertia.tolist())
        ]
        writer = work.raster_output(output, raster.grid, *map(with_true_zeros, described))
        projected = Projected(source, kept.projection)
        work.fill(writer, projected.read, steps.writing, pixel_bytes_of(source))
        if report_path:
            _report(analysis, method, min_snr).write(report_path)
    return analysis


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
