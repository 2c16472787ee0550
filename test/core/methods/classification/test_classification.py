import itertools

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn import metrics
from sklearn.svm import SVC

from morphospec.core import InputError, Raster, accuracy, classify, region_vote
from morphospec.core.base.window import Block
from morphospec.core.methods.classification import svm
from morphospec.core.methods.classification.folds import balanced_subset
from morphospec.core.methods.classification.options import METHODS
from morphospec.core.methods.classification.wheds import (
    assign_line_pixels,
    vector_medians,
    watershed_lines,
)
from morphospec.test.support.covers import SQUARES, TRUTH, scene
from morphospec.test.support.files import pixel_wkt, read_raster, write_raster, write_vector


@pytest.fixture
def mapped(tmp_path, log):
    def run(wkts=SQUARES, classes=(1, 2, 3), values=None, **options):
        (tmp_path / "t.gpkg").unlink(missing_ok=True)
        if "training_raster" not in options:
            options |= {
                "training": write_vector(tmp_path / "t.gpkg", wkts, kind=list(classes)),
                "field": "kind",
            }
        image = write_raster(tmp_path / "a.tif", scene(2) if values is None else values)
        legend = classify(image, tmp_path / "map.tif", progress=log, **{"method": "svm", **options})
        return read_raster(tmp_path / "map.tif"), legend

    return run


@pytest.mark.parametrize("classes", [2, 3, 7])
def test_prediction_equals_scikit_learns(classes):
    random = np.random.default_rng(classes)
    features, labels, unseen = (
        random.normal(size=(300, 5)),
        random.integers(classes, size=300),
        random.normal(size=(3000, 5)),
    )
    fitted = SVC(C=10, gamma=0.3).fit(features, labels)
    winners, scores = svm.SVM.of(fitted).predict(unseen)
    np.testing.assert_array_equal(winners, fitted.predict(unseen))
    assert (scores.argmax(axis=1) == winners).mean() > 0.8


def test_large_classes_are_thinned_first():
    classes = np.repeat([0, 1, 2], [1_000_000, 30, 500])
    chosen = balanced_subset(classes, 630, np.random.default_rng(0))
    assert np.bincount(classes[chosen]).tolist() == [300, 30, 300]


@pytest.mark.parametrize("size", [1, 9, 150])
def test_vector_medians_equal_their_definition(size):
    spectra, regions = np.random.default_rng(size).random((3 * size, 4)), np.arange(3 * size) % 3
    expected = [
        3 * cdist(spectra[r::3], spectra[r::3], "cityblock").sum(axis=1).argmin() + r
        for r in range(3)
    ]
    assert vector_medians(spectra, regions).tolist() == expected


def test_a_line_pixel_joins_the_region_with_the_nearest_median():
    basins, relief = np.array([[1, 1, 1, 2, 2]]), np.array([[0, 1, 5, 1, 0]])
    lines = watershed_lines(basins, relief)
    assert lines.tolist() == [[0, 0, 1, 0, 0]]
    block = Block(np.array([[[1, 2, 7, 9, 8]]]), basins > 0)
    assert assign_line_pixels(basins, lines, block).tolist() == [[1, 1, 2, 2, 2]]


@pytest.mark.usefixtures("tuned_once")
def test_each_spatial_step_gains_on_a_noisy_scene(tmp_path, mapped):
    examples = write_raster(
        tmp_path / "t.tif", TRUTH * (np.random.default_rng(1).random(TRUTH.shape) < 0.05)
    )
    extras = {
        "training_raster": examples,
        "confidence": tmp_path / "c.tif",
        "segments": tmp_path / "s.tif",
    }
    scores = dict.fromkeys(METHODS, 0.0)
    # Classes differ by about the noise, so one draw can be a few points off.
    for method, seed in itertools.product(METHODS, range(4)):
        is_right = mapped(values=scene(25, seed), method=method, **extras)[0] == TRUTH
        confidence = read_raster(tmp_path / "c.tif")
        assert 0 < confidence[~is_right].mean() < confidence[is_right].mean() < 1
        assert read_raster(tmp_path / "s.tif").all() == (method != "nwheds")
        scores[method] += is_right.mean() / 4
    assert all(scores["svm"] < scores[vote] < scores["best"] for vote in ("nwheds", "wheds"))
    assert scores["best"] > 0.95


@pytest.mark.parametrize("method", METHODS)
def test_nodata_stays_and_threads_change_nothing(mapped, limit, method):
    values = scene(15)
    values[1, 20:30, 20:30] = np.nan
    results = []
    for threads in (1, 3):
        limit(threads=threads, tile_side=32)
        results.append(mapped(values=values, method=method)[0])
    np.testing.assert_array_equal(*results)
    np.testing.assert_array_equal(results[0] == 0, np.isnan(values[1]))


