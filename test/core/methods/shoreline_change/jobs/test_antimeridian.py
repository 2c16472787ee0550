"""The same coast, moved in longitude, gives the same transects and the same rates."""

import itertools

import numpy as np
import pytest
from osgeo import gdal, ogr, osr

from morphospec import core
from morphospec.test.support import files
from morphospec.test.support.pairs import dealt

YEARS = (0, 4, 8)
LOCAL = "+proj=aeqd +datum=WGS84 +lon_0={} +lat_0={}"
MAPS = ["degrees", "0 to 360", "EPSG:3857", "ESRI:54008", "ESRI:54009", "local"]


def reference(text):
    made = osr.SpatialReference()
    made.SetFromUserInput(text)
    made.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return made


def shore(year):
    """Return, in local metres, a coast that runs north-east and loses 2 m a year."""
    along = np.linspace(-1500, 1500, 61)
    return along[:, None] * (0.8, 0.6) + (30 - 2 * year) * np.array([0.6, -0.8])


def across():
    stations = np.linspace(-1010, 990, 21)[:, None, None] * (0.8, 0.6)
    return list(stations + np.outer((-200, 200), (0.6, -0.8)))


def write(path, lines, place, crs, is_split=False, **columns):
    local = LOCAL.format(*place)
    target = reference(
        {"degrees": "EPSG:4326", "0 to 360": "EPSG:4326", "local": local}.get(crs, crs)
    )
    transform = osr.CoordinateTransformation(reference(local), target)
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = dataset.CreateLayer(path.stem, target)
    for name in columns:
        layer.CreateField(ogr.FieldDefn(name))
    for index, line in enumerate(lines):
        parts = [line]
        if is_split and line[0, 0] < 0 < line[-1, 0]:
            y = np.interp(0, *line.T)
            parts = [
                np.vstack([line[line[:, 0] < 0], (-1e-5, y)]),
                np.vstack([(1e-5, y), line[line[:, 0] > 0]]),
            ]
        shape = ogr.Geometry(ogr.wkbMultiLineString)
        for part in parts:
            points = np.array(transform.TransformPoints(part.tolist()))[:, :2]
            points[:, 0] = points[:, 0] % 360 if crs == "0 to 360" else points[:, 0]
            shape.AddGeometry(ogr.CreateGeometryFromWkt(files.line_wkt(points)))
        row = ogr.Feature(layer.GetLayerDefn())
        row.SetGeometry(shape)
        for name, cells in columns.items():
            row.SetField(name, cells[index])
        layer.CreateFeature(row)
    return path


def write_shores(folder, place, crs, is_split=False):
    dates = [f"{2000 + year}-01-01" for year in YEARS]
    return write(folder / "lines.gpkg", map(shore, YEARS), place, crs, is_split, date=dates)


def check(rates, count=21):
    rows = files.read_vector(rates)
    assert [cells["LRR"] for _, cells in rows] == pytest.approx([-2] * count, abs=2e-3)
    assert [(cells["dates"], cells["note"]) for _, cells in rows] == [(3, None)] * count
    # None is drawn round the world.
    lengths = [shape.Length() for shape, _ in rows]
    assert max(lengths) < 3 * min(lengths)


@pytest.mark.parametrize(
    ("crs", "lines_crs", "longitude"),
    # Every pair of maps on the antimeridian, and each pair at one other longitude.
    [
        (*pair, longitude)
        for pair, other in dealt(
            itertools.product(MAPS, ["degrees", "0 to 360", "EPSG:3857", "local"]),
            [0, -179.9, -120],
        )
        for longitude in (180, other)
    ],
)
def test_rates_are_the_same_at_any_longitude(crs, lines_crs, longitude, tmp_path, log):
    place = longitude, -17
    lines = write_shores(tmp_path, place, lines_crs)
    layer = write(tmp_path / "across.gpkg", across(), place, crs)
    core.shoreline_change(lines, layer, tmp_path / "rates.gpkg", progress=log)
    check(tmp_path / "rates.gpkg")
    assert log.warnings == []


@pytest.mark.parametrize("crs", ["degrees", "EPSG:3857"])
def test_lines_and_transects_that_are_split_at_the_seam(crs, tmp_path, log):
    lines = write_shores(tmp_path, (180, 66), crs, is_split=True)
    layer = write(tmp_path / "across.gpkg", across(), (180, 66), crs, True)
    core.shoreline_change(lines, layer, tmp_path / "rates.gpkg", progress=log)
    check(tmp_path / "rates.gpkg")


@pytest.mark.parametrize("place", [(180, 89.99), (30, -89.9), (180, -85), (0, 90)])
def test_rates_in_degrees_near_a_pole(place, tmp_path, log):
    lines = write_shores(tmp_path, place, "degrees")
    layer, rates = write(tmp_path / "across.gpkg", across(), place, "degrees"), core.InMemory()
    core.shoreline_change(lines, layer, rates, progress=log)
    assert rates.fields["LRR"].tolist() == pytest.approx([-2] * 21, abs=2e-3)


@pytest.mark.parametrize("crs", ["degrees", "EPSG:3857"])
def test_a_line_across_a_seam_far_away_crosses_nothing(crs, tmp_path, log):
    here = write_shores(tmp_path, (20, -17), crs)
    far = write(tmp_path / "far.gpkg", [shore(0)], (180, -17), crs, date=["2008-01-01"])
    gdal.VectorTranslate(str(here), str(far), accessMode="append", layerName="lines")
    layer = write(tmp_path / "across.gpkg", across(), (20, -17), crs)
    core.shoreline_change(here, layer, tmp_path / "rates.gpkg", progress=log)
    check(tmp_path / "rates.gpkg")


@pytest.mark.parametrize("is_split", [False, True])
@pytest.mark.parametrize("place", [(180, -17), (0, 50), (179.995, 70)])
@pytest.mark.parametrize("crs", MAPS[:4])
def test_transects_are_cast_alike_at_any_longitude(crs, place, is_split, tmp_path, log):
    is_split &= place[0] == (0 if crs == "0 to 360" else 180)
    baseline = write(tmp_path / "baseline.gpkg", [shore(0)], place, crs, is_split)
    layer, series = tmp_path / "across.gpkg", core.InMemory()
    core.transects(baseline, layer, spacing=100, landward=150, seaward=150, progress=log)
    rows = files.read_vector(layer)
    assert [cells["along"] for _, cells in rows] == pytest.approx(range(50, 3000, 100), abs=0.01)
    assert {(cells["line"], cells["length"]) for _, cells in rows} == {(1, 300)}
    lines = write_shores(tmp_path, place, "local")
    core.shoreline_change(lines, layer, tmp_path / "rates.gpkg", series=series, progress=log)
    check(tmp_path / "rates.gpkg", 30)
    assert series.fields["position"].tolist() == pytest.approx([150, 142, 134] * 30, abs=0.05)
    assert log.warnings == []
