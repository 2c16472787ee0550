import json

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
)

from morphospec.test.support.coasts import BANDS, DEEP_WATER
from morphospec.test.support.files import pixel_wkt, read_raster, read_vector, write_raster
from morphospec.test.support.qgis_app import run

TEMPORARY = "TEMPORARY_OUTPUT"


@pytest.mark.parametrize("name", [TEMPORARY, "a.gpkg", "a.shp", "a.geojson"])
def test_coastline_feeds_line_error(scene, tmp_path, name):
    lines = run(
        "coastline", INPUT=scene.image, OUTPUT=name if name == TEMPORARY else tmp_path / name
    )
    assert list(lines) == ["OUTPUT"]
    error = run("lineerror", INPUT=lines["OUTPUT"], REFERENCE=scene.truth, TOLERANCE=10)
    assert 0 < error["MEAN"] < 1.5
    assert error["F_SCORE"] == 1


def test_a_coast_without_georeferencing_overlays_its_raster(scene, tmp_path):
    path = write_raster(tmp_path / "a.tif", scene.values, geotransform=None, epsg=None)
    results = run(
        "coastline", INPUT=path, GREEN=2, NIR=4, OUTPUT=TEMPORARY, SEA_POLYGONS=tmp_path / "a.gpkg"
    )
    lines, image = results["OUTPUT"], QgsRasterLayer(path)
    assert not lines.crs().isValid()
    assert image.extent().contains(lines.extent())
    assert lines.extent().height() == 96
    assert read_vector(tmp_path / "a.gpkg")[0][1]["area"] == pytest.approx(
        scene.sea.sum(), rel=0.01
    )


def test_selected_samples_from_a_memory_layer_in_another_crs(scene, tmp_path):
    values = scene.values.copy()
    values[:, 10:26, 8:24] = values[:, 60:76, 8:24] = np.array(DEEP_WATER)[:, None, None]
    layer = QgsVectorLayer("MultiPointZ?crs=EPSG:4326&field=fid:string", "samples", "memory")
    utm = QgsCoordinateReferenceSystem("EPSG:32631")
    for row in (18, 68):
        geometry = QgsGeometry.fromWkt(pixel_wkt(row, 16))
        geometry.transform(QgsCoordinateTransform(utm, layer.crs(), QgsProject.instance()))
        geometry.convertToMultiType()
        feature = QgsFeature(layer.fields())
        feature.setGeometry(geometry)
        layer.dataProvider().addFeature(feature)
    layer.selectByIds([2])
    QgsProject.instance().addMapLayer(layer)
    selected = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    image = write_raster(tmp_path / "a.tif", values, names=BANDS)
    results = run("coastline", INPUT=image, SEA_SAMPLES=selected, OUTPUT=TEMPORARY, SEA=TEMPORARY)
    QgsProject.instance().clear()
    assert read_raster(results["SEA"])[[18, 68], 16].tolist() == [0, 1]


def test_the_layers_own_nodata_and_crs_count(tmp_path):
    layer = QgsRasterLayer(write_raster(tmp_path / "a.tif", np.uint8([[1, 5, 9, 3]]), nodata=1))
    layer.dataProvider().setUseSourceNoDataValue(1, False)
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(8, 10)])
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:32632"))
    shapes = {"FOREGROUND_SHAPE": "disc 0", "BACKGROUND_SHAPE": "segment -1 -1"}
    for valuation, expected in (("soille", 4), ("ronse", 5)):
        output = run("greyhitormiss", INPUT=layer, VALUATION=valuation, OUTPUT=TEMPORARY, **shapes)[
            "OUTPUT"
        ]
        np.testing.assert_array_equal(read_raster(output), [[0, expected, np.nan, 0]])
    assert QgsRasterLayer(output).crs().authid() == "EPSG:32632"


def test_a_template_file_with_roles_chosen_by_hand(tmp_path):
    element = {
        "type": "erosion",
        "band": "nir - red",
        "threshold": 2,
        "shape": {"kind": "disc", "radius": 0},
    }
    (tmp_path / "t.json").write_text(json.dumps({"version": 1, "elements": [element]}))
    image = write_raster(tmp_path / "a.tif", np.uint8([[[1, 4, 7]], [[3, 1, 1]]]))
    results = run(
        "hitormiss", INPUT=image, TEMPLATE=tmp_path / "t.json", NIR=1, RED=2, OUTPUT=TEMPORARY
    )
    assert read_raster(results["OUTPUT"]).tolist() == [[0, 0.25, 1]]


def test_refusals(scene, tmp_path):
    (tmp_path / "t.json").write_text("{,}")
    for name, parameters, message in (
        ("hitormiss", {"TEMPLATE": tmp_path / "t.json"}, r"t\.json.*line 1, column 2"),
        ("hitormiss", {"TEMPLATE": tmp_path / "none.json"}, "No such file"),
        ("greyhitormiss", {"OUTPUT": scene.image}, "also an input"),
        ("coastline", {"NIR": 9}, "no band 9"),
        ("coastline", {"SEA_SAMPLES": scene.truth, "OUTPUT": scene.truth}, "also an input"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            run(name, **{"INPUT": scene.image, "OUTPUT": TEMPORARY, **parameters})
    assert len(read_vector(scene.truth)) == 1
