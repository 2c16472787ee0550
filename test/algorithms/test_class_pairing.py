import json

import pytest
from qgis.core import QgsProcessingFeedback, QgsProject, QgsRasterLayer, QgsRasterRange

from morphospec.algorithms.common import styles
from morphospec.test.support.class_files import image_of, write_classes
from morphospec.test.support.files import to_map
from morphospec.test.support.qgis_app import run


def assess(**parameters):
    feedback = QgsProcessingFeedback()
    return run("accuracy", feedback, **parameters)["OA"], feedback.textLog()


@pytest.fixture
def case(cases):
    return cases / "accuracy-matching"


def test_the_case_of_a_capital(case):
    overall, log = assess(INPUT=case / "map.tif", REFERENCE=case / "capital.geojson", FIELD="name")
    assert overall == 100
    assert "Paired by name: reference 'Forest' = map 'forest' (value 1)." in log


def test_the_case_of_other_codes(case):
    overall, log = assess(INPUT=case / "map.tif", REFERENCE=case / "samples.geojson", FIELD="code")
    assert overall == 100
    assert "The field 'name' gives the names" in log


def test_the_field_of_names_is_found_among_fields_of_any_type(tmp_path):
    features = [
        {
            "type": "Feature",
            "properties": {"code": 2 - col, "list": ["a"], "map": {"a": 1}, "day": "2020-01-01"}
            | {"note": "x" if col else None, "cover": name},
            "geometry": {"type": "Point", "coordinates": to_map([col + 0.5, 0.5]).tolist()},
        }
        for col, name in enumerate(["Land", "Sea"])
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:32631"}}
    layer = tmp_path / "r.geojson"
    layer.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    mapped = write_classes(tmp_path / "m.tif", [1, 2], ["land", "sea"])
    assert "The field 'cover' gives" in assess(INPUT=mapped, REFERENCE=layer, FIELD="code")[1]


def test_nodata_in_the_layers_properties_makes_zero_a_class(tmp_path):
    values = [0, 0, 0, 1, 1, 1]
    mask = QgsRasterLayer(write_classes(tmp_path / "t.tif", values, nodata=None), "mask")
    mask.dataProvider().setUserNoDataValue(1, [QgsRasterRange(255, 255)])
    QgsProject.instance().addMapLayer(mask)
    image, output = image_of(tmp_path / "i.tif", values), tmp_path / "m.tif"
    run("classify", INPUT=image, TRAINING_RASTER=mask, METHOD="svm", OUTPUT=output)
    layer = QgsRasterLayer(str(output))
    styles.classes(layer)
    assert [(each.value, each.label) for each in layer.renderer().classes()] == [(1, "0"), (2, "1")]
    overall, log = assess(INPUT=output, REFERENCE_RASTER=mask)
    assert overall == 100
    assert "reference 0 = map '0' (value 1)" in log
