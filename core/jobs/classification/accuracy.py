"""Assessing a map of classes against a reference."""

from __future__ import annotations

import functools

import numpy as np

from ...classification.options import MAX_CLASSES
from ...classification.scores import Accuracy
from ...errors import InputError
from ...in_memory import Output
from ...progress import Progress
from ...raster.reader import RasterLike, as_raster
from ...raster.window import Window
from ...report import Report
from ...runner.workspace import Workspace
from ...vector.features import Features
from ..arguments import checked
from ..class_rasters import ClassRaster, has_class_zero, open_classes
from ._ground_truth import Truth, TruthRequest


@checked
def accuracy(
    raster: RasterLike,
    *,
    reference: Features | None = None,
    field: str | None = None,
    reference_raster: RasterLike | None = None,
    report: Output | None = None,
    progress: Progress | None = None,
) -> Accuracy:
    """Compare a map of classes with a reference, pixel by pixel, in the measures of [1]_.

    Classes are matched by name where the map has that name, and otherwise by value. Give either
    `reference` with its `field`, or `reference_raster`. Reference pixels without a class in the map
    are left out, with a warning.

    Parameters
    ----------
    raster : path, array, Raster or InMemory
        The map. 0 means no class, unless the raster declares another nodata value,
        or is a masked or boolean array.
    reference : path or InMemory, optional
        Features of known class, which took no part in the training.
    field : str, optional
        The field of `reference` that holds the class.
    reference_raster : path, array, Raster or InMemory, optional
        Classes on the same pixels as the map. Nodata is unknown, and so is 0 unless the map has a
        class 0.
    report : path or InMemory, optional
        An HTML page with the confusion matrix and each class's figures.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    Accuracy
        A named tuple. ``overall`` is the share of right pixels, and ``average`` the mean of each
        reference class's share, both in per cent. ``kappa`` is Cohen's. ``matrix`` counts pixels,
        with the reference in rows and the map in columns, in the order of ``names``. ``producers``
        and ``users`` are each class's recall and precision in per cent.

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
    >>> truth = np.array([[1, 1, 1, 2, 0]])
    >>> result = core.accuracy(np.array([[1, 1, 2, 2, 2]]), reference_raster=truth)
    >>> result.overall, result.kappa, result.matrix.tolist()
    (75.0, 0.5, [[2, 1], [0, 1]])
    """
    raster, progress = as_raster(raster), progress or Progress()
    request = TruthRequest("reference", reference, field, reference_raster)
    steps = progress.steps(opening=2, laying=2, counting=1)
    with Workspace([*raster.files, *request.files]) as work:
        report_path = work.output(report) if report else None
        mapped = open_classes(work, raster, raster.grid, steps.opening, has_class_zero(raster))
        if len(mapped.values) > 4 * MAX_CLASSES:
            raise InputError(
                f"{raster.path} has {len(mapped.values) - 1} different values. "
                "Choose a map of classes."
            )
        truth = request.open(work, raster.grid, mapped.source, steps.laying, 0 in mapped.values[1:])
        if request.leaves_zero_in_doubt and 0 in truth.keys:
            progress.warn(
                "The map has a class 0, so 0 counts as that class in the reference too. If it "
                "means unknown there, make it nodata."
            )
        task = functools.partial(_count_window, truth, mapped)
        counts = functools.reduce(
            np.add,
            (part for _, part in work.map_tiles(task, raster.grid.shape, steps.counting, 40)),
        )
        if not counts[1:, 1:].any():
            raise InputError(
                "No reference pixel has a class in the map. Check that the two overlap."
            )
        if counts[1:, 0].any():
            progress.warn(
                f"{counts[1:, 0].sum()} reference pixels have no class in the map, "
                "and are left out."
                + " If 0 is a class, give the map as a masked array."
                * raster.is_array
            )
        result = _score(
            counts[1:, 1:], truth, mapped.values[1:].tolist(), raster.bands[0].class_names
        )
        if report_path:
            _report(result).write(report_path)
    return result


def _count_window(truth: Truth, mapped: ClassRaster, window: Window) -> np.ndarray:
    shape = len(truth.keys) + 1, len(mapped.values)
    pairs = truth.read(window).astype(np.int64) * shape[1] + mapped.read(window)
    return np.bincount(pairs.ravel(), minlength=shape[0] * shape[1]).reshape(shape)


def _score(counts: np.ndarray, truth: Truth, values: list[int], names: dict[int, str]) -> Accuracy:
    legend = {value: names.get(value, str(value)) for value in sorted({*values, *names})}
    value_of = {name: value for value, name in legend.items()}
    # Numbers that were renumbered for the map mean only what its legend says.
    is_renumbered = any(
        name.lstrip("-").isdecimal() and name != str(value) for value, name in legend.items()
    )
    matches = [
        value_of.get(name, None if is_renumbered or key not in legend else key)
        for key, name in zip(truth.keys, truth.names)
    ]
    if all(match is None for match in matches):
        raise InputError(
            f"None of the reference's classes ({', '.join(truth.names[:5])}) is one of the map's "
            f"({', '.join(list(legend.values())[:5])}). "
            "Choose a field with the map's values or names."
        )
    labels = list(legend.values())
    rows = []
    for match, name in zip(matches, truth.names):
        labels += [name] if match is None else []
        rows.append(len(labels) - 1 if match is None else list(legend).index(match))
    matrix = np.zeros((len(labels), len(labels)), np.int64)
    np.add.at(matrix, np.ix_(rows, [list(legend).index(value) for value in values]), counts)
    occurs = (matrix + matrix.T).any(axis=0)
    return Accuracy.of(
        matrix[np.ix_(occurs, occurs)], [label for label, kept in zip(labels, occurs) if kept]
    )


def _report(result: Accuracy) -> Report:
    report = Report("Classification accuracy")
    figures = [result.overall, result.average, result.kappa, result.matrix.sum()]
    report.table(["Overall accuracy (%)", "Average accuracy (%)", "Kappa", "Pixels"], [figures])
    truths, guesses = result.matrix.sum(axis=1), result.matrix.sum(axis=0)
    scores = 200 * np.diag(result.matrix) / (truths + guesses)
    columns = [
        ["" if np.isnan(cell) else cell for cell in column]
        for column in (result.producers, result.users)
    ]
    report.table(
        [
            "Class",
            "Reference pixels",
            "Producer's accuracy (%)",
            "User's accuracy (%)",
            "F-score (%)",
        ],
        zip(result.names, truths, *columns, scores),
    )
    report.paragraph("Confusion matrix, in pixels: the reference in rows and the map in columns.")
    report.table(
        ["", *result.names], ([name, *row] for name, row in zip(result.names, result.matrix))
    )
    return report
