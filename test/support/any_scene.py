"""Any algorithm on a raster about which nothing is known."""

import json

import numpy as np
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer

from morphospec.core import InputError, Raster

from . import files, trials
from .qgis_app import run


def rasters_in(folder):
    """Return the rasters in and below a folder, without their side files."""
    paths = (path for path in sorted(folder.rglob("*")) if path.is_file())
    wanted = (path for path in paths if path.suffix not in (".gpkg", ".hdr", ".xml"))
    return [path for path in wanted if gdal.IdentifyDriverEx(str(path), gdal.OF_RASTER)]


def outcome(name, path, folder):
    """Return an algorithm's error, or the empty string if its outputs overlay the raster."""
    folder.mkdir()
    (folder / "template.json").write_text(
        json.dumps(trials.TEMPLATE).replace("b3 - ", "").replace('"band": 3', '"band": 1')
    )
    try:
        raster = Raster(path)
        count = len(raster.spectral_numbers)
        points = raster.grid.to_map(
            np.random.default_rng(0).random((24, 2)) * raster.grid.shape[::-1]
        )
    except InputError:
        count, points = 1, np.zeros((24, 2))
    wkts = [f"POINT ({x} {y})" for x, y in points]
    samples = files.write_vector(folder / "samples.gpkg", wkts, epsg=None, kind=[1, 2] * 12)
    ends = files.write_vector(folder / "ends.gpkg", wkts[:4], epsg=None)
    given = {
        "accuracy": {"REFERENCE_RASTER": path},
        "applymodel": {"MODEL": folder / "classify" / "MODEL.json"},
        "classify": {"TRAINING": samples, "FIELD": "kind"},
        "coastline": {"GREEN": min(2, max(count - 1, 1)), "NIR": min(4, count)},
        "contourprobability": {"REALISATIONS": 4},
        "extractobject": {"MARKERS": ends},
        "findobjects": {"EXAMPLES": ends},
        "fusion": {"MARKERS": samples},
        "hitormiss": {"TEMPLATE": folder / "template.json"},
        "learntemplate": {"OBJECT": samples},
        "regionvote": {"SEGMENTS": path},
        "stochasticwatershed": {"REALISATIONS": 4},
        "traceline": {"MARKERS": ends},
        "watershed": {"REGIONS": 20},
    }
    try:
        for step in ("classify", name) if name == "applymodel" else (name,):
            run(step, INPUT=path, **given.get(step, {}), **trials.destinations(step, folder / step))
    except QgsProcessingException as error:
        return str(error)
    for output in folder.glob(f"{name}/*.tif"):
        assert QgsRasterLayer(str(output)).extent() == QgsRasterLayer(str(path)).extent(), output
    return ""
