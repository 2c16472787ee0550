"""What holds for every algorithm, run through Processing."""

import gc
import inspect
import itertools
import shutil
import weakref
from pathlib import Path
from types import SimpleNamespace

import pytest
from osgeo import gdal
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsRasterLayer,
    QgsVectorLayer,
)

from morphospec import core
from morphospec.algorithms.common import styles
from morphospec.core import Raster
from morphospec.core.base.settings import Settings, configure
from morphospec.test.support.files import UTM
from morphospec.test.support.qgis_app import run, start_qgis
from morphospec.test.support.trials import NAMES, ON_RASTERS, Trial, destinations, registered


def inputs(name, scene):
    special = {
        "accuracy": {"INPUT": scene.labels, "REFERENCE_RASTER": scene.labels},
        "applymodel": {"MODEL": scene.model},
        "classify": {"TRAINING_RASTER": scene.examples},
        "regionvote": {"INPUT": scene.labels, "SEGMENTS": scene.labels},
        "samplepoints": {"INPUT": scene.labels},
        "extractobject": {"MARKERS": scene.marker},
        "findobjects": {"EXAMPLES": scene.marker},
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


@pytest.mark.parametrize("name", ["coastline", "gradient", "transects"])
@pytest.mark.parametrize("is_temporary", [False, True])
def test_a_run_leaves_its_context_to_no_garbage_collector(name, is_temporary, tmp_path, request):
    # The collector runs on any thread, and QGIS crashes if a context dies on the wrong one.
    trial, context = Trial(name, tmp_path / name), QgsProcessingContext()
    outputs = dict.fromkeys(trial.outputs, "TEMPORARY_OUTPUT") if is_temporary else trial.outputs
    given = {**trial.parameters, **outputs}
    given = {key: str(value) if isinstance(value, Path) else value for key, value in given.items()}
    gc.disable()
    request.addfinalizer(gc.enable)
    assert registered(name).create().run(given, context, QgsProcessingFeedback())[1]
    context = weakref.ref(context)
    assert context() is None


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


@pytest.fixture(scope="module", params=NAMES)
def finished(request, scene, tmp_path_factory):
    """Return an algorithm's name, and the folder, the results and the progress of a run."""
    start_qgis()
    configure(Settings(tile_side=64))
    name, folder, feedback = request.param, tmp_path_factory.mktemp("out"), CancelAt()
    results = run(name, feedback, **inputs(name, scene), **destinations(name, folder))
    return SimpleNamespace(name=name, folder=folder, results=results, reports=feedback.reports)


def test_it_writes_every_output_on_the_input_grid(finished):
    name, folder, results = finished.name, finished.folder, finished.results
    paths = destinations(name, folder)
    assert set(results) == {output.name() for output in registered(name).outputDefinitions()}
    assert {key: results[key] for key in paths} == paths
    rasters = [path for path in paths.values() if path.endswith((".tif", ".vrt"))]
    beside = [f"{path[:-4]}.qml" for path in rasters]
    beside += [f"{path}.clouds.tif" for path in rasters if name == "importscene"]
    beside += [f"{path}.aux.xml" for path in rasters if Raster(path).bands[0].class_names]
    assert sorted(map(str, folder.iterdir())) == sorted([*paths.values(), *beside])
    for path in rasters:
        dataset = gdal.Open(str(path))
        assert (dataset.GetGeoTransform(), dataset.RasterXSize) == (UTM, 96)
        assert dataset.GetSpatialRef().GetAuthorityCode(None) == "32631"
        assert (dataset.GetRasterBand(1).GetNoDataValue() is None) == (name == "morphology")


def test_its_progress_rises_to_the_end(finished):
    assert finished.reports == sorted(finished.reports)
    assert len(finished.reports) > 1
    assert finished.reports[-1] == pytest.approx(100)


def test_every_layer_takes_its_style_to_another_folder(finished, tmp_path):
    moved = shutil.copytree(finished.folder, tmp_path / "elsewhere")
    for path in map(Path, destinations(finished.name, moved).values()):
        if path.suffix in (".html", ".json"):
            continue
        layer = (QgsVectorLayer if path.suffix == ".gpkg" else QgsRasterLayer)(str(path))
        assert layer.isValid()
        assert layer.loadDefaultStyle()[1] == layer.isSpatial(), path.name
        if path.suffix == ".tif":
            assert layer.renderer().opacity() <= styles.OPACITY


@pytest.mark.parametrize("name", NAMES)
def test_a_cancel_at_any_point_keeps_the_earlier_outputs(name, tmp_path, limit):
    limit(tile_side=40)
    trial, folder = Trial(name, tmp_path / "a"), tmp_path / "out"
    folder.mkdir()
    paths = {key: str(folder / Path(path).name) for key, path in trial.outputs.items()}
    for path in paths.values():
        Path(path).write_text("earlier")
    for step in (4**power for power in itertools.count()):
        try:
            run(name, CancelAt(step), **trial.parameters, **paths)
        except QgsProcessingException as error:
            assert "Cancelled" in str(error)
            assert [path.read_bytes() for path in folder.iterdir()] == [b"earlier"] * len(paths)
        else:
            break
    assert step > 1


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
