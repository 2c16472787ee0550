"""The shipped models, and every algorithm in a model and a batch."""

import re

import numpy as np
import pytest
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingUtils,
)

from morphospec import core
from morphospec.provider.models import FOLDER
from morphospec.test.support import batch_walk, coasts, files, trials
from morphospec.test.support.desktop import on_desktop
from morphospec.test.support.moving_coast import MovingCoast, write_tides
from morphospec.test.support.qgis_app import QgisProcess, run, start_qgis

COAST = coasts.Coast(island=True)


@pytest.fixture
def image(tmp_path):
    return files.write_raster(
        tmp_path / "a.tif", coasts.generated_scene(COAST, 128), names=coasts.BANDS
    )


def figure(report, label):
    return float(
        re.search(rf"{re.escape(label)}.*?<td>([\d.]+)</td>", report.read_text(), re.DOTALL)[1]
    )


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.model3")), ids=lambda path: path.stem)
def test_each_is_in_the_toolbox_and_needs_no_other_plugin(path):
    start_qgis()
    assert len(trials.registered(path.stem).shortHelpString()) > 100
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(path))
    assert model.validate() == (True, [])
    providers = {step.algorithmId().split(":")[0] for step in model.childAlgorithms().values()}
    assert providers - {"native"} == {"morphospec"}


def test_a_coastline_with_its_error_report(image, tmp_path):
    shore = max(COAST.lines(128), key=len)
    reference = files.write_vector(tmp_path / "true.gpkg", [files.line_wkt(files.to_map(shore))])
    outputs = {"keep:Coastline": tmp_path / "coast.gpkg", "measure:Report": tmp_path / "error.html"}
    run("coastlinereport", INPUT=image, REFERENCE=reference, MIN_LENGTH=1000, **outputs)
    assert [row["closed"] for _, row in files.read_vector(tmp_path / "coast.gpkg")] == [0]
    assert 0 < figure(tmp_path / "error.html", "Mean distance") < 2


def test_a_folder_of_scenes_gives_the_rates_that_the_coast_has(tmp_path):
    coast = MovingCoast(noise=1)
    times = coast.times(16)
    given = {"FOLDER": coast.write_series(tmp_path / "scenes", times), "SPACING": 200}
    given |= {"TIDES": write_tides(tmp_path / "t.csv", times), "measure:Rates": tmp_path / "r.gpkg"}
    run("erosionrates", **given, **{"trace:Shorelines": tmp_path / "lines.gpkg"})
    rates = files.read_vector(tmp_path / "r.gpkg")
    assert len(rates) == 8
    for shape, row in rates:
        assert row["WLR"] == pytest.approx(coast.rate(shape.Centroid().GetY()), abs=0.9)
        assert row["slope_used"] == pytest.approx(coast.slope, rel=0.2)


def test_a_segmentation_step_by_step(image, tmp_path):
    names = {"flood:Labels": "labels.tif", "flood:Segments": "s.gpkg", "merge:Covers": "c.gpkg"}
    run("segmentationsteps", INPUT=image, CLASSES=3, **{k: tmp_path / v for k, v in names.items()})
    count = core.stochastic_watershed(image, tmp_path / "whole.tif", classes=3)
    np.testing.assert_array_equal(
        *(files.read_raster(tmp_path / f"{n}.tif") for n in ("labels", "whole"))
    )
    assert len(files.read_vector(tmp_path / "s.gpkg")) == count
    covers = files.read_vector(tmp_path / "c.gpkg")
    assert sorted(row["class"] for _, row in covers) == [1, 2, 3]
    assert sum(shape.GetArea() for shape, _ in covers) == 1280**2


def test_its_covers_come_although_its_segments_are_skipped(image, tmp_path):
    outputs = {"flood:Labels": tmp_path / "l.tif", "merge:Covers": tmp_path / "c.gpkg"}
    run("segmentationsteps", INPUT=image, CLASSES=3, **outputs)
    assert len(files.read_vector(tmp_path / "c.gpkg")) == 3


def test_a_classification_assessed_on_held_out_features_also_from_the_file(image, tmp_path):
    is_land = COAST.land_share(128) > 0.5
    pixels = [
        p
        for side in (is_land, ~is_land)
        for p in np.random.default_rng(0).choice(np.argwhere(side), 30)
    ]
    wkts = [files.pixel_wkt(*pixel) for pixel in pixels]
    samples = files.write_vector(tmp_path / "s.gpkg", wkts, cover=["land"] * 30 + ["sea"] * 30)
    parameters = {"INPUT": image, "SAMPLES": samples, "FIELD": "cover"}
    parameters |= {"vote:Classes": tmp_path / "map.tif", "assess:Report": tmp_path / "r.html"}
    run("classificationreport", **parameters)
    assert ((files.read_raster(tmp_path / "map.tif") == 1) == is_land).mean() > 0.97
    assert "<td>20</td></tr>" in (tmp_path / "r.html").read_text()
    assert figure(tmp_path / "r.html", "Overall accuracy") >= 95
    (tmp_path / "map.tif").unlink()
    QgisProcess(tmp_path / "profile").run(FOLDER / "classificationreport.model3", **parameters)
    assert core.Raster(tmp_path / "map.tif").bands[0].class_names == {1: "land", 2: "sea"}


@pytest.mark.parametrize("name", trials.NAMES)
def test_as_a_step_of_a_model_it_skips_the_outputs_that_nothing_needs(name, tmp_path):
    start_qgis()
    step, model = (
        QgsProcessingModelChildAlgorithm(f"morphospec:{name}"),
        QgsProcessingModelAlgorithm(),
    )
    step.setChildId("step")
    for key, value in trials.Trial(name, tmp_path / "a").parameters.items():
        static = value if isinstance(value, int) else str(value)
        step.addParameterSources(
            key, [QgsProcessingModelChildParameterSource.fromStaticValue(static)]
        )
    model.addChildAlgorithm(step)
    context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
    results, succeeded = model.run({}, context, feedback)
    assert succeeded, feedback.textLog()
    made = results["CHILD_RESULTS"]["step"]
    for definition in trials.registered(name).destinationParameterDefinitions():
        assert (definition.name() in made) == (definition.name() == "OUTPUT")
    if name not in ("accuracy", "learntemplate", "lineerror"):
        assert QgsProcessingUtils.mapLayerFromString(made["OUTPUT"], context).isValid()


@pytest.mark.desktop
def test_every_algorithm_runs_from_the_batch_dialog(tmp_path):
    on_desktop(tmp_path, batch_walk.walk, tmp_path)
