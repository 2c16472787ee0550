"""Lengths, areas and widths are those that QGIS measures on the ellipsoid."""

import numpy as np
import pytest
from osgeo import gdal, ogr

from morphospec.core.io.georeference.grid import as_wkt
from morphospec.test.support import coasts, files
from morphospec.test.support.files import read_vector
from morphospec.test.support.geodesy import PLACES, measured
from morphospec.test.support.qgis_app import run

ROWS, COLS = np.indices((120, 120))


def placed(path, values, crs, geotransform, **options):
    files.write_raster(path, values, geotransform=geotransform, epsg=None, **options)
    gdal.Open(str(path), gdal.GA_Update).SetProjection(as_wkt(crs))
    return path


def fused(folder, image, point):
    outputs = {name: folder / f"{name}.gpkg" for name in ("OUTPUT", "BOUNDARY", "CENTRELINE")}
    run("fusion", INPUT=image, POINT="{},{}".format(*point), **outputs)
    return [read_vector(path) for path in outputs.values()]


def fused_mask(folder, mask, crs, geotransform):
    image = placed(folder / "image.tif", np.where(mask, 10, 90).astype("u1"), crs, geotransform)
    pixels = np.argwhere(mask)
    return fused(folder, image, files.to_map(pixels[len(pixels) // 2][::-1] + 0.5, geotransform))


@pytest.mark.parametrize("name", PLACES)
def test_an_object_with_a_hole_its_banks_and_its_axis(tmp_path, name):
    crs, geotransform = PLACES[name]
    frame = (ROWS >= 4) & (ROWS < 50) & (COLS >= 10) & (COLS < 100)
    mask = frame & ~((ROWS >= 12) & (ROWS < 42) & (COLS >= 18) & (COLS < 92))
    mask |= (ROWS >= 50) & (abs(COLS - 0.5 * ROWS - 50) < 4)
    ((polygon, fields),), banks, axes = fused_mask(tmp_path, mask, crs, geotransform)
    assert (polygon.GetGeometryCount(), len(banks), len(axes)) == (2, 2, 2)
    assert fields["area"] == pytest.approx(measured(polygon, crs), rel=2e-4)
    for line, fields in banks + axes:
        assert fields["length"] == pytest.approx(measured(line, crs), rel=2e-4)


@pytest.mark.parametrize("name", ["plate carree", "sinusoidal", "degrees, south-up"])
@pytest.mark.parametrize("across", [ROWS - 20, COLS - 20, (ROWS - COLS) / 1.5, ROWS + COLS - 120])
def test_a_strip_is_as_wide_as_its_area_over_its_length(tmp_path, name, across):
    crs, (x, width, _, y, _, height) = PLACES[name]
    geotransform = (x, width / 100, 0, y, 0, height / 100)
    is_near = abs(across) < 3.5
    _, banks, ((_, fields),) = fused_mask(tmp_path, is_near, crs, geotransform)
    one, other = (np.array(bank.GetPoints()) for bank, _ in banks)
    pairs = [[one[len(one) // 2], point] for point in other]
    lines = [ogr.CreateGeometryFromWkt(files.line_wkt(pair)) for pair in pairs[::2]]
    assert fields["width"] == pytest.approx(min(measured(line, crs) for line in lines), rel=0.05)


def test_a_river_of_one_width_keeps_it_though_the_map_widens_it_northwards(tmp_path):
    geotransform = (0, 10e3, 0, 13e6, 0, -10e3)
    rows, cols = np.indices((1000, 80)) + 0.5
    metres = 10e3 / np.cosh((13e6 - 10e3 * rows) / 6378137)
    *_, ((_, fields),) = fused_mask(tmp_path, abs(cols - 40) * metres < 60e3, "3857", geotransform)
    assert fields["width"] == pytest.approx(120e3, rel=0.015)


@pytest.mark.parametrize("name", PLACES)
def test_segments(tmp_path, name):
    crs, geotransform = PLACES[name]
    relief = np.hypot(ROWS % 40 - 20, COLS % 40 - 20).astype("f4")
    image = placed(tmp_path / "relief.tif", relief, crs, geotransform)
    run("watershed", INPUT=image, OUTPUT=tmp_path / "labels.tif", POLYGONS=tmp_path / "cut.gpkg")
    segments = read_vector(tmp_path / "cut.gpkg")
    assert len(segments) == 9
    if name == "round the pole":  # QGIS 3.22 cannot measure the one that holds it.
        segments = [
            row for row in segments if not row[0].Contains(ogr.CreateGeometryFromWkt("POINT (0 0)"))
        ]
    for polygon, fields in segments:
        assert fields["area"] == pytest.approx(measured(polygon, crs), rel=2e-4)


def test_a_coast_and_its_sea(tmp_path, scene):
    crs, geotransform = "EPSG:3857", (1e6, 20, 0, 8.4e6, 0, -20)
    image = placed(tmp_path / "coast.tif", scene.values, crs, geotransform, names=coasts.BANDS)
    run("coastline", INPUT=image, OUTPUT=tmp_path / "a.gpkg", SEA_POLYGONS=tmp_path / "b.gpkg")
    ((line, fields),) = read_vector(tmp_path / "a.gpkg")
    assert fields["length"] == pytest.approx(measured(line, crs), rel=1e-5)
    ((sea, fields),) = read_vector(tmp_path / "b.gpkg")
    assert fields["area"] == pytest.approx(measured(sea, crs), rel=1e-4)


def test_the_case_in_web_mercator(tmp_path, cases):
    case = cases / "web-mercator"
    ((_, river),), _, ((_, axis),) = fused(tmp_path, case / "river.tif", (1000600, 8399138))
    assert river["area"] == pytest.approx(120_400, abs=100)
    assert axis["width"] == pytest.approx(100, abs=0.5)
    error = run("lineerror", INPUT=case / "line.geojson", REFERENCE=case / "reference.geojson")
    assert error["MEAN"] == pytest.approx(20.0, abs=0.05)
