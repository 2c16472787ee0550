import os
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from morphospec import core
from morphospec.algorithms import ALGORITHMS
from morphospec.core.settings import current_settings
from morphospec.provider.models import shipped_models
from morphospec.test.support import coasts
from morphospec.test.support.files import ROOT, read_lines, write_raster
from morphospec.test.support.qgis_app import QgisProcess, run, start_qgis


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


def test_the_zip_runs_under_qgis_process_even_without_compiling(tmp_path, image):
    subprocess.run([sys.executable, ROOT / ".ci" / "package.py", "--folder", tmp_path], check=True)
    with zipfile.ZipFile(next(tmp_path.glob("morphospec-*.zip"))) as archive:
        assert {name.split("/")[0] for name in archive.namelist()} == {"morphospec"}
        archive.extractall(tmp_path / "installed")
    qgis = QgisProcess(tmp_path / "profile", tmp_path / "installed", MORPHOSPEC_JIT="0")
    done = qgis.call(
        "run", "morphospec:coastline", "--", f"INPUT={image}", f"OUTPUT={tmp_path}/a.gpkg"
    )
    assert "Compiling is switched off" in done.stdout + done.stderr
    run("coastline", INPUT=image, OUTPUT=tmp_path / "b.gpkg")
    np.testing.assert_array_equal(read_lines(tmp_path / "a.gpkg"), read_lines(tmp_path / "b.gpkg"))


def test_with_only_numpy_and_gdal_it_lists_all_and_names_what_is_missing(tmp_path, image):
    script = f"""
import sys
sys.modules.update(dict.fromkeys(["scipy", "skimage", "sklearn", "numba"]))
from morphospec.test.support.qgis_app import run, start_qgis
print(len(start_qgis()[0].processingRegistry().providerById("morphospec").algorithms()))
run("hitormiss", INPUT={image!r}, TEMPLATE="dunes", OUTPUT="interpreted.tif")
try:
    run("coastline", INPUT={image!r}, OUTPUT="a.gpkg")
except Exception as error:
    print(error, flush=True)
import os; os._exit(0)
"""
    count, message = python(tmp_path, script).splitlines()[:2]
    assert int(count) == len(ALGORITHMS) + len(shipped_models())
    assert "needs scipy and scikit-image" in message
    assert "install" in message
    run("hitormiss", INPUT=image, TEMPLATE="dunes", OUTPUT=tmp_path / "compiled.tif")
    assert (tmp_path / "interpreted.tif").read_bytes() == (tmp_path / "compiled.tif").read_bytes()


def test_the_core_needs_no_qgis_and_says_when_it_compiles(tmp_path, image):
    script = f"""
import sys
sys.modules.update(dict.fromkeys(["qgis", "PyQt5"]))
from morphospec import core
for _ in range(2):
    core.coastline({image!r}, "a.gpkg", progress=core.Progress(on_info=print))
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
