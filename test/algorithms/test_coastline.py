import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsProperty, QgsRenderContext, QgsVectorLayer
from qgis.PyQt.QtCore import QDate

from morphospec.test.support import coast_walk, files
from morphospec.test.support.coasts import BANDS, Coast, generated_scene
from morphospec.test.support.desktop import on_desktop
from morphospec.test.support.qgis_app import run


@pytest.fixture
def image(tmp_path):
    scene = generated_scene(Coast(degrees=0, seed=1))
    return files.write_raster(tmp_path / "bay_20220104.tif", scene, names=BANDS)


def test_the_guide_and_the_cloud_mask_reach_the_core(tmp_path, image):
    guide = files.line_wkt(files.to_map([[80, 0], [80, 100]]))
    mask = np.zeros((160, 160), np.uint8)
    mask[:40] = 1
    run(
        "coastline",
        INPUT=image,
        GUIDE=files.write_vector(tmp_path / "guide.gpkg", [guide]),
        GUIDE_DISTANCE=200,
        CLOUDS=files.write_raster(tmp_path / "mask.tif", mask),
        OUTPUT=tmp_path / "coast.gpkg",
    )
    (line,) = files.read_lines(tmp_path / "coast.gpkg")
    rows = (files.UTM[3] - line[:, 1]) / 10
    assert rows.min() == pytest.approx(40, abs=1)
    assert 105 < rows.max() <= 120


@pytest.mark.parametrize(
    ("given", "written"),
    [
        (None, "2022-01-04"),
        ("2021-06-30 23:30+02:00", "2021-06-30T21:30:00Z"),
        (QDate(2020, 2, 29), "2020-02-29"),
        (QgsProperty.fromExpression("make_date(2019, 3, 11)"), "2019-03-11"),
    ],
)
def test_lines_carry_their_date_and_source(tmp_path, image, given, written):
    run("coastline", INPUT=image, DATE=given, OUTPUT=tmp_path / "coast.shp")
    ((_, fields),) = files.read_vector(tmp_path / "coast.shp")
    assert (fields["date"], fields["source"]) == (written, "bay_20220104")


def test_a_date_whose_day_and_month_could_be_swapped_is_refused(tmp_path, image):
    with pytest.raises(QgsProcessingException, match="year first"):
        run("coastline", INPUT=image, DATE="04/01/2022", OUTPUT=tmp_path / "coast.gpkg")


def test_doubtful_stretches_are_drawn_apart(tmp_path, image):
    run("coastline", INPUT=image, OUTPUT=tmp_path / "coast.gpkg")
    layer = QgsVectorLayer(str(tmp_path / "coast.gpkg"))
    (feature,), context = layer.getFeatures(), QgsRenderContext()
    layer.renderer().startRender(context, layer.fields())
    colours = []
    for confidence in (feature["confidence"], 0.5, 0.49):
        feature["confidence"] = confidence
        context.expressionContext().setFeature(feature)
        (symbol,) = layer.renderer().symbolsForFeature(feature, context)
        colours.append(symbol.symbolLayer(1).color().name())
    layer.renderer().stopRender(context)
    assert colours[0] == colours[1] != colours[2]


@pytest.mark.desktop
def test_from_the_raster_menu_to_a_layer_named_after_the_scene(tmp_path, image):
    on_desktop(tmp_path, coast_walk.walk, image)
