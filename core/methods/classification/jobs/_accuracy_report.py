"""The HTML report of an accuracy assessment."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ....base.report import Report
from ..accuracy_measures import Accuracy, Areas, Assessment
from ..adjusted_areas import Adjusted, Estimate
from ._legend import Category
from ._pairing import Pair
from ._report_parts import add_accuracy, add_areas, area_text

CONDITION = (
    "They hold only if the reference pixels were drawn at random, from the whole map or within "
    "each of its classes, and not if they were picked by eye."
)
UNWEIGHTED = "With every point counting the same, which describes the points and not the map:"
NOT_RANDOM = (
    "Intervals and error-adjusted areas need points that were drawn at random, from the whole map "
    "or within each of its classes. If these were, set 'How the reference was sampled' (SAMPLING) "
    "to 'At random' (probability)."
)


def basis_of(is_weighted: bool) -> str:
    """Say how the main figures are weighted."""
    if not is_weighted:
        return "With every reference pixel counting the same:"
    return "Weighted by each class's area in the map:"


def figures_of(result: Accuracy) -> str:
    """Give the three main figures in words."""
    return (
        f"overall accuracy {result.overall:.1f}%, average accuracy {result.average:.1f}%, kappa "
        f"{result.kappa:.3f}."
    )


def accuracy_report(
    inputs: Mapping[str, str],
    warnings: Sequence[str],
    result: Assessment,
    pairs: Sequence[Pair],
    legend: Mapping[int, Category],
) -> Report:
    """Lay out the inputs, the figures, the confusion matrix, the areas and the pairs of classes."""
    report, areas = Report.of_run("Classification accuracy", inputs, warnings), result.areas
    report.heading("Agreement with the reference")
    report.paragraph(basis_of(result.unweighted is not None))
    add_accuracy(report, result)
    if result.unweighted is not None:
        report.paragraph(
            f"The matrix counts points, unweighted. {UNWEIGHTED} {figures_of(result.unweighted)}"
        )
    add_areas(report, areas.names, np.array([areas.pixels, areas.hectares]))
    report.heading("Error-adjusted areas")
    if areas.adjusted is None:
        report.paragraph(f"None are given. {NOT_RANDOM}")
    else:
        _add_adjusted(report, areas, areas.adjusted)
    report.heading("Classes")
    report.paragraph("How the classes were paired. The tables above use the map's names.")
    report.table(
        ["Reference class", "Map class", "Map value", "Paired by"],
        (
            [reference.name, legend[values[0]].name, ", ".join(map(str, values)), by]
            if values
            else [reference.name, "", "", "no partner"]
            for reference, values, by in pairs
        ),
    )
    return report


def area_texts(areas: Areas, found: Adjusted) -> list[str]:
    """Format each class's adjusted area. A mapped class with too few samples has none."""
    is_missed = ~found.is_sampled & (areas.pixels > 0)
    texts = _with_margins(found.areas, area_text)
    return ["not estimated" if missed else text for missed, text in zip(is_missed, texts)]


def _with_margins(estimate: Estimate, write: Callable[[float], str] = "{:.1f}".format) -> list[str]:
    """Write each value with its margin, or nothing where there is none."""
    pairs = zip(*map(np.atleast_1d, estimate))
    return [
        "" if np.isnan(value) else f"{write(value)} ± {write(margin)}" for value, margin in pairs
    ]


def _add_adjusted(report: Report, areas: Areas, found: Adjusted) -> None:
    report.paragraph(
        "Stratified estimates with 95% confidence intervals, by Olofsson et al. (2014), with the "
        f"map's classes as strata. {CONDITION}"
    )
    report.paragraph(f"Overall accuracy: {_with_margins(found.overall)[0]}%.")
    columns = (
        area_texts(areas, found),
        *map(_with_margins, (found.producers, found.users)),
    )
    report.table(
        ["Class", f"Area ({areas.unit})", "Producer's accuracy (%)", "User's accuracy (%)"],
        [*zip(areas.names, *columns), ["Total", area_text(found.areas.value.sum()), "", ""]],
    )
