"""The accuracy of the classifiers, and the speed of prediction.

For the slides' table on another cube, such as Pavia University, set CUBE and LABELS to two
rasters on one grid, with 0 for unlabelled pixels.
"""

import os

import numpy as np
from scipy import ndimage
from sklearn.svm import SVC
from threadpoolctl import threadpool_limits

from morphospec import core
from morphospec.core.classification.scores import Accuracy
from morphospec.core.classification.svm import SVM
from morphospec.core.jobs.classification import _spatial as spatial
from morphospec.core.jobs.classification._prediction import learn_and_predict, scene_axes
from morphospec.core.jobs.factor_axes import Projected
from morphospec.core.jobs.morphology.orderings import OrderRequest
from morphospec.core.jobs.morphology.reliefs import beucher_relief
from morphospec.core.raster.window import Window
from morphospec.core.runner.pool import run_tasks
from morphospec.core.runner.workspace import Workspace
from morphospec.core.settings import current_settings
from morphospec.core.vector.features import as_features
from morphospec.core.vector.marking import MarkedPixels

from ..support.files import DATA, read_raster, write_raster
from .measure import at_least, table, timed

PINES = DATA / "indian_pines"
ORDERINGS = ("marginal", "laam-one-sided", "laam-absolute", "laam-relative")
POLYGONS = {"nc_landsat7": "id", "amazon_landsat5": "class_id", "amazon_sentinel2": "class_id"}


def draws(truth):
    """Yield five training rasters, each with a tenth of every class."""
    for seed in range(5):
        random, training = np.random.default_rng(seed), np.zeros_like(truth)
        for number in np.unique(truth[truth > 0]):
            pixels = np.flatnonzero(truth == number)
            training.flat[random.choice(pixels, max(round(len(pixels) / 10), 1), replace=False)] = (
                number
            )
        yield training


def figures(result, truth):
    matrix = np.zeros((truth.max() + 1,) * 2)
    np.add.at(matrix, (truth[truth > 0], result[truth > 0]), 1)
    return Accuracy.of(matrix, [])[:3]


def majority_filter(result, side=9):
    classes = np.unique(result[result > 0])
    votes = [ndimage.uniform_filter(np.float32(result == number), side) for number in classes]
    return classes[np.argmax(votes, axis=0)] * (result > 0)


def slides_table(cube, truth):
    """Run the steps of `classify`, with each draw's one SVM shared by all the votes."""
    raster, quiet, whole = core.Raster(cube), core.Progress(), Window(0, 0, *truth.shape)
    results = {}
    with Workspace() as work:
        image = work.load(raster.select(raster.spectral_numbers), quiet)
        standard = Projected(image, scene_axes(work, image, quiet)[0])
        orders = {
            name: OrderRequest(name).learn(work, image, raster.grid, quiet) for name in ORDERINGS
        }
        reliefs = {
            (name, radius): beucher_relief(work, image, orders[name], radius, quiet)
            for name in ORDERINGS
            for radius in (1, 3, 5)
        }
        for training in draws(truth):
            values, owners = np.unique(training[training > 0], return_inverse=True)
            prediction = learn_and_predict(
                work, standard, MarkedPixels(*np.nonzero(training), owners), 0, quiet
            )
            readers = {("svm", "", 0): prediction.classes.read}
            for method in ("nwheds", "wheds"):
                for key, relief in reliefs.items():
                    basins = spatial.voting_basins(work, image, relief, method == "wheds", quiet)
                    vote = spatial.vote_in_basins(work, basins, prediction, quiet)
                    readers[(method, *key)] = lambda window, vote=vote: vote.read(window)[0]
            for key, read in readers.items():
                results.setdefault(key, []).append(
                    figures(np.r_[0, values][read(whole)], truth * (training == 0))
                )
    means = {key: np.mean(rows, axis=0) for key, rows in results.items()}

    def cell(key):
        return "{:.1f}, {:.1f}, {:.3f}".format(*means[key])

    rows = [["svm", "", *[cell(("svm", "", 0))] * 3]]
    rows += [
        [method, name, *(cell((method, name, r)) for r in (1, 3, 5))]
        for method in ("nwheds", "wheds")
        for name in ORDERINGS
    ]
    table(
        "OA, AA and kappa; 10% of each class, 5 draws",
        ["Method", "Ordering", "Radius 1", "Radius 3", "Radius 5"],
        rows,
    )
    gain = min(means["wheds", name, 3][0] for name in ORDERINGS) - means["svm", "", 0][0]
    print(f"\nThe least gain of WHEDS over the SVM at radius 3: {at_least(gain, 5.9)}")


