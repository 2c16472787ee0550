"""All outputs of a run land, whole, or none does."""

import contextlib
import shutil
import sqlite3
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException, QgsProcessingFeedback

from morphospec.algorithms.common import outputs as module
from morphospec.test.support import files
from morphospec.test.support.disks import full_disk
from morphospec.test.support.qgis_app import run


def snapshot(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def folder(tmp_path):
    """Return a folder with an earlier raster, and two GeoPackages."""
    (tmp_path / "sea.tif").write_text("earlier")
    for name in ("a.gpkg", "b.gpkg"):
        files.write_vector(tmp_path / name, [files.pixel_wkt(1, 1)])
    return tmp_path


@pytest.mark.parametrize("statement", ["BEGIN EXCLUSIVE", "BEGIN IMMEDIATE", "BEGIN"])
@pytest.mark.parametrize("table", ["b.gpkg", "b.gpkg|layername=features"])
def test_a_locked_geopackage_costs_no_other_output(scene, folder, statement, table, monkeypatch):
    monkeypatch.setenv("SQLITE_BUSY_TIMEOUT", "10")
    before = snapshot(folder)
    outputs = {"SEA": folder / "sea.tif", "OUTPUT": folder / "a.gpkg"}
    with contextlib.closing(sqlite3.connect(folder / "b.gpkg", isolation_level=None)) as other:
        other.execute(statement)
        other.execute("SELECT * FROM features").fetchall()
        with pytest.raises(QgsProcessingException, match="no other program holds") as failure:
            run("coastline", INPUT=scene.image, SEA_POLYGONS=folder / table, **outputs)
    assert len(str(failure.value)) < 400
    assert snapshot(folder) == before


@pytest.mark.parametrize(
    "sink",
    ["spatialite://dbname='{}/no/a.db' table=\"sea\" (geom)", "{}/sea.tif/a.gpkg|layername=sea"],
)
def test_nor_does_a_database_that_is_missing(scene, folder, sink):
    before = snapshot(folder)
    outputs = {"SEA": folder / "sea.tif", "OUTPUT": folder / "a.gpkg"}
    with pytest.raises(QgsProcessingException, match="Cannot write"):
        run("coastline", INPUT=scene.image, SEA_POLYGONS=sink.format(folder), **outputs)
    assert snapshot(folder) == before


def test_nor_does_a_failure_in_the_last_step_of_a_shipped_model(scene, folder):
    nowhere = files.write_vector(folder / "empty.gpkg", [])
    before = snapshot(folder)
    with pytest.raises(QgsProcessingException):
        outputs = {"keep:Coastline": folder / "a.gpkg", "measure:Report": folder / "r.html"}
        run("coastlinereport", INPUT=scene.image, REFERENCE=nowhere, **outputs)
    assert snapshot(folder) == before


def test_tables_and_the_plain_name_can_share_a_new_file(scene, tmp_path):
    path = tmp_path / "new" / "all.gpkg"
    results = run("coastline", INPUT=scene.image, OUTPUT=path, SEA_POLYGONS=f"{path}|layername=sea")
    assert results["OUTPUT"] == f"{path}|layername=all"
    with contextlib.closing(sqlite3.connect(path)) as database:
        styled = database.execute("SELECT f_table_name FROM layer_styles").fetchall()
    assert sorted(styled) == [("all",), ("sea",)]
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("ending", ["geojson", "kml", "gml", "xlsx", "csv", "fgb", "shp", "gpkg"])
def test_a_file_that_is_cut_short_replaces_nothing(scene, tmp_path, ending, monkeypatch):
    """The limit comes late, since the core's own temporary GeoPackage is larger."""
    path, given = tmp_path / f"across.{ending}", {"INPUT": scene.truth, "SPACING": 1}
    run("transects", **given, OUTPUT=path)
    before, convert = snapshot(tmp_path), module.convert
    for missing in (300, path.stat().st_size):
        disk = full_disk(path.stat().st_size - missing)
        with contextlib.ExitStack() as stack:
            if ending in ("fgb", "shp", "gpkg"):
                stack.enter_context(disk)
            else:
                monkeypatch.setattr(module, "convert", disk(convert))
            with pytest.raises(QgsProcessingException, match="Cannot write"):
                run("transects", **given, OUTPUT=path)
        assert snapshot(tmp_path) == before


@pytest.mark.parametrize("is_deleted", [False, True])
def test_the_journal_of_a_killed_writer_does_no_harm(scene, tmp_path, is_deleted):
    lines = [files.line_wkt([(n, 2)] * 300) for n in range(200)]
    live = files.write_vector(tmp_path / "live.gpkg", lines, size=[1] * 200)
    path = tmp_path / "all.gpkg"
    with contextlib.closing(sqlite3.connect(live)) as database:
        # A small cache makes SQLite write to the file before it commits.
        database.execute("PRAGMA cache_size = 1")
        database.execute("DELETE FROM features")
        for ending in ("-journal",) if is_deleted else ("-journal", ""):
            shutil.copy(live + ending, f"{path}{ending}")
    run("coastline", INPUT=scene.image, OUTPUT=path)
    assert not Path(f"{path}-journal").exists()
    with contextlib.closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert database.execute('SELECT count(*) FROM "all"').fetchall() == [(1,)]
        assert is_deleted or database.execute("SELECT sum(size) FROM features").fetchone() == (200,)


def test_a_cancel_during_a_conversion_lands_nothing(scene, folder, monkeypatch):
    before, feedback, convert = snapshot(folder), QgsProcessingFeedback(), module.convert
    monkeypatch.setattr(module, "convert", lambda *given: (feedback.cancel(), convert(*given)))
    outputs = {"SEA": folder / "sea.tif", "OUTPUT": folder / "a.geojson"}
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("coastline", feedback, INPUT=scene.image, **outputs)
    assert snapshot(folder) == before
