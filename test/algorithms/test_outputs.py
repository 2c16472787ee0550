"""Where outputs go: under the name that is returned, and never over what the user made."""

import shutil
from pathlib import Path

import pytest
from osgeo import gdal
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from morphospec import core
from morphospec.algorithms.common.destinations import TableAddress, vector_destination
from morphospec.core import InputError
from morphospec.core.io.vector import database
from morphospec.test.support import files
from morphospec.test.support.disks import full_disk
from morphospec.test.support.qgis_app import run
from morphospec.test.support.trials import registered


def table(path, name):
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


def contents(path):
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    layers = (dataset.GetLayer(index) for index in range(dataset.GetLayerCount()))
    shapes = (layer for layer in layers if layer.GetName() != "layer_styles")
    return {layer.GetName(): [row.geometry().ExportToWkt() for row in layer] for layer in shapes}


@pytest.fixture
def project(tmp_path):
    """Return a GeoPackage whose first table, "features", is a sample at sea."""
    return Path(files.write_vector(tmp_path / "project.gpkg", [files.pixel_wkt(40, 90)]))


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("coast", "coast.gpkg"),
        ("coast.2024", "coast.2024.gpkg"),
        ("coast.json", "coast.json"),
        ("coast.GeoJSON", "coast.GeoJSON"),
        ("coast.SHP", "coast.SHP"),
        ("coast.sqlite", "coast.sqlite"),
        ("coast.gpkg|layername=a b", "coast.gpkg|layername=a b"),
        ("coast.sqlite|layername=line", "coast.sqlite|layername=line"),
    ],
)
def test_the_layer_that_is_returned_and_loaded_is_the_one_written(scene, tmp_path, name, written):
    context, feedback, target = QgsProcessingContext(), QgsProcessingFeedback(), QgsProject()
    output = QgsProcessingOutputLayerDefinition(f"{tmp_path}/{name}", target)
    parameters = {"INPUT": scene.image, "OUTPUT": output}
    results, succeeded = registered("coastline").run(parameters, context, feedback)
    assert succeeded, feedback.textLog()
    assert [*context.layersToLoadOnCompletion()] == [results["OUTPUT"]] == [f"{tmp_path}/{written}"]
    assert context.layerToLoadOnCompletionDetails(results["OUTPUT"]).postProcessor() is not None
    layer = QgsProcessingUtils.mapLayerFromString(results["OUTPUT"], context)
    assert (layer.featureCount(), layer.crs().authid()) == (1, "EPSG:32631")
    assert next(layer.getFeatures())["length"] > 960


def test_every_ending_gives_that_file_or_a_refusal(scene, tmp_path):
    refused = set()
    for ending in {*QgsVectorFileWriter.supportedFormatExtensions(), "mif", "dbf", "TAB"}:
        path = tmp_path / ending / f"coast.{ending}"
        try:
            assert Path(run("coastline", INPUT=scene.image, OUTPUT=path)["OUTPUT"]).exists()
        except QgsProcessingException as error:
            assert "GeoPackage" in str(error) or ".gpkg" in str(error)
            assert not list(path.parent.iterdir())
            refused.add(ending)
    assert not refused & {"gpkg", "shp", "geojson", "json", "kml", "gml", "sqlite", "tab", "csv"}


def test_a_raster_with_no_ending_is_a_geotiff(scene, tmp_path):
    results = run("gradient", INPUT=scene.image, OUTPUT=tmp_path / "edges")
    assert results["OUTPUT"] == f"{tmp_path}/edges.tif"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["edges.qml", "edges.tif"]


@pytest.mark.parametrize("source", ["path", "name", "number", "layer", "selection"])
@pytest.mark.parametrize(
    "output",
    [
        table("{}.gpkg", "features"),
        table("{}.gpkg", "FEATURES"),
        table("{}", "features"),
        "ogr:dbname='{}.gpkg'",
        "ogr:{}.gpkg",
        "{}.gpkg|layername=features",
        "{}.gpkg",
        "{}",
    ],
)
def test_no_spelling_of_an_input_can_be_an_output(scene, project, source, output):
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(f"{project}|layername=features"))
    layer.selectAll()
    samples = {
        "path": project,
        "name": layer.source(),
        "number": f"{project}|layerid=0",
        "layer": layer.id(),
        "selection": QgsProcessingFeatureSourceDefinition(layer.id(), True),
    }[source]
    before, output = contents(project), output.format(project.with_suffix(""))
    with pytest.raises(QgsProcessingException, match="is also an input"):
        run("coastline", INPUT=scene.image, SEA_SAMPLES=samples, OUTPUT=output)
    assert contents(project) == before


