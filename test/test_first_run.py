"""Each algorithm as the very first call on a new machine, and the first call after an upgrade."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
from osgeo import gdal

from morphospec.test.support import files, new_jersey, trials
from morphospec.test.support.qgis_app import QgisProcess, start_qgis

# On Olinda's Landsat scene, as (x, y).
SEA = [(297900, 9112000), (298300, 9113500), (298450, 9115500), (297000, 9111200)]
LAND = [(291000, 9118000), (293000, 9114000), (295000, 9116500), (290500, 9112500)]


def on_olinda(name, folder):
    image = files.DATA / "coast_olinda_landsat7" / "image.tif"
    tracts = image.with_name("census_tracts.gpkg")

    def layer(key, wkts, **columns):
        return files.write_vector(folder / f"{key}.gpkg", wkts, epsg=31985, **columns)

    sea, land = ([f"POINT ({x} {y})" for x, y in side] for side in (SEA, LAND))
    known = layer("known", sea + land, kind=[1] * len(sea) + [2] * len(land))
    shore = layer("shore", [files.line_wkt([(297150, 9114500), (297450, 9115300)])])
    scene = gdal.Open(str(image))
    place = {"geotransform": scene.GetGeoTransform(), "epsg": 31985}
    classes = files.write_raster(
        folder / "c.tif", 1 + (scene.ReadAsArray()[4] > 30).astype("u1"), **place
    )
    clicks = {"MARKERS": layer("sea", sea), "BACKGROUND": layer("land", land)}
    special = {
        "accuracy": {"INPUT": classes, "REFERENCE": known, "FIELD": "kind"},
        "applymodel": {
            "MODEL": trials.write_model(folder / "m.json", image, files.read_raster(classes))
        },
        "classify": {"TRAINING": known, "FIELD": "kind"},
        "extractobject": clicks,
        "findobjects": {"EXAMPLES": clicks["MARKERS"]},
        "fusion": clicks,
        "hitormiss": {"TEMPLATE": "dunes"},
        "importscene": {"INPUT": next((files.DATA / "products").glob("S2A*.zip"))},
        "learntemplate": {"OBJECT": shore},
        "lineerror": {"INPUT": shore, "REFERENCE": tracts},
        "regionvote": {"INPUT": classes, "SEGMENTS": classes},
        "samplepoints": {"INPUT": classes},
        "transects": {"INPUT": shore},
        "traceline": {"MARKERS": shore},
        "watershed": {"REGIONS": 20},
    }
    if name == "shorelines":
        return {"FOLDER": files.DATA / "coast_hard" / "byron"}
    if name == "shorelinechange":
        layers = {
            key: new_jersey.FOLDER / f"{key.lower()}.shp" for key in ("SHORELINES", "TRANSECTS")
        }
        return {**layers, "DATE_FIELD": "Date_", "START": "sea"}
    return {"INPUT": image, **special.get(name, {})}


@pytest.mark.cold
@pytest.mark.parametrize("name", trials.NAMES)
def test_each_algorithm_with_a_new_profile_and_an_empty_cache(name, tmp_path):
    """The scene is a real one if they are there, and otherwise generated."""
    start_qgis()
    trial, cache = trials.Trial(name, tmp_path / "run"), tmp_path / "cache"
    if files.DATA.is_dir():
        trial.parameters = on_olinda(name, tmp_path)
        if name == "shorelinechange":  # New Jersey has no tides.
            del trial.outputs["CORRECTED"]
    qgis = QgisProcess(tmp_path / "profile", NUMBA_CACHE_DIR=str(cache), GDAL_PAM_ENABLED="NO")
    first = trial.read(qgis.run(name, **trial.parameters, **trial.outputs))
    trials.assert_same(first, trial.run())


UPGRADE = """
import os, sys
from pathlib import Path
import qgis.utils
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback
from osgeo import gdal

folder, relief = Path(sys.argv[1]), sys.argv[2]
application = QgsApplication([], False)
application.initQgis()
sys.path.insert(0, str(folder.parent))
qgis.utils.plugin_paths = [str(folder.parent)]
qgis.utils.updateAvailablePlugins()

def run():
    assert qgis.utils.loadPlugin(folder.name) and qgis.utils.startProcessingPlugin(folder.name)
    algorithm = application.processingRegistry().algorithmById("morphospec:watershed")
    parameters = {"INPUT": relief, "OUTPUT": relief + ".out.tif"}
    feedback = QgsProcessingFeedback()
    assert algorithm.run(parameters, QgsProcessingContext(), feedback)[1], feedback.textLog()
    print(gdal.Open(parameters["OUTPUT"]).ReadAsArray().tolist(), flush=True)
    assert qgis.utils.unloadPlugin(folder.name)

run()
(source,) = folder.glob("core/**/watershed_transform.py")
source.write_text(source.read_text() + "print('upgraded job')")
source = folder / "core" / "ops" / "graph" / "basins.py"
source.write_text(source.read_text().replace("if level < lowest else", "if  level > lowest  else"))
run()
os._exit(0)
"""


@pytest.mark.parametrize("name", ["morphospec", "MorphoSpec-main"])
def test_an_upgrade_without_a_restart_runs_only_the_new_code(name, repository, tmp_path):
    plugin = shutil.copytree(repository, tmp_path / "plugins" / name)
    relief = files.write_raster(tmp_path / "a.tif", np.uint8([[1, 2, 3, 2, 1]]))
    environment = QgisProcess(tmp_path / "profile", MORPHOSPEC_JIT="0").environment
    command = [sys.executable, "-c", UPGRADE, plugin, relief]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, cwd=tmp_path)
    before, *after = done.stdout.splitlines()
    assert before == "[[1, 1, 1, 2, 2]]", done.stderr
    assert after[0] == "upgraded job"
    assert after[1] != before
