"""The fits: what they need, when they refuse, and that they start from nothing."""

import hashlib
import itertools
import json
import re

import numpy as np
import pytest
from scipy.optimize import check_grad

from morphospec.core.base import weights
from morphospec.core.methods.coast.trees import Trees
from morphospec.test.benchmarks import click_sets, field_sets
from morphospec.test.fitting import (
    coast_scenes,
    coastline,
    driver,
    extract_object,
    latent_softmax,
    registry,
    segment,
    trace_line,
)
from morphospec.test.support import objects
from morphospec.test.support.farmland import farmland

FITTERS = {
    "extract_object": extract_object,
    "trace_line": trace_line,
    "segment": segment,
    "coastline": coastline,
}


@pytest.fixture
def output(tmp_path, monkeypatch):
    """Return an empty folder that takes the place of the shipped weights."""
    folder = tmp_path / "weights"
    folder.mkdir()
    monkeypatch.setattr(weights, "FOLDER", folder)
    weights.load_weights.cache_clear()
    yield folder
    weights.load_weights.cache_clear()


@pytest.fixture
def scenes(tmp_path, monkeypatch):
    """Return a folder with the one file that each of the made-up fits needs."""
    folders = {}
    for method in driver.FITS:
        (tmp_path / method).mkdir()
        (tmp_path / method / "a.tif").write_bytes(b"right")
        digests = {"a.tif": hashlib.sha256(b"right").hexdigest()}
        folders[method] = {"fits": [method], "source": f"of {method}", "cut": "", "sha256": digests}
        monkeypatch.setitem(driver.FITS, method, lambda _: {"weights": {"cue": [1, 2]}})
    monkeypatch.setattr(registry, "FOLDERS", folders)
    monkeypatch.setattr(registry, "DATA", tmp_path)
    return tmp_path


def refusal(*methods):
    with pytest.raises(SystemExit) as stop:
        driver.main([*methods, "--jobs", "1"])
    return stop.value.code


def test_without_the_scenes_each_file_and_source_is_named(output, tmp_path, monkeypatch):
    monkeypatch.setattr(registry, "DATA", tmp_path / "nowhere")
    message = refusal()
    assert {*re.findall(r"(\S+) is absent", message)} == {*registry.listed()}
    assert all(entry["source"] in message for entry in registry.FOLDERS.values())
    assert list(output.iterdir()) == []


def test_one_changed_file_stops_even_the_fits_that_do_not_read_it(output, scenes):
    (scenes / "segment" / "a.tif").write_bytes(b"wrong")
    assert refusal().splitlines()[:2] == [
        f"segment/a.tif differs: its SHA-256 is {hashlib.sha256(b'wrong').hexdigest()}",
        "    Source: of segment",
    ]
    assert list(output.iterdir()) == []


def test_one_fit_needs_and_writes_only_its_own_files(output, scenes):
    (scenes / "segment" / "a.tif").unlink()
    driver.main(["trace_line", "--jobs", "1"])
    assert [path.name for path in output.iterdir()] == ["trace_line.json"]
    assert weights.load_weights("trace_line") == {"weights": {"cue": [1, 2]}}


def test_weights_without_a_fit_are_refused(output, scenes):
    assert refusal("fusion").startswith("There is no fit for fusion.")


@pytest.mark.parametrize("method", driver.FITS)
def test_a_shipped_file_is_as_the_driver_writes_it(method):
    text = (weights.FOLDER / f"{method}.json").read_text("utf-8")
    assert driver.as_json(json.loads(text)) == text


def test_the_registry_lists_exactly_what_the_fits_read(data, tmp_path, monkeypatch):
    assert registry.faults(driver.FITS) == []
    # Nothing else is there to be found, and each file's path has to be asked for.
    for name in registry.listed():
        (tmp_path / name).parent.mkdir(exist_ok=True, parents=True)
        (tmp_path / name).symlink_to(data / name)
    asked, read = set(), set()

    class Folder:
        def __truediv__(self, name):
            asked.add(name)
            return tmp_path / name

    monkeypatch.setattr(registry, "DATA", Folder())
    monkeypatch.setattr(click_sets, "DATA", None)
    monkeypatch.setattr(trace_line, "lines_on", lambda *_: [])  # It is slow, and gets arrays.
    for method, fitter in FITTERS.items():
        asked.clear()
        assert sum(1 for _ in fitter.training_set()) > 50
        assert asked == set(registry.listed(method))
        read |= asked
    assert read == set(registry.listed())


def test_the_fits_see_all_that_the_benchmarks_call_tuned_on_and_nothing_held_out(data):
    def keys(some):
        return [(one.image, one.truth.argmax()) for one in some if not one.is_held_out]

    assert keys(extract_object.benchmark_objects()) == keys(click_sets.labelled_objects())
    tuned_on = [scene.image for scene in field_sets.labelled_fields() if scene.last_row > 0]
    assert [path for path, _ in registry.pairs("fields_*/*")] == tuned_on


def few_objects():
    images = (objects.generated_object("lake", "noisy", seed, 40) for seed in range(2))
    return [extract_object.largest("Generated", *image) for image in images]


