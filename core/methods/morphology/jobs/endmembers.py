"""Endmember induction, from inputs to outputs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from osgeo import ogr

from ....base.errors import check_range
from ....base.jit import explaining_delays
from ....base.options import SEED
from ....base.plot import line_plot
from ....base.progress import Progress
from ....base.report import Report
from ....base.window import Source
from ....io.bands.band import Band
from ....io.memory.in_memory import Output
from ....io.raster.reader import RasterLike, as_raster
from ....ops.geometry import wkb
from ....runner.arguments import checked
from ....runner.pool import run_cancellable
from ....runner.steps.spectra import BandNumbers, sample_pixels, select_spectra
from ....runner.workspace import Workspace
from ..ilsia import induce_endmembers
from ..laam import spectral_angles
from ..options import ALPHA, ENDMEMBERS, MAX_ALPHA, MAX_ENDMEMBERS

_SAMPLE_SIZE = 20_000


@checked
def endmembers(
    raster: RasterLike,
    output: Output,
    *,
    bands: BandNumbers | None = None,
    alpha: float = ALPHA,
    max_count: int = ENDMEMBERS,
    seed: int = SEED,
    report: Output | None = None,
    progress: Progress | None = None,
) -> np.ndarray:
    """Find the pixels with the most extreme spectra, of which the others are mixtures.

    The method is the incremental lattice source induction algorithm (ILSIA) that [1]_ uses, on a
    random sample, with several passes pooled.

    Parameters
    ----------
    raster : path, array, Raster or InMemory
        The image. An array is ``(bands, rows, cols)`` or ``(rows, cols)``.
    output : path or InMemory
        The pixels as points, with their ``number`` and a field for each band.
    bands : sequence or array of int, optional
        The bands to use, counted from 1. By default all spectral ones that hold data are.
    alpha : float, optional
        The noise level, in standard deviations. A higher one gives fewer endmembers.
    max_count : int, optional
        The most to return. Those most like the others are dropped first.
    seed : int, optional
        The random seed. The same one gives the same result, on any number of threads.
    report : path or InMemory, optional
        An HTML page with a plot of the spectra, and the angles between them.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    ndarray
        Their spectra, ``(endmembers, bands)``.

    Raises
    ------
    InputError
        If the input cannot be used. The message names the cause and the remedy.

    References
    ----------
    .. [1] M. A. Veganzones, "Hyperspectral Morphology", KES 2012.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> share = np.linspace(0, 1, 21)[None]
    >>> image = np.array([10 + 80 * share, 90 - 80 * share, 50 + 20 * share])
    >>> points = core.InMemory()
    >>> sorted(core.endmembers(image, points, max_count=2).tolist())
    [[10.0, 90.0, 50.0], [90.0, 10.0, 70.0]]
    >>> sorted(np.vstack(points.paths).tolist())
    [[0.0, 0.0], [0.0, 20.0]]
    """
    raster, progress = as_raster(raster), progress or Progress()
    check_range("alpha", alpha, 0, MAX_ALPHA)
    check_range("greatest count", max_count, 1, MAX_ENDMEMBERS)
    selecting, inducing = progress.split(1, 20)
    with Workspace(raster.files) as work, explaining_delays(progress):
        writer = work.vector_output(output, raster.grid)
        report_path = work.output(report) if report else None
        selection = select_spectra(work, raster, bands, selecting)
        spectra, places = find_endmembers(work, selection, inducing, alpha, max_count, seed)
        points = raster.grid.to_map(places[:, ::-1] + 0.5)
        fields = {"number": int} | {f"band_{band.number}": float for band in selection.bands}
        rows = enumerate(zip(points, spectra), start=1)
        writer.write(
            ogr.wkbPoint, fields, ((wkb.point(*at), [n, *spectrum]) for n, (at, spectrum) in rows)
        )
        if report_path:
            _report(spectra, selection.bands).write(report_path)
    return spectra


def find_endmembers(
    work: Workspace,
    source: Source,
    progress: Progress,
    alpha: float = ALPHA,
    most: int = ENDMEMBERS,
    seed: int = SEED,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the spectra of the endmembers of a random sample, and their rows and columns."""
    sampling, inducing = progress.split(1, 1)
    spectra, places = sample_pixels(work, source, _SAMPLE_SIZE, seed, sampling)
    chosen = run_cancellable(lambda: induce_endmembers(spectra, alpha, most), inducing)
    progress.info(f"Found {len(chosen)} endmembers.")
    return spectra[chosen], places[chosen]


def _report(spectra: np.ndarray, bands: Sequence[Band]) -> Report:
    report = Report("Endmembers")
    names = [str(number + 1) for number in range(len(spectra))]
    wavelengths = [band.wavelength_nm or 0 for band in bands]
    label = "Wavelength (nm)" if all(wavelengths) else "Band"
    positions = wavelengths if all(wavelengths) else [band.number for band in bands]
    report.figure(line_plot("Spectra", label, positions, dict(zip(names, spectra.astype(float)))))
    report.paragraph("Spectral angles between them, in degrees:")
    angles = np.degrees(spectral_angles(spectra, spectra)).round(1).tolist()
    report.table(["", *names], ([name, *row] for name, row in zip(names, angles)))
    return report
