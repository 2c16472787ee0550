import json
import os
import subprocess
import sys

import pytest

from morphospec import core
from morphospec.core.base.settings import current_settings
from morphospec.provider.models import shipped_models
from morphospec.test.support import coasts
from morphospec.test.support.files import ROOT, pixel_wkt, write_raster, write_vector
from morphospec.test.support.qgis_app import isolated_environment, start_qgis
from morphospec.test.support.saved_forms import NORTH_UP
from morphospec.test.support.trials import NAMES, SHORE, Trial, assert_same


@pytest.fixture
def image(tmp_path):
    return write_raster(
        tmp_path / "a.tif", coasts.generated_scene(coasts.Coast(), 64), names=coasts.BANDS
    )


def python(tmp_path, script, **variables):
    (tmp_path / "morphospec").symlink_to(ROOT)
    environment = {**os.environ, **variables}
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.cold
def test_with_only_numpy_and_gdal_each_algorithm_runs_or_names_what_is_missing(tmp_path):
    # Support code needs scipy, so the runs are written down here for a Python without it.
    start_qgis()
    runs = [Trial(name, tmp_path / name) for name in NAMES]
    # Interpreted, learning takes seconds for each example.
    learning = runs[NAMES.index("learntemplate")].parameters
    learning["OBJECT"] = write_vector(tmp_path / "one.gpkg", [pixel_wkt(*SHORE[2], NORTH_UP)])
    plans = {t.name: {**t.parameters, **t.outputs} for t in runs}
    (tmp_path / "runs.json").write_text(json.dumps(plans, default=str))
    script = """
import json, os, sys
sys.modules.update(dict.fromkeys("scipy skimage sklearn numba threadpoolctl distributed".split()))
from morphospec.test.support.qgis_app import run, start_qgis
provider = start_qgis()[0].processingRegistry().providerById("morphospec")
import morphospec.ui.tools, morphospec.ui.designer.dialog, morphospec.provider.dependency_dialog
said = {"listed": len(provider.algorithms())}
for name, parameters in json.load(open("runs.json")).items():
    try:
        run(name, **parameters)
    except Exception as error:
        said[name] = str(error)
print(json.dumps(said), flush=True)
os._exit(0)
"""
    said = json.loads(python(tmp_path, script))
    assert said.pop("listed") == len(NAMES) + len(shipped_models())
    assert "needs scipy and scikit-image" in said["coastline"]
    assert [text for text in said.values() if not text.startswith("This needs")] == []
    assert "hitormiss" not in said
    for trial in (trial for trial in runs if trial.name not in said):
        interpreted = trial.read(trial.outputs)
        assert_same(
            {key: value for key, value in trial.run().items() if key in interpreted}, interpreted
        )


def test_loading_imports_no_heavy_package(tmp_path):
    script = """
import os, sys
from morphospec.test.support.qgis_app import start_qgis
start_qgis()
import morphospec.ui.tools
heavy = ("scipy", "skimage", "sklearn", "numba", "distributed")
print([name for name in heavy if name in sys.modules], flush=True)
os._exit(0)
"""
    assert python(tmp_path, script).strip() == "[]"


@pytest.mark.cold
def test_the_core_needs_no_qgis_and_says_when_it_compiles(tmp_path, image):
    script = f"""
import sys
sys.modules.update(dict.fromkeys(["qgis", "PyQt5"]))
from morphospec import core
for _ in range(2):
    core.gradient({image!r}, "a.tiff", method="robust", progress=core.Progress(on_info=print))
"""
    assert python(tmp_path, script, NUMBA_CACHE_DIR=str(tmp_path / "cache")).count("Compiling") == 1


def test_no_subpackage_hides_a_public_name():
    for name in core.__all__:
        assert not (ROOT / "core" / name).exists()
        assert callable(getattr(core, name))


def test_options_reach_the_core_and_unloading_removes_the_provider():
    application, plugin = start_qgis()
    from processing.core.ProcessingConfig import ProcessingConfig

    registry = application.processingRegistry()
    ProcessingConfig.setSettingValue("MORPHOSPEC_MEMORY_MB", 777)
    plugin.unload()
    assert registry.providerById("morphospec") is None
    plugin.initProcessing()
    assert current_settings().memory_mb == 777
    ProcessingConfig.setSettingValue("MORPHOSPEC_MEMORY_MB", 2048)
    registry.providerById("morphospec").refreshAlgorithms()
    assert current_settings().memory_mb == 2048


def test_without_the_processing_plugin_it_loads_with_the_saved_options(tmp_path):
    script = """
import os, sys
sys.modules["processing"] = None
from qgis.core import QgsApplication, QgsSettings
application = QgsApplication([], False)
application.initQgis()
QgsSettings().setValue("Processing/Configuration/MORPHOSPEC_MEMORY_MB", "777")
QgsSettings().setValue("Processing/Configuration/MORPHOSPEC_JIT", "false")
import morphospec
plugin = morphospec.classFactory(None)
plugin.initProcessing()
from morphospec.core import InputError
from morphospec.core.base import settings
from morphospec.ui.algorithm_dialog import open_dialog
print(settings.current_settings().memory_mb, settings.current_settings().jit)
print(application.processingRegistry().algorithmById("morphospec:coastline").displayName())
try:
    open_dialog("morphospec:coastline", {})
except InputError as error:
    print(error, flush=True)
plugin.unload()
os._exit(0)
"""
    said = python(tmp_path, script, **isolated_environment(tmp_path))
    assert said.startswith("777 False\nCoastline\nProcessing is switched off")


def test_rasters_are_offered_only_as_geotiff_also_by_the_name_of_qgis_4():
    provider = start_qgis()[0].processingRegistry().providerById("morphospec")
    assert provider.supportedOutputRasterLayerFormatAndExtensions()[0] == ("GTiff", "tif")
    output = provider.algorithm("gradient").parameterDefinition("OUTPUT")
    assert output.supportedOutputRasterLayerExtensions() == ["tif", "tiff"]


def test_tasks_get_a_large_stack_whatever_the_systems_default(tmp_path):
    script = """
import ctypes, os
from qgis.core import QgsTask
from morphospec.test.support.desktop import wait_until
from morphospec.test.support.qgis_app import start_qgis
application = start_qgis()[0]
libc, size = ctypes.CDLL(None), ctypes.c_size_t()
libc.pthread_self.restype = ctypes.c_void_p

def measure(_):
    attributes = ctypes.create_string_buffer(256)
    libc.pthread_getattr_np(ctypes.c_void_p(libc.pthread_self()), attributes)
    libc.pthread_attr_getstacksize(attributes, ctypes.byref(size))

task = QgsTask.fromFunction("measure", measure)
application.taskManager().addTask(task)
wait_until(lambda: size.value)
print(size.value >> 20, flush=True)
os._exit(0)
"""
    assert int(python(tmp_path, script)) >= 16