def few_lines():
    image, truth = objects.generated_object("corner", "clean", 0, 64)
    rim = truth & (objects.depth_in(truth) < 3)
    rng = np.random.default_rng(0)
    return list(trace_line.lines_on("Generated", image + 500 * rim, rim, 2, 30, rng, 5))


def few_fields():
    images = (farmland((90, 90), 15, seed, bands=2 + seed) for seed in range(2))
    return [("generated", image, truth > 0, truth, 90) for image, truth in images]


@pytest.mark.parametrize(
    ("method", "shortened"),
    [
        (
            "extract_object",
            {"training_set": few_objects, "WARM_UP": slice(2), "ROUNDS": [slice(2)]},
        ),
        ("trace_line", {"training_set": few_lines, "STRIDES": (1, 1)}),
        ("segment", {"training_set": few_fields, "TERMS": 10, "ROUNDS": 2}),
    ],
)
def test_a_fit_needs_no_weights_and_gives_the_same_with_any_workers(
    method, shortened, output, monkeypatch
):
    for name, value in shortened.items():
        monkeypatch.setattr(FITTERS[method], name, value)
    tables = []
    for count in (1, 2):
        with driver.workers(count) as starmap:
            tables.append(driver.FITS[method](starmap))
    assert tables[0] == tables[1]
    assert 0 < np.abs(list(tables[0]["weights"].values())).max() < np.inf


def test_the_coastlines_trees_are_written_as_they_were_fitted(monkeypatch):
    monkeypatch.setitem(coastline.TREES, "water", 4)
    values = np.random.default_rng(0).normal(size=(4000, 3))
    values[::2, 2] = np.nan
    truth = np.where(np.isnan(values[:, 2]), values[:, 0] > 0.5, values[:, 1] < 0)
    table = json.loads(json.dumps(coastline.boosted("water", values, truth)))
    assert ((Trees.of(table).probabilities(values.T) > 0.5) == truth).mean() > 0.97


def test_the_coastlines_fit_needs_no_weights_and_sees_no_site_that_is_left_out(output, monkeypatch):
    scenes = [scene._replace(weight=3) for scene in coast_scenes.generated()][5:8]
    folds = {scene.name: number for number, scene in enumerate(scenes)}
    for name, value in {"TREES": dict.fromkeys(coastline.TREES, 8), "fold_of": folds.get}.items():
        monkeypatch.setattr(coastline, name, value)
    monkeypatch.setattr(coastline, "scenes", lambda: scenes)
    first = coastline.fit_folds(itertools.starmap)
    scenes[0] = scenes[0]._replace(bands={role: own.T for role, own in scenes[0].bands.items()})
    second = coastline.fit_folds(itertools.starmap)
    is_same = [a["water by infrared"] == b["water by infrared"] for a, b in zip(first, second)]
    assert is_same == [True, False, False, False]


def test_no_fit_reads_the_chinese_tiles_that_are_kept_for_checking():
    assert not [name for name in registry.listed() if "coast_china_check" in name]


def test_the_softmax_regression_favours_the_cue_that_foretells_the_gain():
    names, gains = ("telling", "misleading", "size", "constant"), np.array([0, 0.5, 0.2])
    cues = np.float32([[0, 1, 0], [1, 0, 0], [0, 0, 0], [1, 1, 1]])
    examples = [
        latent_softmax.ClickExample("Fields", column, names, cues, gains) for column in range(4)
    ]
    fitted = extract_object.regression(examples)
    assert np.min(fitted["telling"]) > 0 > np.max(fitted["misleading"])


def test_the_loss_of_clicks_gives_its_own_gradient():
    rng = np.random.default_rng(0)
    targets, sizes = np.r_[rng.dirichlet([1] * 4), rng.dirichlet([1] * 5)], np.array([4, 5])
    table = rng.normal(size=(4, 9)), targets, sizes, np.array([True, False]), np.array([1.0, 3.0])
    value, slope = (
        lambda flat, at=at: np.ravel(latent_softmax._loss(flat.reshape(3, 4), *table)[at])
        for at in (0, 1)
    )
    assert check_grad(lambda flat: value(flat)[0], slope, rng.normal(size=12)) < 1e-5


def test_the_losses_of_lines_give_their_own_gradients():
    rng, shares = np.random.default_rng(0), np.array([1.0, 3.0])
    routes = [
        [trace_line.RouteExample(is_right, None, rng.random(4)) for is_right in (1, 0, 0)]
    ] * 2
    for loss in (
        trace_line.place_loss(rng.normal(size=(2, 5, 3)), rng.normal(size=(2, 4, 6, 3)), shares),
        trace_line.route_loss(routes, rng.normal(size=(24, 3)), shares),
    ):
        value, slope = (lambda vector, f=loss, at=at: f(vector)[at] for at in (0, 1))
        assert check_grad(value, slope, rng.normal(size=3)) < 1e-5


def test_the_logistic_regression_finds_the_log_odds():
    features = np.float32([[1, 1], [0, 1]])
    targets, weight = np.float32([0.5, 0.75]), np.float32([100, 100])
    factors = segment.logistic_regression(features, targets, weight, np.zeros(2))
    assert factors == pytest.approx([0, np.log(3)], abs=1e-3)
