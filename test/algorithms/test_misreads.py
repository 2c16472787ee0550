"""Inputs and parameters that are easily misread in silence, through Processing."""

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
)

from morphospec import core
from morphospec.test.support import files, products, saved_forms, trials
from morphospec.test.support.pairs import dealt
from morphospec.test.support.qgis_app import QgisProcess, run
from morphospec.test.support.trials import ON_CLASSES, ON_RASTERS, Trial, assert_same

ON_IMAGES = [name for name in ON_RASTERS if name not in ON_CLASSES]
FILLED = saved_forms.HOLED_FORMS["zero fill in bytes"]


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    folder = tmp_path_factory.mktemp("downloads")
    safe = products.write_sentinel(folder, products.numbered())
    scene = products.landsat_of(folder, saved_forms.IMAGE)
    metadata = [safe / "MTD_MSIL2A.xml", *scene.glob("*MTL*")]
    return [safe, scene, products.zipped(safe), products.tarred(scene), *metadata]


def test_a_product_is_sent_to_the_import(downloads, tmp_path):
    for name, product in dealt(ON_RASTERS, downloads):
        with pytest.raises(QgsProcessingException, match="importscene"):
            Trial(name, tmp_path / name).run(INPUT=product)


@pytest.mark.parametrize("name", ON_IMAGES)
def test_zero_fill_is_warned_of(name, tmp_path):
    trial = Trial(name, tmp_path / "a", FILLED)
    trial.run()
    assert trial.feedback.textLog().count("look like fill") == 1


@pytest.mark.parametrize(
    "name", ["classify", "coastline", "extractobject", "hitormiss", "watershed"]
)
def test_zero_fill_can_be_kept(name, tmp_path):
    trial = Trial(name, tmp_path / "a", FILLED)
    kept = trial.run(ZEROS="keep")
    assert "look like fill" not in trial.feedback.textLog()
    for key in {*kept} & {"OUTPUT", "SEA", "MASK"}:
        assert isinstance(kept[key], str) or not np.isnan(kept[key]).any()


@pytest.mark.parametrize("number", [1, "1", 1.0])
def test_a_choice_may_be_given_by_its_number(number, tmp_path):
    trial = Trial("factoranalysis", tmp_path / "a")
    by_word = trial.run(METHOD="pca")
    assert by_word["INERTIA"] != trial.run(METHOD=0)["INERTIA"]
    assert_same(trial.run(METHOD=number), by_word)


@pytest.mark.parametrize("value", [2, -1, 0.5, "pcb"])
def test_a_choice_that_is_none_lists_the_choices(value, tmp_path):
    with pytest.raises(QgsProcessingException, match=r"fca, pca; or give its number, from 0 to 1"):
        Trial("factoranalysis", tmp_path / "a").run(METHOD=value)


def test_a_switch_takes_words_and_refuses_others(tmp_path):
    trial = Trial("segment", tmp_path / "a")
    smooth, stepped = trial.run(SMOOTH=True), trial.run(SMOOTH=False)
    assert len(smooth["POLYGONS"]) != len(stepped["POLYGONS"])
    for word in ("no", "Off", "False", " 0", 0):
        assert_same(trial.run(SMOOTH=word), stepped)
    for word in ("yes", "ON", "true", "", None):
        assert_same(trial.run(SMOOTH=word), smooth)
    with pytest.raises(QgsProcessingException, match=r"is 'nein'\. Give true or false"):
        trial.run(SMOOTH="nein")
    with pytest.raises(core.InputError, match="Give True or False"):
        core.segment(saved_forms.IMAGE, core.InMemory(), smooth="no")


@pytest.mark.parametrize(
    ("name", "key", "text"),
    [
        ("watershed", "REGIONS", "1,000"),
        ("coastline", "NIR", "B8"),
        ("shorelinechange", "TIDE_UTC_OFFSET", "+02:00"),
    ],
)
def test_an_optional_number_that_is_none_is_refused(name, key, text, tmp_path):
    with pytest.raises(QgsProcessingException, match="Give a plain number"):
        Trial(name, tmp_path / "a").run(**{key: text})


def test_classifying_a_class_map_gets_a_warning(tmp_path):
    trial = Trial("classify", tmp_path / "a")
    trial.run()
    assert "class map" not in trial.feedback.textLog()
    trial.run(INPUT=trial.outputs["OUTPUT"], OUTPUT=str(tmp_path / "again.tif"))
    assert "looks like a class map" in trial.feedback.textLog()


