"""Write down a release's public interface, and files such as its users have stored.

Run it as a file, with that release as the ``morphospec`` on the path, and give it a new folder:

    PYTHONPATH=.build/plugins .venv/bin/python test/releases/record.py test/releases/0.2.0
"""

import inspect
import json
import os
import shutil
import sys
from pathlib import Path

import numpy as np
from osgeo import ogr
from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterRasterLayer,
    QgsProject,
    QgsProjectMetadata,
    QgsRasterLayer,
    QgsSettings,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.gui import QgsMapCanvas

from morphospec import core
from morphospec.core.methods.templates.template_file import load_template
from morphospec.core.methods.templates.template_writer import save_template
from morphospec.test.support import coasts, files, products
from morphospec.test.support.marker_user import MarkerUser
from morphospec.test.support.qgis_app import start_qgis
from morphospec.ui.markers.kinds import KINDS
from morphospec.ui.markers.panel import MarkerPanel
from morphospec.ui.markers.saving import save_layers

# As (row, column), for seeds, object samples and background samples.
CLICKS = ([(10, 56), (50, 58)], [(30, 60)], [(12, 10), (33, 15), (55, 8)])
# It has every key and every kind of shape.
TEMPLATE = {
    "version": 1,
    "name": "Côte",
    "description": "Land behind, and sea ahead.",
    "orientations": 8,
    "scales": [1, 2],
    "unit": "metre",
    "elements": [
        {"type": "erosion", "band": "(nir - red) / (nir + red)", "threshold": 0}
        | {"shape": {"kind": "segment", "from": -40, "to": -20}, "range": [-1, 1]},
        {"type": "erosion", "band": 4, "threshold": 900, "heights": [0, 50]}
        | {"shape": {"kind": "offsets", "offsets": [[-20, 0], [-30, 10]]}},
        {"type": "dilation", "band": "b4", "threshold": 900, "outliers": 0.2}
        | {"shape": {"kind": "rectangle", "from": [20, -10], "to": [40, 10]}},
        {"type": "dilation", "band": "swir", "threshold": 900}
        | {"shape": {"kind": "disc", "radius": 20, "centre": [50, 0], "inner_radius": 10}},
    ],
}
# For each step, what it takes from the model's inputs, or as (step, output) from another step.
_SAMPLES = {"OBJECT": "SEEDS", "BACKGROUND": "LAND"}
STEPS = {
    "coastline": {"SEA_SAMPLES": "SEEDS", "LAND_SAMPLES": "LAND"},
    "lineerror": {"INPUT": ("coastline", "OUTPUT"), "REFERENCE": ("fusion", "OUTPUT")},
    "learntemplate": {"OBJECT": ("coastline", "OUTPUT")},
    "hitormiss": {"TEMPLATE": ("learntemplate", "OUTPUT")},
    "fusion": {"MARKERS": "SEEDS", "BACKGROUND": "LAND"},
    "ordering": _SAMPLES,
    "morphology": _SAMPLES,
    "watershed": {"INPUT": ("gradient", "OUTPUT"), "MARKERS": "LAND"},
    "contourprobability": {"CLASSIFICATION": ("cluster", "OUTPUT")},
    "classify": {"TRAINING_RASTER": ("watershed", "OUTPUT")},
    "regionvote": {"INPUT": ("cluster", "OUTPUT"), "SEGMENTS": ("watershed", "OUTPUT")},
    "accuracy": {"INPUT": ("regionvote", "OUTPUT"), "REFERENCE_RASTER": ("cluster", "OUTPUT")},
    "applymodel": {"MODEL": ("classify", "MODEL")},
    "extractobject": {"MARKERS": "SEEDS", "BACKGROUND": "LAND"},
    "traceline": {"MARKERS": "SEEDS"},
    "importscene": {"INPUT": "PRODUCT"},
    "shorelines": {"INPUTS": ("importscene", "OUTPUT")},
    "transects": {"INPUT": ("coastline", "OUTPUT")},
    "shorelinechange": {"SHORELINES": "DATED", "TRANSECTS": "ACROSS"},
}
# An imported VRT holds the full path of its product. This stands for the folder that it was in.
FOLDER = "/FOLDER"
_PACKED = ["COMPRESS=DEFLATE"]
_TM_BANDS = (1, 2, 3, 4, 5)


