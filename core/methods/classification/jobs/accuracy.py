"""Assessing a map of classes against a reference."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ....base.errors import InputError, check_choice
from ....base.options import MAX_CLASSES
from ....base.progress import Progress
from ....base.window import Window
from ....io.bands.class_names import quoted
from ....io.georeference.grid import Grid
from ....io.memory.in_memory import Output
from ....io.raster.reader import Raster, RasterLike, as_raster
from ....io.vector.features import Features
from ....runner.arguments import checked
from ....runner.steps.class_rasters import ClassRaster, open_map
from ....runner.workspace import Workspace
from ..accuracy_measures import Accuracy, Areas, Assessment
from ..options import SAMPLINGS
from ._accuracy_report import (
    CONDITION,
    NOT_RANDOM,
    UNWEIGHTED,
    accuracy_report,
    area_texts,
    basis_of,
    figures_of,
)
from ._class_areas import class_areas
from ._class_zero import (
    explain_reference_zero,
    has_renumbered_zero,
    settle_map_zero,
    to_make_zero_a_class,
)
from ._ground_truth import Truth, TruthRequest
from ._legend import map_legend
from ._pairing import confusion_matrix, pair_classes
from ._pairing_checks import check_pairing
from ._sample_checks import are_points, estimate_areas, warn_of_unsampled
from ._training_places import CHECKSUM_KEY, checksum_of, place_sum


@checked
def accuracy(
    raster: RasterLike,
    *,
    reference: Features | None = None,
    field: str | None = None,
    reference_raster: RasterLike | None = None,
    other_fields: Mapping[str, Iterable[object]] | None = None,
    sampling: str = SAMPLINGS[0],
    report: Output | None = None,
    progress: Progress | None = None,
) -> Assessment:
    """Compare a map of classes with a reference, pixel by pixel, in the measures of [1]_.

    Classes are paired by name, across capitals, accents and white space unless a name matches
    exactly, and otherwise by value. The log and the report give each pair. Values that plainly mean
    other classes, as those of clusters do, are refused. Give either `reference` with its `field`,
    or `reference_raster`. Reference pixels without a class in the map are left out, with a warning.
    Another tells if the reference is the map's own training set.

    From points, the figures are weighted by each class's mapped area, and leave out any class of
    the map that holds no point. From a sample that is declared random, areas and accuracies are
    also estimated with confidence intervals [2]_.

    Parameters
    ----------
    raster : path, array, Raster or InMemory
        The map. 0 means no class, unless the raster has another nodata value or a mask, or is
        a masked or boolean array, or the reference has a class 0.
    reference : path or InMemory, optional
        Features of known class, which took no part in the training.
    field : str, optional
        The field of `reference` that holds the class.
    reference_raster : path, array, Raster or InMemory, optional
        Classes on the same pixels as the map. Nodata is unknown. So is 0, unless the raster has
        another nodata value or a mask, or the value 0 is a class of the map.
    other_fields : mapping of str to iterable, optional
        The values of the reference's other fields, as lists in the order of its features. One that
        holds the map's names can name a `field` of numbers. By default they are read from
        `reference`.
    sampling : {"auto", "probability", "other"}, optional
        Whether the reference pixels were drawn at random, from the whole map or within each of its
        classes. Only "probability" says so, and gives intervals and adjusted areas.
    report : path or InMemory, optional
        An HTML page with the inputs, any warning, the figures, the areas and the pairs.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    Assessment
        A named tuple. ``overall`` is the share of right pixels, and ``average`` the mean of each
        reference class's share, both in per cent. ``kappa`` is Cohen's. ``matrix`` counts pixels,
        with the reference in rows and the map in columns, in the order of ``names``. ``producers``
        and ``users`` are each class's recall and precision in per cent. ``areas`` has ``names``,
        ``pixels`` and ``hectares`` as mapped, and ``adjusted``: None, or the estimates
        ``areas``, ``overall``, ``producers`` and ``users``, each a ``value`` and a 95% ``margin``.
        From points, all figures but ``matrix`` are weighted by area, and ``unweighted`` has the
        first seven fields with every point counting the same. Otherwise it is None.

    Raises
    ------
    InputError
        If the input cannot be used, or the classes do not pair. The message names the cause and the
        remedy.

    References
    ----------
    .. [1] M. A. Veganzones, "Hyperspectral Morphology", KES 2012.
    .. [2] P. Olofsson et al., "Good practices for estimating area and assessing accuracy of land
       change", Remote Sensing of Environment 148, 2014.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> truth = np.array([[1, 1, 1, 2, 0]])
    >>> result = core.accuracy(np.array([[1, 1, 2, 2, 2]]), reference_raster=truth)
    >>> result.overall, result.kappa, result.matrix.tolist()
    (75.0, 0.5, [[2, 1], [0, 1]])
    """
    raster = as_raster(raster)
    progress, warnings = (progress or Progress()).keeping_warnings()
    check_choice("sampling", sampling, SAMPLINGS)
    request = TruthRequest("reference", reference, field, reference_raster)
    steps = progress.steps(opening=2, laying=2, counting=1)
    with Workspace([*raster.files, *request.files]) as work:
        report_path = work.output(report) if report else None
        mapped = open_map(work, raster, raster.grid, steps.opening)
        if len(mapped.values) > 4 * MAX_CLASSES:
            raise InputError(
                f"{raster.path} has {len(mapped.values) - 1} different values. "
                "Choose a map of classes."
            )
        names = list(raster.bands[0].class_names.values())
        truth = request.open(
            work, raster.grid, mapped.source, steps.laying, mapped.has_zero, names, other_fields
        )
        if request.raster and truth.raster:
            has_zero = mapped.has_zero or has_renumbered_zero(raster)
            explain_reference_zero(request.raster, truth.raster, has_zero, progress)
        mapped = settle_map_zero(raster, mapped, truth, progress)
        is_weighted = are_points(sampling, truth)
        checksum = dict(raster.bands[0].metadata).get(CHECKSUM_KEY)
        task = functools.partial(_count_window, truth, mapped, raster.grid, bool(checksum))
        counts, mapped_areas, places = functools.reduce(
            lambda total, part: [one + other for one, other in zip(total, part)],
            (part for _, part in work.map_tiles(task, raster.grid.shape, steps.counting, 80)),
        )
        _check_cover(raster, mapped, truth, counts, progress)
        legend = map_legend(raster, mapped)
        table, sizes = (
            np.zeros((len(truth.classes), len(legend)), np.int64),
            np.zeros((2, len(legend))),
        )
        present = np.searchsorted(list(legend), mapped.values[1:])
        table[:, present], sizes[:, present] = counts[1:, 1:], mapped_areas
        is_counted = table.any(axis=1)
        pairs = list(itertools.compress(pair_classes(truth.classes, legend), is_counted))
        table = table[is_counted]
        check_pairing(table, pairs, legend, lambda: other_fields or request.text_fields(), progress)
        if checksum == checksum_of(places):
            progress.warn(
                "The reference pixels also trained the map, so the accuracy is too high. Assess it "
                "on features that took no part in the training."
            )
        compared = confusion_matrix(table, pairs, legend, sizes)
        result = _assessed(*compared, is_weighted, sampling == "probability", progress)
        if report_path:
            inputs = {"Map": raster.path, "Reference": request.description}
            accuracy_report(inputs, warnings, result, pairs, legend).write(report_path)
    return result


def _assessed(
    matrix: np.ndarray,
    names: list[str],
    sizes: np.ndarray,
    is_weighted: bool,
    is_random: bool,
    progress: Progress,
) -> Assessment:
    """Compute the figures of the classes that were compared, and the areas of all."""
    is_compared = (matrix + matrix.T).any(axis=0)
    compared = matrix[np.ix_(is_compared, is_compared)], [*itertools.compress(names, is_compared)]
    pixels, hectares = sizes
    if np.isnan(hectares).any():
        hectares = np.full(len(names), np.nan)
    mapped = pixels if np.isnan(hectares).any() else hectares
    figures = Accuracy.of(*compared, mapped[is_compared] if is_weighted else None)
    unweighted = Accuracy.of(*compared) if is_weighted else None
    progress.info(f"{basis_of(is_weighted)} {figures_of(figures)}")
    if unweighted is not None:
        progress.info(f"{UNWEIGHTED} {figures_of(unweighted)}")
        warn_of_unsampled(matrix, names, mapped, progress)
    found = estimate_areas(matrix, names, mapped, progress) if is_random else None
    areas = Areas(names, pixels.astype(np.int64), hectares, found)
    if found is not None:
        listed = "; ".join(f"'{n}' {a}" for n, a in zip(names, area_texts(areas, found)))
        progress.info(
            f"Error-adjusted areas in {areas.unit}, with 95% intervals: {listed}. {CONDITION}"
        )
    elif is_weighted and not is_random:
        progress.info(NOT_RANDOM)
    return Assessment(*figures, areas, unweighted)


def _count_window(
    truth: Truth, mapped: ClassRaster, grid: Grid, has_checksum: bool, window: Window
) -> list[Any]:
    """Return counts by reference and map class, the map's areas, and the pixels' place sum."""
    shape = len(truth.keys) + 1, len(mapped.values)
    known, classes = truth.read(window), mapped.read(window).astype(np.int64)
    pairs = known.astype(np.int64) * shape[1] + classes
    counts = np.bincount(pairs.ravel(), minlength=shape[0] * shape[1]).reshape(shape)
    places = 0
    if has_checksum:
        rows, cols = np.nonzero((known > 0) & (classes > 0))
        places = place_sum(rows + window.row, cols + window.col)
    return [counts, class_areas(grid, window, classes, shape[1] - 1), places]


def _check_cover(
    raster: Raster, mapped: ClassRaster, truth: Truth, counts: np.ndarray, progress: Progress
) -> None:
    """Warn of reference pixels at which the map has no class, and refuse if that is all."""
    missed, is_counted = counts[1:, 0], counts[1:, 1:].any(axis=1)
    lost = list(itertools.compress(truth.classes, (missed > 0) & ~is_counted))
    hides_zero = mapped.zeros or (raster.bands[0].nodata == 0 and any(c.code == 0 for c in lost))
    remedy = f" {to_make_zero_a_class(raster, 'map')}" if hides_zero and not mapped.has_zero else ""
    if not is_counted.any():
        raise InputError(
            f"No reference pixel has a class in the map. Check that the two overlap.{remedy}"
        )
    if missed.any():
        whole = f" They include all of {quoted(each.name for each in lost)}." if lost else ""
        progress.warn(
            f"{missed.sum()} reference pixels have no class in the map, and are left out."
            f"{whole}{remedy}"
        )