def maps(image, folder, **training):
    """Return the maps of the SVM, its majority filter, WHEDS and the best method."""
    results = []
    for method in ("svm", "wheds", "best"):
        core.classify(image, folder / "map.tif", method=method, **training)
        results.append(read_raster(folder / "map.tif"))
    return [results[0], majority_filter(results[0]), *results[1:]]


def on_pines(folder, training, test):
    path = write_raster(folder / "training.tif", training, geotransform=None, epsg=None)
    return [
        figures(result, test)[0]
        for result in maps(PINES / "cube.tif", folder, training_raster=path)
    ]


def on_polygons(folder, name, field):
    """Deal each class's polygons into three folds, and pool the held-out pixels of all."""
    image = core.Raster(DATA / name / "image.tif")
    features = sorted(
        as_features(DATA / name / "training_polygons.gpkg", image.grid.crs, field),
        key=lambda f: f.value,
    )
    totals = np.zeros((4, 2))
    for fold in range(3):
        training = [feature for index, feature in enumerate(features) if index % 3 != fold]
        for total, result in zip(totals, maps(image, folder, training=training)):
            path = write_raster(
                folder / "held.tif", result, geotransform=image.grid.geotransform, epsg=None
            )
            matrix = core.accuracy(path, reference=features[fold::3]).matrix
            total += np.trace(matrix), matrix.sum()
    return (100 * totals[:, 0] / totals[:, 1]).tolist()


def comparison(folder):
    truth = read_raster(PINES / "gt.tif")
    scores = np.mean(
        [on_pines(folder, training, truth * (training == 0)) for training in draws(truth)], axis=0
    )
    yield "indian_pines, 10% at random", *scores, f"OA {at_least(scores[3], 97)}"
    scores = on_pines(
        folder, *(read_raster(PINES / f"{part}_disjoint.tif") for part in ("train", "test"))
    )
    yield "indian_pines, disjoint", *scores, f"gain {at_least(scores[3] - scores[0], 8)}"
    for name, field in POLYGONS.items():
        scores = on_polygons(folder, name, field)
        yield f"{name}, held-out polygons", *scores, f"gain {at_least(scores[3] - scores[0], 0)}"


def prediction_speed():
    scenes = {"indian_pines": ("cube", "gt", 1000), "nc_landsat7": ("image", "landclass96", 3000)}
    for name, (image, labels, count) in scenes.items():
        values, truth = (read_raster(DATA / name / f"{file}.tif") for file in (image, labels))
        features = values.reshape(len(values), -1).T.astype(float)
        features = (features - features.mean(axis=0)) / features.std(axis=0)
        chosen = np.random.default_rng(0).choice(np.flatnonzero(truth), count, replace=False)
        fitted = SVC(C=100, gamma=1 / len(values)).fit(features[chosen], truth.flat[chosen])
        blocks, threads = np.array_split(features[-50_000:], 8), current_settings().threads

        def on_all_cores(predict):
            with threadpool_limits(1, "blas"):
                return np.concatenate(list(run_tasks(predict, blocks, threads, core.Progress())))

        ours, winners = timed(lambda: on_all_cores(lambda block: SVM.of(fitted).predict(block)[0]))
        theirs, expected = timed(lambda: on_all_cores(fitted.predict), 1)
        np.testing.assert_array_equal(fitted.classes_[winners], expected)
        yield name, len(values), len(fitted.support_), ours, theirs, at_least(theirs / ours, 5)


def run(folder):
    if "CUBE" in os.environ:
        slides_table(os.environ["CUBE"], read_raster(os.environ["LABELS"]))
    elif DATA.is_dir():
        table(
            "Overall accuracy, per cent",
            ["Test", "SVM", "9x9 majority", "WHEDS", "Best", "Aim"],
            comparison(folder),
        )
        slides_table(PINES / "cube.tif", read_raster(PINES / "gt.tif"))
        table(
            "Prediction, both on all cores, with the same classes; seconds",
            ["Scene", "Bands", "Support vectors", "Ours", "scikit-learn", "scikit-learn / ours"],
            prediction_speed(),
        )