def algorithms():
    provider = QgsApplication.processingRegistry().providerById("morphospec")
    return sorted(provider.algorithms(), key=lambda algorithm: algorithm.name())


def interface():
    """Return all that a program or a model can depend on."""
    from processing.core.ProcessingConfig import ProcessingConfig

    return {
        "algorithms": {
            algorithm.name(): {
                "parameters": {
                    d.name(): _parameter(d)
                    for d in algorithm.parameterDefinitions()
                    if d.name() != "VERBOSE_LOG"  # QGIS adds it to models in some versions.
                },
                "outputs": {o.name(): o.type() for o in algorithm.outputDefinitions()},
            }
            for algorithm in algorithms()
        },
        "core": {name: _callable(getattr(core, name)) for name in sorted(core.__all__)},
        "settings": sorted(name for name in ProcessingConfig.settings if "MORPHOSPEC" in name),
    }


def _parameter(definition):
    default = definition.defaultValue()
    facts = {
        "type": definition.type(),
        "is_optional": bool(definition.flags() & definition.Flag.FlagOptional),
    }
    facts["default"] = default if isinstance(default, (str, int, float)) else None
    if definition.type() == "enum":
        facts["options"] = definition.options()
    if definition.type() == "number":
        facts["range"] = [definition.minimum(), definition.maximum()]
    return facts


def _callable(item):
    if inspect.isclass(item) and issubclass(item, Exception):
        return {"arguments": {}, "fields": []}
    arguments = {
        p.name: [p.kind.name, "required" if p.default is p.empty else _plain(p.default)]
        for p in inspect.signature(item).parameters.values()
    }
    returned = inspect.signature(item).return_annotation
    result = vars(sys.modules[item.__module__]).get(returned) if isinstance(returned, str) else None
    is_record = inspect.isclass(result) and issubclass(result, tuple)
    return {"arguments": arguments, "fields": list(result._fields) if is_record else []}


def _plain(value):
    return "a function" if callable(value) else repr(value)


def write_project(folder):
    """Click, save the markers and save the project, as a user of the panel does."""
    QgsSettings().setValue("core/projects/anonymize_saved_projects", True)
    project, canvas = QgsProject.instance(), QgsMapCanvas()
    layer = project.addMapLayer(QgsRasterLayer(str(folder / "image.tif"), "Image"))
    canvas.resize(700, 700)
    canvas.show()
    canvas.setDestinationCrs(layer.crs())
    canvas.setExtent(layer.extent())
    user = MarkerUser(canvas, MarkerPanel(canvas))
    user.panel.start(layer)
    user.click(CLICKS[0][0])
    user.press(user.panel.keep)
    for kind, pixels in zip(KINDS, CLICKS):
        for pixel in pixels:
            user.click(pixel, kind)
    save_layers([user.panel.layers.find(kind) for kind in KINDS], folder / "markers.gpkg")
    project.setMetadata(QgsProjectMetadata())  # It would name the author.
    assert project.write(str(folder / "project.qgs"))
    user.close()
    project.clear()


