"""All that was written against a release, or stored with it, still works.

Each folder here was written by `record.py` with that release, and is never edited.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.gui import QgsMapCanvas

from morphospec.core.base.window import Window
from morphospec.core.io.raster.reader import Raster
from morphospec.core.methods.templates.template_file import load_template
from morphospec.core.methods.templates.template_writer import format_template
from morphospec.test.releases import record
from morphospec.test.support import coasts, files
from morphospec.test.support.marker_user import MarkerUser
from morphospec.test.support.qgis_app import run, start_qgis
from morphospec.test.support.trials import write_change_inputs
from morphospec.ui.markers.kinds import KINDS, SEED
from morphospec.ui.markers.panel import MarkerPanel

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
# Classifiers and imported scenes came with the second release.
since_0_2 = pytest.mark.parametrize("stored", RELEASES[1:], ids=lambda f: f.name, indirect=True)
IS_SEA = coasts.Coast(degrees=0, seed=1).land_share(64) < 0.5


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def stored(request, tmp_path):
    start_qgis()
    folder = shutil.copytree(request.param, tmp_path / "stored")
    for path in folder.glob("*.vrt"):
        path.write_text(path.read_text().replace(record.FOLDER, str(folder)))
    yield folder
    QgsProject.instance().clear()


def breaks(old, new):
    """Yield each way in which something written for one interface would fail with another."""
    yield from (f"setting {name}" for name in old["settings"] if name not in new["settings"])
    for part, compare in (("algorithms", _algorithm_breaks), ("core", _function_breaks)):
        for name, earlier in old[part].items():
            found = compare(earlier, new[part][name]) if name in new[part] else ["gone"]
            yield from (f"{name}: {fault}" for fault in found)


def _algorithm_breaks(old, new):
    yield from (name for name, kind in old["outputs"].items() if new["outputs"].get(name) != kind)
    for name, now in new["parameters"].items():
        # QGIS takes a saved model for invalid if it lacks any other, even one with a default.
        if (
            not now["is_optional"]
            and old["parameters"].get(name, {"is_optional": 1})["is_optional"]
        ):
            yield f"{name} is required"
    for name, was in old["parameters"].items():
        now = new["parameters"].get(name, {})
        (low, high), (least, most) = (p.get("range", (0, 0)) for p in (was, now))
        if any(was[key] != now.get(key) for key in ("type", "default")):
            yield name
        elif least > low or most < high or {*was.get("options", ())} - {*now.get("options", ())}:
            yield f"{name} is narrower"


def _function_breaks(old, new):
    before, after = old["arguments"], new["arguments"]
    yield from (name for name in before if before[name] != after.get(name))
    yield from (f"{n} is required" for n in after if after[n][1] == "required" and n not in before)
    positional = [name for name in before if before[name][0] != "KEYWORD_ONLY"]
    if list(after)[: len(positional)] != positional:
        yield "order"
    if new["fields"][: len(old["fields"])] != old["fields"]:
        yield "fields"


def test_the_interface_is_all_still_there(stored):
    """But for one default, which the changelog names: the smallest island is in square metres."""
    old = json.loads((stored / "interface.json").read_text())
    assert sorted(breaks(old, record.interface())) == [
        f"{name}: {parameter}"
        for name in ("coastline", "shorelines")
        for parameter in ("MIN_ISLAND", "min_island")
        if name in old["core"]
    ]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ('"mosaic": {', '"mosaics": {', "mosaic: gone"),
        ('"SWIR": {', '"SWIR1": {', "coastline: SWIR"),
        ('"bagli"', '"other"', "coastline: METHOD is narrower"),
        ('"is_optional": true', '"is_optional": false', "coastline: NIR is required"),
        ('"KAPPA"', '"K"', "accuracy: KAPPA"),
        ('"sea_samples"', '"seas"', "coastline: sea_samples"),
        ('"hausdorff"', '"worst"', "line_error: fields"),
        ("MORPHOSPEC_DASK", "DASK", "setting MORPHOSPEC_DASK"),
    ],
)
def test_the_comparison_sees_a_break(old, new, fault):
    text = (RELEASES[0] / "interface.json").read_text()
    assert fault in breaks(json.loads(text), json.loads(text.replace(old, new)))


def test_a_template_opens_whole_and_matches_as_it_did(stored):
    path = stored / "template.json"
    kept = json.loads(format_template(load_template(path)))
    assert kept | {"version": 1} == json.loads(path.read_text("utf-8"))
    output = run("hitormiss", INPUT=stored / "image.tif", TEMPLATE=path, OUTPUT=stored / "now.tif")
    expected = files.read_raster(stored / "valuation.tif")
    assert (expected > 0).sum() > 50
    np.testing.assert_allclose(files.read_raster(output["OUTPUT"]), expected, atol=1e-6)


@since_0_2
def test_a_classifier_maps_as_it_did_and_its_map_keeps_its_legend(stored):
    given = {"INPUT": stored / "image.tif", "MODEL": stored / "classifier.json"}
    run("applymodel", **given, OUTPUT=stored / "now.tif")
    maps = [stored / "classes.tif", stored / "now.tif"]
    np.testing.assert_array_equal(*map(files.read_raster, maps))
    for path in maps:
        (band,) = Raster(path).bands
        assert band.class_names == {1: "forêt", 2: "sea"}
        assert band.class_colours[2] == "#123456"
    reference = {"REFERENCE": stored / "training.gpkg", "FIELD": "cover"}
    assert run("accuracy", INPUT=stored / "classes.tif", **reference)["OA"] == 100


@since_0_2
def test_an_imported_scene_opens_with_its_reflectance_clouds_and_date(stored):
    raster, expected = Raster(stored / "scene.vrt"), files.read_raster(stored / "reflectance.tif")
    values, valid = raster.select(raster.spectral_numbers).read(Window(0, 0, 64, 64))
    assert np.count_nonzero(~valid) == 36
    np.testing.assert_allclose(np.where(valid, values, np.nan), expected, atol=1e-6)
    output = run("coastline", INPUT=stored / "scene.vrt", OUTPUT=stored / "coast.gpkg")["OUTPUT"]
    ((_, fields),) = files.read_vector(output)
    assert fields["date"] == "2021-05-03T10:19:15Z"


def test_a_marker_file_opens_whole_and_grows_the_sea(stored):
    sources = [f"{stored / 'markers.gpkg'}|layername={kind.layer_name}" for kind in KINDS]
    assert [QgsVectorLayer(s).featureCount() for s in sources] == [*map(len, record.CLICKS)]
    samples = dict(zip(("MARKERS", "OBJECT", "BACKGROUND"), sources))
    outputs = {"OUTPUT": stored / "sea.gpkg", "MASK": stored / "sea.tif"}
    run("fusion", INPUT=stored / "image.tif", **samples, **outputs)
    assert (files.read_raster(stored / "sea.tif") == IS_SEA).mean() > 0.95


def test_a_project_opens_with_its_markers_and_the_panel_goes_on(stored):
    project, canvas = QgsProject.instance(), QgsMapCanvas()
    assert project.read(str(stored / "project.qgs"))
    assert all(layer.isValid() for layer in project.mapLayers().values())
    (image,) = project.mapLayersByName("Image")
    canvas.resize(700, 700)
    canvas.show()
    canvas.setDestinationCrs(image.crs())
    canvas.setExtent(image.extent())
    user = MarkerUser(canvas, MarkerPanel(canvas))
    try:
        user.panel.start(image)
        user.wait()
        assert [user.pixels(kind) for kind in KINDS] == list(record.CLICKS)
        assert user.panel.live.result.pixel_count == pytest.approx(IS_SEA.sum(), rel=0.1)
        # These markers do not say which image they were placed on.
        seeds = user.panel.layers.find(SEED)
        seeds.dataProvider().addFeatures([_seed_at(seeds, 10, 500)])
        user.click((20, 60), SEED)
        user.press(user.panel.keep)
        assert user.pixels(SEED) == [(10, 500)]
        user.press(user.panel.save)
    finally:
        user.close()
    assert QgsVectorLayer(f"{stored / 'markers.gpkg'}|layername=Kept objects").featureCount() == 1


def _seed_at(layer, row, col):
    return QgsVectorLayerUtils.createFeature(layer, QgsGeometry.fromWkt(files.pixel_wkt(row, col)))


def test_a_model_opens_whole_and_runs(stored):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(stored / "model.model3"))
    assert model.validate() == (True, [])
    outputs = {
        d.name(): stored / f"{d.name().partition(':')[0]}.out.{d.defaultFileExtension()}"
        for d in model.destinationParameterDefinitions()
    }
    assert len(outputs) == len(model.childAlgorithms()) >= 19
    layers = {"SEEDS": "Seeds", "LAND": "Background samples"}
    inputs = {key: f"{stored / 'markers.gpkg'}|layername={name}" for key, name in layers.items()}
    if model.parameterDefinition("PRODUCT"):
        change = write_change_inputs(stored)
        inputs |= {"DATED": change["SHORELINES"], "ACROSS": change["TRANSECTS"]}
        inputs["PRODUCT"] = stored / "product.tar"
    parameters = {"IMAGE": stored / "image.tif", **inputs, **outputs}
    feedback = QgsProcessingFeedback()
    given = {key: str(value) for key, value in parameters.items()}
    assert model.run(given, QgsProcessingContext(), feedback)[1], feedback.textLog()
    for path in outputs.values():
        kind = {".tif": QgsRasterLayer, ".gpkg": QgsVectorLayer}.get(path.suffix)
        assert kind(str(path)).isValid() if kind else path.stat().st_size
    (line,) = files.read_lines(stored / "coastline.out.gpkg")
    x, y = ((line - files.to_map([0, 0])) / (640, -640)).T
    assert abs(coasts.Coast(degrees=0, seed=1).inland(x, y)).mean() * 64 < 1