@pytest.mark.parametrize(
    ("name", "output"),
    [
        ("a.geojson", table("{}/a.geojson", "other")),
        ("a.sqlite", table("{}/a.sqlite", "features")),
        ("a.shp", "{}/a.dbf"),
    ],
)
def test_nor_can_an_input_in_another_format(scene, project, tmp_path, name, output):
    gdal.VectorTranslate(str(tmp_path / name), str(project))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(QgsProcessingException, match="is also an input"):
        given = {"SEA_SAMPLES": tmp_path / name, "OUTPUT": output.format(tmp_path)}
        run("coastline", INPUT=scene.image, **given)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_inputs_geopackage_can_take_other_tables_again_and_again(scene, project):
    before = contents(project)
    outputs = {"OUTPUT": table(project, "coast"), "SEA_POLYGONS": table(project, "sea")}
    for _ in range(2):
        results = run("coastline", INPUT=scene.image, SEA_SAMPLES=project, **outputs)
    assert results["OUTPUT"] == f"{project}|layername=coast"
    after = contents(project)
    assert {name: len(rows) for name, rows in after.items()} == {
        "features": 1,
        "coast": 1,
        "sea": 1,
    }
    assert after["features"] == before["features"]


@pytest.mark.parametrize("ending", ["gpkg", "sqlite"])
def test_a_plain_database_keeps_its_other_tables(scene, project, tmp_path, ending):
    path = tmp_path / f"all.{ending}"
    gdal.VectorTranslate(str(path), str(project))
    before = contents(path)
    for _ in range(2):
        output = run("coastline", INPUT=scene.image, OUTPUT=path)["OUTPUT"]
    assert output == f"{path}|layername=all"
    assert {name: len(rows) for name, rows in contents(path).items()} == {"features": 1, "all": 1}
    assert contents(path)["features"] == before["features"]
    assert next(QgsVectorLayer(output).getFeatures())["length"] > 960


def test_so_it_does_in_the_library_which_then_reads_its_own_table(scene, project):
    gdal.Translate(
        str(project), scene.labels, creationOptions=["APPEND_SUBDATASET=YES", "RASTER_TABLE=labels"]
    )
    core.coastline(scene.image, project)
    assert [*contents(project)] == ["features", "project"]
    assert files.read_raster(project).max() > 0
    assert core.line_error(project, scene.truth).mean < 5


def test_and_in_a_shipped_model(scene, project):
    given = {"INPUT": scene.image, "REFERENCE": scene.truth, "keep:Coastline": project}
    assert run("coastlinereport", **given)["keep:Coastline"] == f"{project}|layername=project"
    assert [*contents(project)] == ["features", "project"]


def test_even_a_table_that_is_named_like_an_index_stays(scene, project, tmp_path):
    path = tmp_path / "coast.gpkg"
    gdal.VectorTranslate(str(path), str(project), layerName="rtree_plots")
    core.coastline(scene.image, path)
    assert [*contents(path)] == ["rtree_plots", "coast"]


def test_a_project_that_is_stored_in_an_earlier_output_stays(scene, tmp_path):
    path = tmp_path / "coast.gpkg"
    run("coastline", INPUT=scene.image, OUTPUT=path)
    stored = f"geopackage:{path}?projectName=mine"
    assert QgsProject().write(stored)
    assert run("coastline", INPUT=scene.image, OUTPUT=path)["OUTPUT"] == str(path)
    assert QgsProject().read(stored)


def test_a_layer_that_is_open_sees_the_new_result(scene, tmp_path):
    path = tmp_path / "across.gpkg"
    run("transects", INPUT=scene.truth, SPACING=400, OUTPUT=path)
    layer = QgsVectorLayer(str(path))
    layer.startEditing()
    few = len(list(layer.getFeatures()))
    layer.rollBack()
    run("transects", INPUT=scene.truth, SPACING=100, OUTPUT=path)
    assert len(list(QgsVectorLayer(str(path)).getFeatures())) > 2 * few


def test_a_workbook_of_several_sheets_is_not_replaced(scene, project, tmp_path):
    path = str(tmp_path / "book.xlsx")
    gdal.VectorTranslate(path, scene.change["SHORELINES"], layerName="first")
    gdal.VectorTranslate(path, scene.change["SHORELINES"], layerName="second", accessMode="update")
    before = Path(path).read_bytes()
    with pytest.raises(QgsProcessingException, match="2 sheets, which would be lost"):
        run("coastline", INPUT=scene.image, OUTPUT=path)
    assert Path(path).read_bytes() == before


