"""Comparing a layer of lines with a reference layer."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from osgeo import ogr

from ....base.errors import InputError
from ....base.progress import Progress, checkpoint
from ....base.report import Report
from ....io.georeference.ellipsoid import Ellipsoid, lattice
from ....io.georeference.grid import as_wkt, linear_unit, spatial_reference
from ....io.georeference.local_plane import LocalPlane, on_ellipsoid
from ....io.memory.in_memory import InMemory, Output, content_of
from ....io.memory.memory_layer import MemoryLayer
from ....io.vector.features import Features, as_features, crs_of, files_of
from ....ops.geometry import wkb
from ....ops.geometry.feature import Feature, parts_of
from ....runner.arguments import checked
from ....runner.pool import run_cancellable
from ....runner.workspace import Workspace
from ..comparison import LineError, compare_lines
from ..options import TOLERANCE


@checked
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
    """Measure how far lines lie from a reference, along the whole length of both.

    Distances are in metres on the ground, or in map units where there is no CRS. The area error is
    the area between the two over the length of the reference, which is how [1]_ judges a coastline.

    Parameters
    ----------
    lines : path or InMemory
        The lines to judge.
    reference : path or InMemory
        The true lines, or polygons whose merged outline is the true line.
    tolerance : float, optional
        The distance, itself included, within which a stretch counts as found.
    search_distance : float, optional
        Stretches of either layer further than this from the other are left out.
    report : path or InMemory, optional
        An HTML page of the measures.
    crs : str, optional
        The CRS to work in, as WKT or a code such as ``"EPSG:32631"``;
        by default that of `lines`.
    progress : Progress, optional
        Receives progress and messages, and can cancel.

    Returns
    -------
    LineError
        A named tuple. ``mean``, ``rmse`` and ``hausdorff`` are the mean, root mean square and
        greatest distance to the other layer. ``area_error`` is as above. ``precision`` and
        ``recall`` are the shares of the lines and of the reference within `tolerance` of the other,
        and ``f_score`` is their harmonic mean.

    Raises
    ------
    InputError
        If the input cannot be used. The message names the cause and the remedy.

    References
    ----------
    .. [1] J. Weber and S. Lefèvre, "A multivariate Hit-or-Miss Transform for conjoint spatial and
           spectral template matching", 2008.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> land, sea = np.reshape([600, 3000], (2, 1, 1)), np.reshape([700, 200], (2, 1, 1))
    >>> image = np.where(np.indices((64, 64))[1] < 30, land, sea)
    >>> roles = {"green": 1, "nir": 2}
    >>> before, after = core.InMemory(), core.InMemory()
    >>> core.coastline(image, before, roles=roles)
    1
    >>> image[:, :, 27:] = sea
    >>> core.coastline(image, after, roles=roles)
    1
    >>> error = core.line_error(after, before, tolerance=1)
    >>> round(error.mean, 1), error.f_score
    (3.0, 0.0)
    """
    progress = progress or Progress()
    if not tolerance >= 0 or not (search_distance is None or search_distance > tolerance):
        raise InputError("Give a tolerance from 0, and a search distance, if any, above it.")
    crs = crs_of(lines) if crs is None else crs and as_wkt(crs)
    _require_one_space(lines, reference)
    steps = progress.steps(reading_lines=1, reading_reference=1, projecting=0.5, comparing=6)
    with Workspace(files_of(lines, reference)) as work:
        report_path = work.output(report) if report else None
        found = _paths(as_features(lines, crs), "input", steps.reading_lines)
        true = _paths(as_features(reference, crs), "reference", steps.reading_reference)
        found, true, plane = _in_metres(found, true, crs, steps.projecting)
        error = run_cancellable(
            lambda: compare_lines(found, true, tolerance, search_distance or math.inf, plane),
            steps.comparing,
        )
        if report_path:
            _report(error, tolerance, search_distance, "m" if crs else "map units").write(
                report_path
            )
    return error


def _require_one_space(*sources: Features) -> None:
    """Refuse to compare the pixel coordinates of a plain array's result with map coordinates."""
    grids = [content_of(s, MemoryLayer).grid for s in sources if isinstance(s, InMemory)]
    if not any(grid.is_bare for grid in grids):
        return
    if any(grid.geotransform for grid in grids) or any(map(crs_of, sources)):
        raise InputError(
            "One layer comes from an array that has no place on the map, and the other has one. "
            "Give that array as Raster(array, crs=..., geotransform=...)."
        )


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


def _in_metres(
    found: list[np.ndarray], true: list[np.ndarray], crs: str, progress: Progress
) -> tuple[list[np.ndarray], list[np.ndarray], LocalPlane | None]:
    """Return both sets in the map's own metres if those stand, or else in a plane of their own."""
    ellipsoid, points = Ellipsoid.of(spatial_reference(crs)), np.vstack(found + true)
    extent = lattice(*np.linspace(points.min(axis=0), points.max(axis=0), 9).T)
    # Stray coordinates may leave most of the extent off the map, so the lines are probed too.
    probes = np.vstack([extent, points[:: len(points) // len(extent) + 1]])
    if ellipsoid is None or ellipsoid.is_nearly_true(probes):
        centre, unit = np.vstack(found).mean(axis=0), linear_unit(crs)
        found, true = ([(path - centre) * unit for path in paths] for paths in (found, true))
        return found, true, None
    finding, referring, projecting = progress.split(2, 2, 1)
    found = _placed(found, ellipsoid, "input", finding)
    true = _placed(true, ellipsoid, "reference", referring)
    plane = LocalPlane(np.vstack(found + true), ellipsoid)
    paths = [plane.project(path) for path in projecting.each(found + true)]
    return paths[: len(found)], paths[len(found) :], plane


def _placed(
    paths: list[np.ndarray], ellipsoid: Ellipsoid, subject: str, progress: Progress
) -> list[np.ndarray]:
    """Return the paths that lie on the ellipsoid, in geocentric metres."""
    placed = run_cancellable(lambda: on_ellipsoid(paths, ellipsoid), progress)
    placed = [path for path in placed if np.isfinite(path).all()]
    if not placed:
        raise InputError(f"The {subject} lines lie off the map of their CRS. Check that CRS.")
    if len(placed) < len(paths):
        count = len(paths) - len(placed)
        progress.warn(f"{count} {subject} lines lie off the map of their CRS, and are left out.")
    return placed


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
