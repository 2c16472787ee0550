"""Any algorithm on the small coast of `saved_forms`, with results that can be compared."""

import json
from pathlib import Path

import numpy as np
from qgis.core import QgsApplication, QgsProcessingFeedback

from morphospec import core
from morphospec.algorithms import ALGORITHMS
from morphospec.core.base.window import Window
from morphospec.core.io.raster.reader import Raster
from morphospec.core.io.vector.features import as_features
from morphospec.core.ops.geometry.feature import parts_of

from . import files, products, saved_forms
from .moving_coast import MovingCoast, write_lines, write_tides
from .qgis_app import run
from .saved_forms import COAST, IMAGE, NORTH_UP, SIDE

NAMES = [algorithm().name() for algorithm in ALGORITHMS]
ON_LINES = ("lineerror", "shorelinechange", "transects")
# A series leaves a bad raster out, where the others refuse it.
ON_RASTERS = [name for name in NAMES if name not in ("importscene", "shorelines", *ON_LINES)]
ON_CLASSES = ("accuracy", "regionvote", "samplepoints")
CLASSES = np.uint8(IMAGE[2] < 25) + 1
SEGMENTS = np.uint8(np.arange(1, 65).reshape(8, 8).repeat(8, 0).repeat(8, 1))
# As (row, column).
SEA = [(10, 56), (24, 52), (33, 60), (55, 54)]
LAND = [(12, 10), (24, 5), (33, 15), (55, 8)]
SHORE = [(row, int((COAST.land_share(SIDE)[row] > 0.5).sum())) for row in (12, 16, 20, 24, 28, 52)]
TEMPLATE = {
    "version": 1,
    "orientations": 8,
    "elements": [
        {
            "type": "erosion",
            "band": "b3 - b1",
            "threshold": 5,
            "shape": {"kind": "segment", "from": -3, "to": -1},
        },
        {
            "type": "dilation",
            "band": 3,
            "threshold": 20,
            "shape": {"kind": "segment", "from": 1, "to": 3},
        },
    ],
}
# The pixels under each parameter's features.
_ORDERED = {"OBJECT": SEA, "BACKGROUND": LAND}
SAMPLES = {
    "accuracy": {"REFERENCE": LAND + SEA},
    "classify": {"TRAINING": LAND + SEA},
    "coastline": {"SEA_SAMPLES": SEA, "LAND_SAMPLES": LAND},
    "extractobject": {"MARKERS": SEA, "BACKGROUND": LAND},
    "findobjects": {"EXAMPLES": [LAND[0], SEA[-1]], "BACKGROUND": [(2, 32)]},
    "fusion": {"MARKERS": SEA, "BACKGROUND": LAND},
    "gradient": _ORDERED,
    "learntemplate": {"OBJECT": SHORE},
    "morphology": _ORDERED,
    "ordering": _ORDERED,
    "traceline": {"MARKERS": [SHORE[0], SHORE[-1]]},
    "watershed": {"MARKERS": LAND + SEA},
}
_LAAM = {"ORDERING": "laam-relative"}
_SETTINGS = {
    "accuracy": {"FIELD": "kind"},
    "classify": {"FIELD": "kind"},
    "coastline": {"GREEN": 1, "NIR": 3},
    "contourprobability": {"REALISATIONS": 8},
    "gradient": _LAAM,
    "greyhitormiss": {"BAND": 3},
    "morphology": _LAAM,
    "ordering": _LAAM,
    "shorelines": {"GREEN": 1, "NIR": 3, "DATE": "2022-01-04"},
    "stochasticwatershed": {"REALISATIONS": 8, "CLASSES": 3},
}
# These describe the ground, or the file, rather than the pixels.
_UNCOMPARED = (
    "area",
    "length",
    "perimeter",
    "compactness",
    "width",
    "description",
    "date",
    "source",
    "hectares",
    "weight",
    "stratum_ha",
    "stratum_px",
    "longitude",
    "latitude",
    "x",
    "y",
)


def registered(name):
    return QgsApplication.processingRegistry().algorithmById(f"morphospec:{name}")


def destinations(name, folder):
    return {
        definition.name(): str(folder / f"{definition.name()}.{definition.defaultFileExtension()}")
        for definition in registered(name).destinationParameterDefinitions()
    }


def write_model(path, image, classes):
    """Save a classifier that is trained on every ninth pixel of a map, in both directions."""
    examples = np.zeros_like(classes)
    examples[::9, ::9] = classes[::9, ::9]
    core.classify(image, core.InMemory(), training_raster=examples, model=path)
    return str(path)