@pytest.mark.parametrize("ending", ["csv", "ods", "xlsx"])
def test_ids_like_formulas_stay_text_and_still_join(scene, tmp_path, ending):
    shapes = [shape.ExportToWkt() for shape, _ in files.read_vector(scene.change["TRANSECTS"])]
    ids = ["=1+1", "'=1+1", "@A1", "of:=1", "-5", "plain"]
    across = files.write_vector(tmp_path / "t.gpkg", shapes[:6], transect=ids, **{"=own": ids})
    paths = {key: tmp_path / f"{key}.{ending}" for key in ("OUTPUT", "SERIES")}
    run("shorelinechange", SHORELINES=scene.change["SHORELINES"], TRANSECTS=across, **paths)
    rates, series = ([row for _, row in files.read_vector(path)] for path in paths.values())
    is_typed = ending == "xlsx"
    expected = ids if is_typed else [f"'{own}" for own in ids[:4]] + ids[4:]
    assert [row["transect"] for row in rates] == expected
    assert [row["=own" if is_typed else "'=own"] for row in rates] == expected
    assert {row["transect"] for row in series} == {*expected}


def test_a_table_may_not_be_two_outputs_or_replace_a_raster(scene, tmp_path):
    path = tmp_path / "a.gpkg"
    with pytest.raises(QgsProcessingException, match="Two outputs"):
        run("coastline", INPUT=scene.image, OUTPUT=table(path, "a"), SEA_POLYGONS=table(path, "A"))
    with pytest.raises(QgsProcessingException, match="Two outputs are both the table"):
        run("coastline", INPUT=scene.image, OUTPUT=table(path, "A"), SEA_POLYGONS=path)
    gdal.Translate(str(path), scene.labels, creationOptions=["RASTER_TABLE=labels"])
    with pytest.raises(QgsProcessingException, match="is a raster"):
        run("coastline", INPUT=scene.image, OUTPUT=table(path, "Labels"))
    run("coastline", INPUT=scene.image, OUTPUT=table(path, "coast"))
    assert files.read_raster(path).max() > 0


def test_a_full_disk_keeps_the_earlier_table(project, tmp_path):
    before = contents(project)
    large = files.write_vector(tmp_path / "b.gpkg", [files.line_wkt([(1, 2)] * 1000)] * 300)
    with full_disk(300_000), pytest.raises(InputError, match="disk is not full") as failure:
        database.copy_tables(project, [database.TableCopy(Path(large), "features")])
    # A caller that keeps the error must not keep the file's transaction open with it.
    assert "features" in str(failure.value)
    assert list(tmp_path.glob("project.gpkg*")) == [project]
    assert contents(project) == before


def test_a_table_is_not_replaced_without_room_to_take_that_back(project, monkeypatch, scene):
    before, usage = project.read_bytes(), shutil.disk_usage(project.parent)
    monkeypatch.setattr(
        shutil,
        "disk_usage",
        lambda _: usage._replace(free=len(before) + Path(scene.truth).stat().st_size - 1),
    )
    with pytest.raises(InputError, match="1 MB of free space"):
        database.copy_tables(project, [database.TableCopy(Path(scene.truth), "Features")])
    assert project.read_bytes() == before
    database.copy_tables(project, [database.TableCopy(Path(scene.truth), "other")])
    assert [*contents(project)] == ["features", "other"]


def test_tables_on_a_server_are_compared_by_database_schema_and_name():
    samples = TableAddress("postgres", "gis", "samples", "public")
    for text, is_same in (
        ('postgres://dbname=\'gis\' host=a table="public"."samples" (geom)', True),
        ("postgis:service='work' table=\"samples\" (geom)", True),
        ('postgres://dbname=\'gis\' table="results"."samples" (geom)', False),
        ('postgres://dbname=\'other\' table="public"."samples" (geom)', False),
        ("memory:samples", False),
    ):
        assert vector_destination(text).may_be(samples) == is_same, text


def test_a_windows_drive_is_no_provider():
    assert vector_destination(r"C:\coasts\a.gpkg") == r"C:\coasts\a.gpkg"
    assert vector_destination(table("C:/coasts/a.gpkg", "b"))[:3] == (
        "ogr",
        "C:/coasts/a.gpkg",
        "b",
    )