@pytest.mark.parametrize(
    ("extent", "shape"),
    [
        ("500050,500100,4999900,5000000", (10, 5)),
        ("3.0007,3.1,45.1,45.2 [EPSG:4326]", (24, 19)),
    ],
)
def test_an_imported_scene_is_cut_and_loads_in_true_colour(downloads, extent, shape):
    context, project, feedback = QgsProcessingContext(), QgsProject(), QgsProcessingFeedback()
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    context.setProject(project)
    output = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project)
    parameters = {"INPUT": str(downloads[0]), "EXTENT": extent, "OUTPUT": output}
    results, succeeded = trials.registered("importscene").run(parameters, context, feedback)
    assert succeeded, feedback.textLog()
    assert results["OUTPUT"].endswith(".vrt")
    layer = QgsProcessingUtils.mapLayerFromString(results["OUTPUT"], context)
    styler = context.layerToLoadOnCompletionDetails(results["OUTPUT"]).postProcessor()
    styler.postProcessLayer(layer, context, feedback)
    assert (layer.height(), layer.width(), layer.bandCount()) == (*shape, 12)
    assert layer.renderer().usesBands() == [4, 3, 2]
    time = layer.temporalProperties().fixedTemporalRange().begin()
    assert time.toUTC().toString("yyyy-MM-dd HH:mm") == "2023-08-21 10:28"


@pytest.mark.parametrize("extent", ["500050,500100,4999900,5000000 [EPSG:99999]", "1,1,2,2"])
def test_an_extent_that_is_none_is_refused(downloads, extent, tmp_path):
    with pytest.raises(QgsProcessingException, match="'Extent' is empty"):
        run("importscene", INPUT=downloads[0], EXTENT=extent, OUTPUT=tmp_path / "a.vrt")


def test_on_the_command_line(downloads, tmp_path):
    qgis = QgisProcess(tmp_path / "profile")
    scene = qgis.run("importscene", INPUT=downloads[1], OUTPUT=tmp_path / "scene")["OUTPUT"]
    assert QgsRasterLayer(scene).renderer().usesBands() == [3, 2, 1]
    axes = qgis.run("factoranalysis", INPUT=scene, METHOD=1, OUTPUT=tmp_path / "a.tif")
    by_word = run("factoranalysis", INPUT=scene, METHOD="pca", OUTPUT=tmp_path / "b.tif")
    assert axes["INERTIA"] == pytest.approx(by_word["INERTIA"])


def sea_of(image, folder, **bands):
    return files.read_raster(
        run("coastline", INPUT=image, OUTPUT="memory:", SEA=folder / "sea.tif", **bands)["SEA"]
    )


def test_the_cases_of_stacks(cases, tmp_path):
    def output(name, case, **options):
        return run(name, INPUT=cases / case, OUTPUT=tmp_path / "a.tif", **options)["OUTPUT"]

    cube = "envi-bad-bands/cube.img"
    clusters = files.read_raster(output("cluster", cube, CLASSES=3))
    assert (
        clusters == files.read_raster(output("cluster", cube, CLASSES=3, BANDS="1,2,3,4,5"))
    ).all()
    at_sea = {"INPUT": cases / cube, "POINT": "500525,4999675", "OUTPUT": "memory:"}
    sea, by_good_bands = (
        files.read_raster(run("fusion", **at_sea, BANDS=bands, MASK=tmp_path / "m.tif")["MASK"])
        for bands in (None, "1,2,3,4,5")
    )
    np.testing.assert_array_equal(sea, by_good_bands)
    assert sea[:, 42:].all()
    assert not sea[:, :39].any()

    training = {"TRAINING": cases / "qa-band/training.geojson", "FIELD": "class"}
    check = {"REFERENCE": cases / "qa-band/check.geojson", "FIELD": "class"}
    maps = (
        output("classify", "qa-band/image.tif", **training, BANDS=bands)
        for bands in (None, "1,2,3,4,5", "1,2,3,4,5,6")
    )
    by_default, without_flags, with_flags = (run("accuracy", INPUT=m, **check)["OA"] for m in maps)
    assert by_default == without_flags > max(with_flags, 96)

    training = {"TRAINING": cases / "zero-fill/training.geojson", "FIELD": "code"}
    for name, options in (("classify", training), ("stochasticwatershed", {"CLASSES": 3})):
        assert (
            files.read_raster(output(name, "zero-fill/image.tif", **options)) == 0
        ).sum() == 1280


def test_the_cases_of_coasts(cases, tmp_path):
    with pytest.raises(QgsProcessingException, match="which band is green"):
        sea_of(cases / "band-roles/safe_20m.tif", tmp_path)
    lines = run(
        "coastline", INPUT=cases / "empty-unused-band/image.tif", OUTPUT=tmp_path / "a.gpkg"
    )
    assert [round(row["length"]) for _, row in files.read_vector(lines["OUTPUT"])] == [960]
    for name, bands, expected in (
        ("scan-gaps-undeclared/image.tif", {}, 33_726),
        ("additive-offset/plus1000.tif", {}, 35_964),
        ("additive-offset/landsat_c2_dn.tif", {"GREEN": 2, "NIR": 4}, 34_518),
    ):
        count = (sea_of(cases / name, tmp_path, **bands) == 1).sum()
        assert count == pytest.approx(expected, rel=0.03), name
