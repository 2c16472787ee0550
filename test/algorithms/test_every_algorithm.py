"""What holds for every algorithm, run through Processing."""

import inspect
import itertools
from pathlib import Path

import pytest
from osgeo import gdal
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
)

from morphospec import core
from morphospec.core import Raster
from morphospec.test.support.files import UTM
from morphospec.test.support.qgis_app import run
from morphospec.test.support.trials import NAMES, ON_RASTERS, destinations, registered


def inputs(name, scene):
    special = {
        "accuracy": {"INPUT": scene.labels, "REFERENCE_RASTER": scene.labels},
        "applymodel": {"MODEL": scene.model},
        "classify": {"TRAINING_RASTER": scene.examples},
        "regionvote": {"INPUT": scene.labels, "SEGMENTS": scene.labels},
        "extractobject": {"MARKERS": scene.marker},
        "traceline": {"MARKERS": scene.truth},
        "fusion": {"POINT": "500905,4999525"},
        "hitormiss": {"TEMPLATE": "hard-cliff"},
        "importscene": {"INPUT": scene.product},
        "learntemplate": {"OBJECT": scene.truth},
        "lineerror": {"INPUT": scene.truth, "REFERENCE": scene.truth},
        "shorelinechange": scene.change,
        "shorelines": {"INPUTS": [str(scene.image)], "DATE": "2022-01-04"},
        "transects": {"INPUT": scene.truth},
    }
    return {"INPUT": scene.image, **special.get(name, {})}


class CancelAt(QgsProcessingFeedback):
    """Cancels at the given report of progress, and keeps the reports."""

    def __init__(self, step=None):
        super().__init__()
        self.reports = []
        self.progressChanged.connect(self.reports.append)
        self.progressChanged.connect(lambda: len(self.reports) == step and self.cancel())


@pytest.mark.parametrize("name", NAMES)
def test_has_help_for_itself_and_each_parameter(name):
    algorithm = registered(name)
    assert len(algorithm.shortHelpString()) > 100
    assert all(definition.help().endswith(".") for definition in algorithm.parameterDefinitions())


@pytest.mark.parametrize("name", NAMES)
def test_left_alone_it_calls_its_function_with_that_functions_defaults(
    name, scene, tmp_path, monkeypatch
):
    compared = []

    def spy_on(function):
        def spy(*arguments, **options):
            for key, parameter in inspect.signature(function).parameters.items():
                if parameter.default not in (None, parameter.empty):
                    compared.append((key, options[key], parameter.default))
            raise core.InputError("Far enough.")

        return spy

    for public in filter(str.islower, core.__all__):
        monkeypatch.setitem(vars(core), public, spy_on(getattr(core, public)))
    with pytest.raises(QgsProcessingException, match="Far enough"):
        run(name, **inputs(name, scene), **destinations(name, tmp_path))
    assert [entry for entry in compared if entry[1] != entry[2]] == []


@pytest.mark.parametrize("name", NAMES)
def test_writes_every_output_on_the_input_grid_and_shows_progress(name, scene, tmp_path, limit):
    limit(tile_side=64)
    feedback, paths = CancelAt(), destinations(name, tmp_path)
    results = run(name, feedback, **inputs(name, scene), **paths)
    assert set(results) == {output.name() for output in registered(name).outputDefinitions()}
    assert {key: results[key] for key in paths} == paths
    rasters = [path for path in paths.values() if path.endswith((".tif", ".vrt"))]
    beside = [f"{path[:-4]}.qml" for path in rasters]
    beside += [f"{path}.clouds.tif" for path in rasters if name == "importscene"]
    beside += [f"{path}.aux.xml" for path in rasters if Raster(path).bands[0].class_names]
    assert sorted(map(str, tmp_path.iterdir())) == sorted([*paths.values(), *beside])
    for path in rasters:
        dataset = gdal.Open(str(path))
        assert (dataset.GetGeoTransform(), dataset.RasterXSize) == (UTM, 96)
        assert dataset.GetSpatialRef().GetAuthorityCode(None) == "32631"
        assert (dataset.GetRasterBand(1).GetNoDataValue() is None) == (name == "morphology")
    assert feedback.reports == sorted(feedback.reports)
    assert len(feedback.reports) > 1
    assert feedback.reports[-1] == pytest.approx(100)


@pytest.mark.parametrize("name", NAMES)
def test_a_cancel_at_any_point_keeps_the_earlier_outputs(name, scene, tmp_path, limit):
    limit(tile_side=64)
    paths = destinations(name, tmp_path)
    for path in paths.values():
        Path(path).write_text("earlier")
    for step in (2**power for power in itertools.count()):
        try:
            run(name, CancelAt(step), **inputs(name, scene), **paths)
        except QgsProcessingException as error:
            assert "Cancelled" in str(error)
            assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier"] * len(paths)
        else:
            break
    assert step > 1


@pytest.mark.parametrize("name", NAMES)
def test_temporary_outputs_load_styled(name, scene):
    algorithm, context, project = registered(name), QgsProcessingContext(), QgsProject()
    context.setProject(project)
    layers = [
        d.name()
        for d in algorithm.destinationParameterDefinitions()
        if d.type() != "fileDestination"
    ]
    outputs = {
        key: QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project) for key in layers
    }
    feedback = QgsProcessingFeedback()
    results, succeeded = algorithm.run({**inputs(name, scene), **outputs}, context, feedback)
    assert succeeded, feedback.textLog()
    assert set(context.layersToLoadOnCompletion()) == {results[key] for key in layers}
    for key in layers:
        layer = QgsProcessingUtils.mapLayerFromString(results[key], context)
        if not layer.isSpatial():
            continue
        plain = layer.renderer()
        context.layerToLoadOnCompletionDetails(results[key]).postProcessor().postProcessLayer(
            layer, context, feedback
        )
        assert layer.renderer() is not plain or name in ("factoranalysis", "morphology", "mosaic")
        assert layer.crs().authid() == "EPSG:32631"


@pytest.mark.parametrize("name", ON_RASTERS)
def test_bad_rasters_get_their_cause(name, scene, tmp_path):
    (tmp_path / "broken.tif").write_text("not an image")
    tiles = QgsRasterLayer(
        f"type=xyz&url={tmp_path.as_uri()}/{{z}}/{{x}}/{{y}}.png", "tiles", "wms"
    )
    for raster, message in (
        (tmp_path / "broken.tif", "not recognized as"),
        (tiles, "Export it first"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            run(name, **{**inputs(name, scene), "INPUT": raster}, **destinations(name, tmp_path))
    assert [path.name for path in tmp_path.iterdir()] == ["broken.tif"]