def write_change_inputs(folder):
    """Write eight dates of a moving coast, its transects and its tides."""
    coast = MovingCoast()
    times = coast.times(8)
    return {
        "SHORELINES": write_lines(folder / "dated.gpkg", [(str(t), coast.line(t)) for t in times]),
        "TRANSECTS": files.write_vector(folder / "across.gpkg", coast.transects()[1]),
        "TIDES": write_tides(folder / "tides.csv", times),
    }


def kinds_of(pixels):
    return [1 + (pixel in SEA) for pixel in pixels]


class Trial:
    """The parameters of one run in a folder of its own, to be changed at will before it."""

    def __init__(self, name, folder, form=saved_forms.plain, geotransform=NORTH_UP, epsg=32631):
        self.name, self.folder, self._geotransform = name, folder, geotransform
        folder.mkdir()
        self.outputs = destinations(name, folder / "out")
        given = {"INPUT": form(folder / "input.tif", CLASSES if name in ON_CLASSES else IMAGE)}
        for key, pixels in SAMPLES.get(name, {}).items():
            points = [files.pixel_wkt(*pixel, geotransform) for pixel in pixels]
            given[key] = files.write_vector(
                folder / f"{key}.gpkg", points, epsg=epsg, kind=kinds_of(pixels)
            )
        if name == "regionvote":
            given["SEGMENTS"] = form(folder / "segments.tif", SEGMENTS)
        elif name == "applymodel":
            given["MODEL"] = write_model(folder / "model.json", IMAGE, CLASSES)
        elif name == "hitormiss":
            given["TEMPLATE"] = folder / "template.json"
            given["TEMPLATE"].write_text(json.dumps(TEMPLATE))
        elif name == "importscene":
            given["INPUT"] = str(products.tarred(products.landsat_of(folder, IMAGE)))
            self.outputs["OUTPUT"] = self.outputs["OUTPUT"].replace(".vrt", ".tif")
        elif name == "lineerror":
            for key, pixels in (("INPUT", SHORE), ("REFERENCE", SHORE[::5])):
                line = files.line_wkt(files.to_map(np.fliplr(pixels), geotransform))
                given[key] = files.write_vector(folder / f"{key}.gpkg", [line], epsg=epsg)
        elif name == "shorelines":
            given["INPUTS"] = given.pop("INPUT")
        elif name == "transects":
            line = files.line_wkt(files.to_map(np.fliplr(SHORE[::-1]), geotransform))
            given["INPUT"] = files.write_vector(folder / "baseline.gpkg", [line], epsg=epsg)
        elif name == "shorelinechange":
            given = write_change_inputs(folder)
        self.parameters = {**_SETTINGS.get(name, {}), **given}
        self.feedback = QgsProcessingFeedback()

    def run(self, **changes):
        return self.read(
            run(self.name, self.feedback, **{**self.parameters, **self.outputs, **changes})
        )

    def read(self, results):
        """Return each result as an array in pixel coordinates, or as its plain value."""
        return {
            key: self._read(value) if key in self.outputs else value
            for key, value in results.items()
            if key != "REPORT"
        }

    def _read(self, path):
        if path.endswith(".json"):
            content = json.loads(Path(path).read_text())
            if "classes" in content:
                return (
                    np.array(content["numbers"]["classifier"]["weights"])
                    if content["method"] == "best"
                    else 0
                )
            return json.dumps({k: v for k, v in content.items() if k not in _UNCOMPARED})
        if path.endswith(".tif"):
            raster = Raster(path)
            values, valid = raster.select(raster.spectral_numbers).read(
                Window(0, 0, *raster.grid.shape)
            )
            return np.where(valid, values, np.nan)
        paths = [p for f in as_features(path, "") for part in parts_of(f) for p in part.paths]
        x, xx, xy, y, yx, yy = self._geotransform
        pixels = (np.vstack([np.empty((0, 2)), *paths]) - (x, y)) @ np.linalg.inv(
            [[xx, yx], [xy, yy]]
        )
        rows = [row for _, row in files.read_vector(path)]
        cells = (v for row in rows for k, v in row.items() if k not in _UNCOMPARED)
        numbers = [cell for cell in cells if not isinstance(cell, str)]
        vertices = np.unique((pixels + 1e-4 * np.pi).round(3), axis=0)
        return np.r_[vertices.ravel(), np.sort(np.array(numbers, float))]


def assert_same(results, expected, tolerance=1e-5):
    assert results.keys() == expected.keys()
    for key, value in expected.items():
        if isinstance(value, str):
            assert results[key] == value, key
        else:
            np.testing.assert_allclose(results[key], value, tolerance, tolerance, err_msg=key)
