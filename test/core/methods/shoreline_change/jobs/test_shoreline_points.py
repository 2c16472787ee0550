"""Shorelines as CoastSat saves them: points, or one line through all of them."""

import numpy as np
import pytest
from osgeo import gdal

from morphospec import core
from morphospec.core.ops.geometry.point_lines import lines_through
from morphospec.test.support import files
from morphospec.test.support.files import on_circle

ORIGIN = np.array([500_000, 5_000_000])
ROWS = np.arange(55, 1000, 100)
DATES = ["2020-01-01", "2021-01-01", "2022-01-01"]


def contours(date):
    """Return a date's ocean shore and lagoon. Cloud hides some of the last date's ocean shore."""
    ys = np.cumsum(np.random.default_rng(date).choice([3, 7, 10, 10], 150)).astype(float)
    ocean = ORIGIN + np.column_stack([300 - 5 * date + 40 * np.sin(ys / 200), ys])
    lagoon = ORIGIN + np.column_stack([np.full(len(ys), 150), ys])
    return [ocean[ys < 420], ocean[ys > 590], lagoon] if date == 2 else [ocean, lagoon]


def series_of(folder, wkts, dates, crs=None, options=None, **columns):
    folder.mkdir()
    lines = files.write_vector(folder / "lines.gpkg", wkts, date=dates, **columns)
    ends = [files.line_wkt(ORIGIN + np.array([(0, y), (400, y)])) for y in ROWS]
    across = files.write_vector(folder / "across.gpkg", ends)
    if crs:
        gdal.VectorTranslate(str(folder / "a.gpkg"), lines, dstSRS=crs, dim="XYZM")
        gdal.VectorTranslate(str(folder / "b.gpkg"), across, dstSRS=crs)
        lines, across = folder / "a.gpkg", folder / "b.gpkg"
    rates, series = core.InMemory(), core.InMemory()
    core.shoreline_change(lines, across, rates, series=series, **options or {})
    assert rates.fields["dates"].tolist() == [3, 3, 3, 3, 2, 2, 3, 3, 3, 3]
    return series.fields["position"].tolist(), rates.fields


@pytest.fixture
def as_lines(tmp_path):
    dated = [(files.line_wkt(own), date) for n, date in enumerate(DATES) for own in contours(n)]
    return pytest.approx(series_of(tmp_path / "lines", *zip(*dated))[0], abs=0.2)


@pytest.mark.parametrize("crs", [None, "EPSG:4326"])
def test_multipoints_give_what_their_lines_do(crs, as_lines, tmp_path):
    lines = [files.line_wkt(np.vstack(contours(n))) for n in range(3)]
    wkts = [wkt.replace("LINESTRING", "MULTIPOINT") for wkt in lines]
    assert series_of(tmp_path / "points", wkts, DATES, crs)[0] == as_lines


def test_single_points_in_any_order_with_copies_and_uncertainties(as_lines, tmp_path):
    rows = [
        (f"POINT ({x} {y})", DATES[n], 1.0 + n) for n in range(3) for x, y in np.vstack(contours(n))
    ]
    rows += rows[::7]
    wkts, dates, sizes = zip(*(rows[n] for n in np.random.default_rng(0).permutation(len(rows))))
    options = {"uncertainty_field": "error"}
    positions, rates = series_of(tmp_path / "points", wkts, dates, None, options, error=sizes)
    assert positions == as_lines
    assert rates["WLR"].tolist() == pytest.approx([-5] * 10, abs=0.05)


def test_a_line_of_coastsat_does_not_cross_its_gaps(as_lines, tmp_path):
    wkts = [files.line_wkt(np.vstack(contours(n))) for n in range(3)]
    fields = {"satname": ["S2"] * 3, "geoaccuracy": [5.0] * 3}
    assert series_of(tmp_path / "joined", wkts, DATES, **fields)[0] == as_lines


def test_a_ring_is_closed_and_a_lone_point_is_left_out():
    ring = 100 * on_circle(np.arange(60) / 60)
    points = np.random.default_rng(0).permutation(np.vstack([ring, (500, 0)]))
    (line,) = lines_through(points, points)
    assert np.hypot(*np.diff(line, axis=0).T) == pytest.approx([200 * np.sin(np.pi / 60)] * 60)


def test_points_that_lie_on_the_transects_all_count(tmp_path):
    rows = [(ORIGIN + np.array([300.1 - 5 * n, y]), DATES[n]) for n in range(3) for y in ROWS]
    wkts, dates = [f"POINT ({x} {y})" for (x, y), _ in rows], [date for _, date in rows]
    kept = [n for n in range(30) if n not in (24, 25)]
    positions, _ = series_of(tmp_path / "a", *([own[n] for n in kept] for own in (wkts, dates)))
    assert positions[:3] == pytest.approx([300.1, 295.1, 290.1])


@pytest.mark.parametrize("start", ["land", "sea"])
def test_the_vertices_of_traced_lines_have_no_side(start, tmp_path, log):
    wkts = [files.line_wkt(contours(n)[0]).replace("LINESTRING", "MULTIPOINT") for n in (0, 1)]
    fields = {name: [1, 1] for name in ("length", "closed", "source")}
    lines = files.write_vector(tmp_path / "lines.gpkg", wkts, date=DATES[:2], **fields)
    ends = [files.line_wkt(ORIGIN + np.array([(0, y), (400, y)])) for y in ROWS]
    across = files.write_vector(tmp_path / "across.gpkg", ends)
    core.shoreline_change(lines, across, core.InMemory(), start=start, progress=log)
    assert not any("wrong way" in text for text in log.warnings + log.infos)
