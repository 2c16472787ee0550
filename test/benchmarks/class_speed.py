"""The default classifier's speed: beside a random forest, and in the marker panel's preview."""

import numpy as np
from osgeo import gdal, ogr

from morphospec import core
from morphospec.core.base.window import Window
from morphospec.core.io.vector.features import as_features
from morphospec.core.methods.classification.jobs.preview import ClassPreviewer
from morphospec.core.ops.geometry.feature import Feature, parts_of
from morphospec.core.runner.preview import ClassRequest

from ..support.files import DATA, read_raster, write_raster
from ..support.qgis_app import QgisProcess
from ..support.whole_scene import write_whole_scene
from .cases import write_training
from .class_maps import forest_classes
from .few_examples import SCENES
from .measure import has_data, mirrored, table, timed
from .splits import few_squares, without_rare_classes

SIDE = 2048


def against_forest(folder, image, rows, cols, classes, **training):
    def forest():
        write_raster(folder / "forest.tif", forest_classes(read_raster(image), rows, cols, classes))

    ours, _ = timed(lambda: core.classify(image, folder / "ours.tif", **training))
    theirs, _ = timed(forest, 2)
    return ours, theirs, theirs / ours


def squares_of(name):
    _, label_file, side = SCENES[name]
    labels = without_rare_classes(read_raster(DATA / name / f"{label_file}.tif"))
    return few_squares(labels, side, np.random.default_rng(0))[0]


def scene_speeds(folder):
    image = write_whole_scene(folder / "fields.tif", SIDE)
    points = as_features(write_training(folder, image), "", "kind")
    cols, rows = core.Raster(image).grid.to_pixel([parts_of(p)[0].paths[0] for p in points]).T
    known = np.int64(rows), np.int64(cols), [point.value for point in points]
    yield "Fields and sea; 1,000 points", *against_forest(folder, image, *known, training=points)
    for name, bands in (("zurich_quickbird", [0, 1, 2, 3]), ("floods_sen1", [2, 3, 7, 11])):
        values = mirrored(read_raster(DATA / name / f"{SCENES[name][0]}.tif")[bands], SIDE)
        image = write_raster(folder / f"{name}.tif", values)
        squares = squares_of(name)
        known, polygons = (*np.nonzero(squares), squares[squares > 0]), as_polygons(folder, squares)
        yield f"`{name}`; squares", *against_forest(folder, image, *known, training=polygons)


def in_qgis(folder):
    """Time a whole run of qgis_process, imports and all, beside one that does next to nothing."""
    qgis, image = QgisProcess(folder / "profile"), folder / "fields.tif"
    given = {"INPUT": image, "TRAINING": folder / "training.gpkg", "FIELD": "kind"}
    ours, _ = timed(lambda: qgis.run("classify", **given, OUTPUT=folder / "ours.tif"))
    native = "run", "native:pointtolayer", "--", "INPUT=0,0", f"OUTPUT={folder}/a.geojson"
    return ours, timed(lambda: qgis.call(*native))[0]


def preview_speeds(folder):
    """Time the answer to a new example, with up to a million pixels in view."""
    for name, side in (("zurich_quickbird", SIDE), ("floods_sen1", SIDE), ("indian_pines", 145)):
        values = mirrored(read_raster(DATA / name / f"{SCENES[name][0]}.tif"), side)
        raster = core.Raster(write_raster(folder / "view.tif", values))
        training = squares_of(name)
        features, quiet = as_polygons(folder, training), core.Progress()
        opening, previewer = timed(lambda: ClassPreviewer(raster, quiet), 1)
        view = Window(0, 0, 800, 1250).clipped(values.shape[1:])
        requests = (ClassRequest(view, features[start:]) for start in (2, 1, 0))
        seconds, _ = timed(lambda: previewer.preview(next(requests), quiet))
        yield (
            f"`{name}`",
            len(values),
            len(np.unique(training)) - 1,
            view.rows * view.cols,
            opening,
            seconds,
        )


def as_polygons(folder, training):
    dataset = gdal.Open(write_raster(folder / "squares.tif", training, nodata=0))
    store = ogr.GetDriverByName("Memory").CreateDataSource("")
    layer, band = store.CreateLayer("squares"), dataset.GetRasterBand(1)
    layer.CreateField(ogr.FieldDefn("kind", ogr.OFTInteger))
    gdal.Polygonize(band, band.GetMaskBand(), layer, 0)
    return [Feature(bytes(f.geometry().ExportToWkb()), f.GetFID(), f["kind"]) for f in layer]


def run(folder):
    if has_data("The speed of classification"):
        table(
            f"{SIDE}x{SIDE}x4 from file to file, both on all cores; seconds",
            ["Scene and examples", "`best`", "Forest", "Forest / `best`"],
            scene_speeds(folder),
        )
        table(
            "The first scene in qgis_process; seconds",
            ["`classify`", "QGIS's own start"],
            [in_qgis(folder)],
        )
        table(
            "The marker panel's map; seconds",
            ["Scene", "Bands", "Classes", "Pixels in view", "Getting ready", "After an example"],
            preview_speeds(folder),
        )