def write_model(path):
    """Use every algorithm, with each parameter that has a default set, as the modeler does."""
    model = QgsProcessingModelAlgorithm("Every algorithm", "Mine")
    layers = ("SEEDS", "LAND", "DATED", "ACROSS")
    inputs = [QgsProcessingParameterFeatureSource(name, name) for name in layers]
    inputs.append(QgsProcessingParameterFile("PRODUCT", "PRODUCT"))
    for definition in (QgsProcessingParameterRasterLayer("IMAGE", "IMAGE"), *inputs):
        model.addModelParameter(definition, QgsProcessingModelParameter(definition.name()))
    for algorithm in algorithms():
        if isinstance(algorithm, QgsProcessingModelAlgorithm):
            continue
        step = QgsProcessingModelChildAlgorithm(algorithm.id())
        step.setChildId(algorithm.name())
        links = {"INPUT": "IMAGE", **STEPS.get(algorithm.name(), {})}
        for definition in algorithm.parameterDefinitions():
            link = links.get(definition.name())
            if isinstance(link, tuple):
                source = Source.fromChildOutput(*link)
            elif link:
                source = Source.fromModelParameter(link)
            else:
                source = Source.fromStaticValue(definition.defaultValue())
            if not definition.isDestination():
                step.addParameterSources(definition.name(), [source])
        output = QgsProcessingModelOutput("Result", "Result")
        output.setChildId(algorithm.name())
        output.setChildOutputName("OUTPUT" if algorithm.parameterDefinition("OUTPUT") else "REPORT")
        step.setModelOutputs({"Result": output})
        model.addChildAlgorithm(step)
    model.updateDestinationParameters()
    assert model.validate() == (True, [])
    assert model.toFile(str(path))


def write_classifier(folder):
    """Save a classifier of named classes, and the map that it gave."""
    pixels = [*CLICKS[0], *CLICKS[1], *CLICKS[2]]
    covers = ["sea"] * 3 + ["forêt"] * 3
    squares = [ogr.CreateGeometryFromWkt(files.pixel_wkt(*p)).Buffer(25, 1) for p in pixels]
    training = files.write_vector(
        folder / "training.gpkg", [square.ExportToWkt() for square in squares], cover=covers
    )
    core.classify(
        folder / "image.tif",
        folder / "classes.tif",
        training=training,
        field="cover",
        colours={"sea": "#123456"},
        model=folder / "classifier.json",
    )


def write_scene(folder, values):
    """Import a product with a cloud as a VRT, and keep the reflectance that it shows."""
    quality = np.full(values.shape[1:], products.CLEAR)
    quality[:6, :6] = 1 << 3
    numbers = {n: np.uint16(band / 1e4 / 2.75e-5 + 7273) for n, band in zip(_TM_BANDS, values)}
    numbers[7] = numbers[5]
    scene = products.write_landsat(folder, numbers, sensor="TM", quality=quality, metres=10)
    products.tarred(scene).rename(folder / "product.tar")
    shutil.rmtree(scene)
    vrt = folder / "scene.vrt"
    core.import_scene(folder / "product.tar", vrt)
    files.write_raster(folder / "reflectance.tif", files.read_raster(vrt), options=_PACKED)
    for path in folder.glob("scene*.vrt"):
        path.write_text(path.read_text().replace(str(folder), FOLDER))


def record(folder):
    start_qgis()
    folder.mkdir()
    (folder / "interface.json").write_text(_by_lines(interface()) + "\n")
    values = coasts.generated_scene(coasts.Coast(degrees=0, seed=1), 64)
    image = files.write_raster(folder / "image.tif", values, names=coasts.BANDS, options=_PACKED)
    (folder / "template.json").write_text(json.dumps(TEMPLATE))
    save_template(load_template(folder / "template.json"), folder / "template.json")
    assert core.hit_or_miss(image, folder / "template.json", folder / "valuation.tif")
    write_classifier(folder)
    write_scene(folder, values)
    write_model(folder / "model.model3")
    write_project(folder)
    (folder / "image.tif.aux.xml").unlink(missing_ok=True)


def _by_lines(value, indent=""):
    """Return JSON with one line for each parameter or argument."""
    if not isinstance(value, dict) or "type" in value or not value:
        return json.dumps(value)
    inner = indent + " "
    members = (f"{inner}{json.dumps(k)}: {_by_lines(v, inner)}" for k, v in value.items())
    return "{\n" + ",\n".join(members) + f"\n{indent}}}"


if __name__ == "__main__":
    record(Path(sys.argv[1]).absolute())
    os._exit(0)  # Tearing down QGIS while a canvas exists can crash.
