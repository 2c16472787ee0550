"""Comparing a layer of lines with a reference layer."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from osgeo import ogr

from ...coast.comparison import LineError, compare_lines
from ...coast.options import TOLERANCE
from ...errors import InputError
from ...in_memory import Output
from ...progress import Progress, checkpoint
from ...raster.grid import metres_per_unit
from ...report import Report
from ...runner.pool import run_cancellable
from ...runner.workspace import Workspace
from ...vector import wkb
from ...vector.features import Features, as_features, crs_of, files_of
from ...vector.geometry import Feature, parts_of


def line_error(
    lines: Features,
    reference: Features,
    *,
    tolerance: float = TOLERANCE,
    search_distance: float | None = None,
    report: Output | None = None,
    crs: str | None = None,
    progress: Progress | None = None,
) -> LineError:
    """Measure how far lines lie from reference lines, or from the outline of reference polygons.

    Distances are in metres, or in map units where there is no CRS.

    Parameters
    ----------
    tolerance
        The distance within which a stretch counts as found.
    search_distance
        Stretches of either layer further than this from the other are left out.
    report
        An HTML file to write.
    crs
        The WKT of the CRS to work in, by default that of the lines' file.
    """
    progress = progress or Progress()
    if not tolerance >= 0 or not (search_distance is None or search_distance > tolerance):
        raise InputError("Give a tolerance from 0, and a search distance, if any, above it.")
    if crs is None:
        crs = crs_of(lines)
    steps = progress.steps(reading_lines=1, reading_reference=1, comparing=6)
    with Workspace(files_of(lines, reference)) as work:
        report_path = work.output(report) if report else None
        found = _paths(as_features(lines, crs), "input", steps.reading_lines)
        true = _paths(as_features(reference, crs), "reference", steps.reading_reference)
        centre = np.vstack(found).mean(axis=0)
        metres = metres_per_unit(crs, centre)
        found, true = ([(path - centre) * metres for path in paths] for paths in (found, true))
        error = run_cancellable(
            lambda: compare_lines(found, true, tolerance, search_distance or math.inf),
            steps.comparing,
        )
        if report_path:
            _report(error, tolerance, search_distance, "m" if crs else "map units").write(
                report_path
            )
    return error


def _paths(features: Sequence[Feature], subject: str, progress: Progress) -> list[np.ndarray]:
    """Return the lines, and the outline of all polygons taken together."""
    paths, polygons, unusable = [], [], 0
    for feature in features:
        progress.check()
        parts = [part for part in parts_of(feature) if np.ptp(part.paths[0], axis=0).any()]
        paths += [part.paths[0] for part in parts if part.dimension == 1]
        polygons += [part.paths for part in parts if part.dimension == 2]
        unusable += not parts
    paths += run_cancellable(lambda: _outline(polygons), progress)
    if not paths:
        raise InputError(f"The {subject} layer has no line or polygon to measure. Choose another.")
    if unusable:
        progress.warn(f"{unusable} {subject} features have no line or polygon, and are left out.")
    return paths


def _outline(polygons: Sequence[Sequence[np.ndarray]]) -> list[np.ndarray]:
    union = ogr.Geometry(ogr.wkbMultiPolygon)
    for rings in polygons:
        checkpoint()
        repaired = ogr.CreateGeometryFromWkb(wkb.polygon(rings)).MakeValid()
        for part in parts_of(Feature(bytes(repaired.ExportToIsoWkb()))) if repaired else ():
            if part.dimension == 2:
                union.AddGeometryDirectly(ogr.CreateGeometryFromWkb(wkb.polygon(part.paths)))
    if union.IsEmpty():
        return []
    merged = Feature(bytes(union.UnionCascaded().ExportToIsoWkb()))
    return [ring for part in parts_of(merged) for ring in part.paths]


def _report(error: LineError, tolerance: float, search_distance: float | None, unit: str) -> Report:
    report = Report("Line error")
    within = f"within {tolerance:g} {unit}"
    report.table(
        ["Measure", "Value"],
        [
            [f"Mean distance, both ways ({unit})", error.mean],
            [f"Root mean square distance ({unit})", error.rmse],
            [f"Greatest (Hausdorff) distance ({unit})", error.hausdorff],
            [f"Area between the lines over the reference length ({unit})", error.area_error],
            [f"Precision: share of the lines {within} of the reference", error.precision],
            [f"Recall: share of the reference {within} of the lines", error.recall],
            ["F-score", error.f_score],
        ],
    )
    if search_distance:
        report.paragraph(
            f"Stretches over {search_distance:g} {unit} from the other layer are left out."
        )
    return report