@pytest.mark.parametrize(
    ("classes", "legend"),
    [
        (["forêt", "<b>", "=1+1"], {1: "<b>", 2: "=1+1", 3: "forêt"}),
        ([7, 300, 2], {2: "2", 7: "7", 300: "300"}),
        ([2, 0, -1], {1: "-1", 2: "0", 3: "2"}),
        ([10**10, 1, 2], {1: "1", 2: "2", 3: "10000000000"}),
        ([1.0, 2.0, 3.0], {1: "1", 2: "2", 3: "3"}),
    ],
)
def test_class_names_reach_the_map_and_the_report(tmp_path, mapped, classes, legend):
    result, found = mapped(classes=classes)
    assert found == legend == Raster(tmp_path / "map.tif").bands[0].class_names
    assert [legend[value] for value in result[0, ::24]] == [
        str(name).removesuffix(".0") for name in classes
    ]
    report = tmp_path / "r.html"
    assert (
        accuracy(
            tmp_path / "map.tif", reference=tmp_path / "t.gpkg", field="kind", report=report
        ).overall
        == 100
    )
    assert "<b>" not in report.read_text()


def test_each_fault_of_the_training_has_its_own_message(tmp_path, mapped, log):
    with pytest.raises(InputError, match="Only one class, 'a'"):
        mapped(classes="aaa")
    blank = scene(2)
    blank[:, :20] = np.nan
    with pytest.raises(InputError, match="3 on nodata"):
        mapped(values=blank)
    with pytest.raises(InputError, match="No training pixel lies on valid pixels"):
        mapped(
            values=blank,
            training_raster=write_raster(tmp_path / "t.tif", TRUTH * np.isnan(blank[0])),
        )
    with pytest.raises(InputError, match="256 classes, over the limit"):
        mapped([pixel_wkt(0, 0)] * 256, range(256))
    mapped(
        [*SQUARES[:2], pixel_wkt(9, 60), pixel_wkt(1, 1), pixel_wkt(9, 9)],
        ["a", "b", "lone", None, "b"],
    )
    assert [warning.split(",")[0] for warning in log.warnings] == [
        "1 training features have no class",
        "1 pixels lie in features of different classes",
        "These classes have only one training pixel",
    ]


def test_region_vote(tmp_path):
    classes = write_raster(tmp_path / "a.tif", np.uint8([[0, 0, 5, 255, 5, 9, 9]]), nodata=255)
    segments = write_raster(tmp_path / "s.tif", np.int32([[-4, -4, -4, -4, 70000, 70000, 0]]))
    region_vote(classes, segments, tmp_path / "b.tif")
    assert read_raster(tmp_path / "b.tif").tolist() == [[0, 0, 0, 255, 5, 5, 9]]


@pytest.mark.filterwarnings("ignore:y_pred contains")
def test_accuracy_equals_scikit_learns(tmp_path, limit, log):
    limit(tile_side=16)
    random = np.random.default_rng(0)
    truth = random.choice(np.uint8([0, 1, 2, 2, 5]), (40, 40))
    guess = np.where(
        random.random((40, 40)) < 0.6, truth, random.choice(np.uint8([0, 1, 2, 3]), (40, 40))
    )
    guess[guess == 5] = 3
    paths = write_raster(tmp_path / "a.tif", guess), write_raster(tmp_path / "b.tif", truth)
    result = accuracy(paths[0], reference_raster=paths[1], progress=log)
    pair = truth[(truth > 0) & (guess > 0)], guess[(truth > 0) & (guess > 0)]
    assert result.names == ["1", "2", "3", "5"]
    np.testing.assert_array_equal(result.matrix, metrics.confusion_matrix(*pair))
    expected = (
        100 * metrics.accuracy_score(*pair),
        100 * metrics.balanced_accuracy_score(*pair),
        metrics.cohen_kappa_score(*pair),
    )
    assert result[:3] == pytest.approx(expected)
    np.testing.assert_allclose(
        result.users[:3], 100 * metrics.precision_score(*pair, labels=[1, 2, 3], average=None)
    )
    assert log.warnings[0].startswith(
        f"{((truth > 0) & (guess == 0)).sum()} reference pixels have no class"
    )


def test_a_reference_with_other_names_is_refused(tmp_path):
    reference = write_vector(tmp_path / "r.gpkg", SQUARES, kind=["a", "b", "c"])
    with pytest.raises(InputError, match="None of the reference's classes"):
        accuracy(write_raster(tmp_path / "a.tif", TRUTH), reference=reference, field="kind")
