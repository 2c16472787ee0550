"""Gradients of whole spectra, from file to file."""

from __future__ import annotations

from ...errors import InputError, check_choice, check_range
from ...in_memory import Output
from ...jit import explaining_delays
from ...morphology.options import GRADIENTS, MAX_METRIC_RADIUS, MAX_RADIUS, ORDERINGS, RADIUS
from ...options import SEED
from ...progress import Progress
from ...raster.reader import RasterLike, as_raster
from ...raster.writer import float_band
from ...runner.workspace import Workspace
from ...vector.features import Features
from ..spectra import BandNumbers, select_spectra
from .orderings import OrderRequest
from .reliefs import beucher_relief, metric_relief


def gradient(
    raster: RasterLike,
    output: Output,
    *,
    bands: BandNumbers | None = None,
    method: str = GRADIENTS[0],
    ordering: str = ORDERINGS[0],
    radius: int = RADIUS,
    object_samples: Features | None = None,
    background_samples: Features | None = None,
    seed: int = SEED,
    progress: Progress | None = None,
) -> None:
    """Write one band that is high where the spectra change.

    Parameters
    ----------
    method
        ``"beucher"``, under `ordering`; ``"euclidean"``, ``"chi-squared"`` or
        ``"spectral-angle"``; or ``"robust"``, which ignores lone outliers and is always 3x3.
    """
    raster, progress = as_raster(raster), progress or Progress()
    request = OrderRequest(ordering, object_samples, background_samples, seed)
    check_choice("method", method, GRADIENTS)
    check_range(
        "radius", radius, 1, {"beucher": MAX_RADIUS, "robust": 1}.get(method, MAX_METRIC_RADIUS)
    )
    if method != "beucher" and (ordering != ORDERINGS[0] or request.has_samples):
        progress.warn("Only the beucher gradient uses an ordering and samples.")
    steps = progress.steps(selecting=0.1, loading=2, learning=1, computing=5, writing=1)
    with Workspace([*raster.files, *request.files]) as work, explaining_delays(progress):
        writer = work.raster_output(output, raster.grid, float_band(f"{method} gradient"))
        source = work.load(select_spectra(work, raster, bands, steps.selecting), steps.loading)
        if method == "spectral-angle" and source.count < 2:
            raise InputError(
                "One band has no spectral angle. Use the beucher or euclidean gradient."
            )
        if method == "beucher":
            relief = beucher_relief(
                work,
                source,
                request.learn(work, source, raster.grid, steps.learning),
                radius,
                steps.computing,
            )
        else:
            relief = metric_relief(work, source, method, radius, steps.computing)
        work.fill(writer, relief.read, steps.writing)
