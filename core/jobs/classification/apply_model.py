"""Mapping a scene with a saved classifier."""

from __future__ import annotations

from ...classification.bands import doubt_about_values, known_bands, match_bands
from ...classification.ensemble import Ensemble, Votes
from ...errors import InputError
from ...in_memory import InMemory, Output
from ...jit import explaining_delays
from ...paths import PathLike
from ...progress import Progress
from ...raster.reader import Raster, RasterLike, Selection, as_raster
from ...runner.blas import single_threaded_blas
from ...runner.workspace import Workspace
from ...wording import named_choice
from ..arguments import checked
from ..morphology.orderings import OrderRequest
from ..spectra import BandNumbers, band_numbers, select_spectra, without_empty_bands
from ._default import EnsembleMapper
from ._map_output import MapOutput
from ._model import Model, scene_digest
from ._model_file import read_model
from ._overview import overview_of
from ._published import beucher_basins, published_outcome


@checked
def apply_model(
    raster: RasterLike,
    model: PathLike | InMemory,
    output: Output,
    *,
    bands: BandNumbers | None = None,
    confidence: Output | None = None,
    progress: Progress | None = None,
) -> dict[int, str]:
    """Classify a scene with a model that :func:`classify` saved, by the model's own method.

    That is the default method, or one of those of [1]_.

    Bands are matched by name or wavelength, and by order only where a side has neither. A missing
    band, or values in another unit, are refused. A warning tells of a scene that is unlike the one
    that trained the model. On that one itself, the map is the same as :func:`classify` gave.

    Parameters
    ----------
    raster : path, array, Raster or InMemory
        The image. An array is ``(bands, rows, cols)`` or ``(rows, cols)``.
    model : path or InMemory
        The classifier.
    output : path or InMemory
        The map, with the model's values, names and colours.
    bands : sequence or array of int, optional
        The image's band for each of the model's in turn, counted from 1, in place of the matching.
    confidence : path or InMemory, optional
        How sure the class is, from 0 to 1. It ranks pixels, but is no probability.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    dict of int to str
        The name of each value in the map.

    Raises
    ------
    InputError
        If the model is damaged or of a later version, or the image does not fit it. The message
        names the cause and the remedy.

    References
    ----------
    .. [1] M. A. Veganzones, "Hyperspectral Morphology", KES 2012.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> image = np.random.default_rng(0).normal(100, 1, (3, 20, 30))
    >>> image[0, :, 15:] += 50
    >>> examples = np.zeros((20, 30), int)
    >>> examples[8:12, 2:6], examples[8:12, 24:28] = 3, 7
    >>> model, cover = core.InMemory(), core.InMemory()
    >>> names = core.classify(image, core.InMemory(), training_raster=examples, model=model)
    >>> core.apply_model(image[:, :, ::-1], model, cover)
    {3: '3', 7: '7'}
    >>> cover.array[0, ::4].tolist()
    [7, 7, 7, 7, 3, 3, 3, 3]
    """
    raster, progress = as_raster(raster), progress or Progress()
    saved, grid = read_model(model), raster.grid
    trained, is_slow = saved.classifier, saved.method != "best"
    steps = progress.steps(
        selecting=0.1,
        loading=1,
        knowing=0.1,
        surveying=0.5,
        dividing=6 * saved.method.endswith("wheds"),
        predicting=10 * is_slow,
        writing=1 if is_slow else 8,
    )
    files = [*raster.files, *([] if isinstance(model, InMemory) else [str(model)])]
    with Workspace(files) as work, explaining_delays(progress), single_threaded_blas():
        progress.info(f"The model's method is {named_choice(saved.method)}. {saved.notes}")
        image = work.load(_bands_for(work, raster, saved, bands, steps.selecting), steps.loading)
        home = saved.home
        is_home = scene_digest(work, image, home.footprint, steps.knowing) == home.digest
        doubt = doubt_about_values(saved.sample, overview_of(work, image, steps.surveying).sample)
        if doubt:
            progress.warn(doubt)
        footprint = home.footprint if is_home else None
        outputs = MapOutput(work, grid, saved.legend, footprint, output, confidence)
        if isinstance(trained, Ensemble):
            outcome = EnsembleMapper(
                image, trained, home.votes if is_home else Votes.none()
            ).outcome
        else:
            order, basins = OrderRequest(trained.ordering, seed=trained.seed), None
            if saved.method != "svm":
                basins = beucher_basins(
                    work, image, grid, order, trained.radius, saved.method, steps.dividing
                )
            outcome = published_outcome(work, image, trained, basins, steps.predicting)
        outputs.write(outcome, steps.writing)
    return {value: each.name for value, each in saved.legend.items()}


def _bands_for(
    work: Workspace, raster: Raster, model: Model, bands: BandNumbers | None, progress: Progress
) -> Selection:
    """Return the image's bands in the model's order."""
    steps = progress.steps(offering=1, checking=1)
    wanted, numbers = model.bands, band_numbers(bands)
    described = known_bands(raster.bands)
    if not numbers:
        offered = raster.data_numbers
        match = match_bands(wanted, [described[number - 1] for number in offered])
        if match is not None:
            numbers = [offered[index] for index in match.indices]
            progress.info(f"Matched by {match.by}, the model's bands are {_listed(numbers)}.")
            progress.warn_of(filter(None, [match.doubt]))
        else:
            spectral = raster.select(raster.spectral_numbers)
            if spectral.count > len(wanted):
                spectral = without_empty_bands(work, spectral, steps.offering)
            numbers = [band.number for band in spectral.bands]
            if len(numbers) == len(wanted):
                _tell_of_order(
                    any(band.title for band in wanted), any(b.title for b in described), progress
                )
    if len(numbers) != len(wanted):
        has = (
            f"'Bands' lists {len(numbers)}"
            if band_numbers(bands)
            else f"the image has {len(numbers)}"
        )
        raise InputError(
            f"The model needs {len(wanted)} bands, and {has}. With no names or wavelengths to go "
            "by, list the image's bands under 'Bands' in the model's order, or train on this "
            "image."
        )
    selection = select_spectra(work, raster, numbers, steps.checking)
    if selection.count < len(numbers):
        empty = sorted({*numbers} - {band.number for band in selection.bands})
        raise InputError(
            f"The model needs bands that hold only nodata here: {_listed(empty)}. Train without "
            "them, or choose another image."
        )
    return selection


def _tell_of_order(has_model_names: bool, has_image_names: bool, progress: Progress) -> None:
    if has_model_names or has_image_names:
        progress.warn(
            f"The {'image' if has_model_names else 'model'}'s bands have no names or wavelengths, "
            "so they are taken in their order. If that differs, list the image's bands under "
            "'Bands'."
        )
    else:
        progress.info("Neither side names its bands, so they are taken in their order.")


def _listed(numbers: list[int]) -> str:
    return ", ".join(map(str, numbers))
