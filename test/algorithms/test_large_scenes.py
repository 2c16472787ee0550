"""What the means of running a large scene may change: tiles, threads, disk and a cluster."""

import functools

import numpy as np
import pytest
from scipy import ndimage
from skimage.measure import label
from skimage.metrics import adapted_rand_error

from morphospec import core
from morphospec.core.base.settings import Settings, configure
from morphospec.test.support import files
from morphospec.test.support.coasts import BANDS, Coast, generated_scene
from morphospec.test.support.saved_forms import HOLED_FORMS
from morphospec.test.support.trials import NAMES, Trial, assert_same

HOLED = HOLED_FORMS["nodata 0"]
TILE_SIDE = 40
# These draw random numbers tile by tile, or choose between equal passes.
NEARLY_THE_SAME = ("contourprobability", "stochasticwatershed", "watershed")


@pytest.fixture(scope="module")
def tiled(tmp_path_factory):
    """Return what an algorithm gives in four tiles on one thread, worked out once."""

    @functools.cache
    def results(name):
        configure(Settings(tile_side=TILE_SIDE, threads=1))
        return Trial(name, tmp_path_factory.mktemp(name) / "tiled", HOLED).run()

    return results


@pytest.mark.parametrize("name", NAMES)
def test_threads_change_nothing(name, tmp_path, limit, tiled):
    limit(tile_side=TILE_SIDE, threads=3)
    assert_same(Trial(name, tmp_path / "a", HOLED).run(), tiled(name), tolerance=0)


@pytest.mark.parametrize("name", [name for name in NAMES if name not in NEARLY_THE_SAME])
def test_tiles_change_nothing(name, tmp_path, limit, clean):
    expected = clean(name, HOLED)
    limit(tile_side=24)
    results = Trial(name, tmp_path / "a", HOLED).run()
    # Regions come from a watershed, and pieces are numbered tile by tile.
    varying = {"classify": ["SEGMENTS"], "mosaic": ["PIECES"]}.get(name, [])
    assert_same(results | {key: expected[key] for key in varying}, expected)


@pytest.mark.parametrize("name", NAMES)
def test_a_cluster_with_its_planes_on_disk_changes_nothing(name, tmp_path, limit, cluster, tiled):
    (tmp_path / "scratch").mkdir()
    limit(tile_side=TILE_SIDE, dask=cluster.address, scratch=str(tmp_path / "scratch"))
    assert_same(Trial(name, tmp_path / "a", HOLED).run(), tiled(name), tolerance=0)
    assert not list((tmp_path / "scratch").iterdir())


def test_tiled_segments_have_no_seams_and_are_nearly_the_untiled(tmp_path, limit):
    image = files.write_raster(tmp_path / "a.tif", generated_scene(Coast(), 384), names=BANDS)

    def segments(side):
        limit(tile_side=side)
        core.stochastic_watershed(image, tmp_path / "s.tif", probability=tmp_path / "p.tif")
        labels, relief = (files.read_raster(tmp_path / f"{name}.tif") for name in "sp")
        before, after = np.s_[63:-1:64], np.s_[64::64]
        contours = sum((turned[before] != turned[after]).sum() for turned in (labels, labels.T))
        return labels, np.array([contours, relief[after].sum() + relief.T[after].sum()])

    (whole, plain), (in_tiles, on_borders) = segments(384), segments(64)
    assert label(in_tiles, connectivity=1).max() == in_tiles.max()
    assert (on_borders < 1.1 * plain).all()
    assert adapted_rand_error(whole, in_tiles)[0] < 0.02


def test_tiled_classes_are_nearly_the_untiled(tmp_path, limit):
    values = generated_scene(Coast(), 192)
    kinds = np.uint8(np.digitize(ndimage.median_filter(values[3], 3), (1000, 2500, 3400)) + 1)
    examples = kinds * (np.random.default_rng(0).random(kinds.shape) < 0.02)
    image, training = (
        files.write_raster(tmp_path / f"{n}.tif", a) for n, a in enumerate((values, examples))
    )
    maps = []
    for side in (192, 48):
        limit(tile_side=side)
        core.classify(image, tmp_path / "map.tif", training_raster=training)
        maps.append(files.read_raster(tmp_path / "map.tif"))
    assert (maps[0] == maps[1]).mean() > 0.99


def test_ranks_sorted_in_slabs_are_those_of_one_sort(tmp_path, limit):
    values = np.random.default_rng(0).integers(1, 40, (3, 1200, 1000), np.uint16)
    values[:, :50] = 0
    limit(memory_mb=64)
    core.ordering_map(
        files.write_raster(tmp_path / "a.tif", values, nodata=0),
        tmp_path / "b.tif",
        ordering="lexicographic",
    )
    ranks = files.read_raster(tmp_path / "b.tif")
    keys = np.ravel_multi_index(values[:, 50:].reshape(3, -1), (40,) * 3)
    np.testing.assert_array_equal(ranks[50:].ravel(), np.unique(keys, return_inverse=True)[1])
    assert np.isnan(ranks[:50]).all()


def test_too_many_minima_are_refused_before_draining_unless_there_are_markers(tmp_path, limit, log):
    noise = np.random.default_rng(0).integers(0, 60000, (2600, 2600), np.uint16)
    relief = files.write_raster(tmp_path / "a.tif", noise)
    limit(memory_mb=64)
    with pytest.raises(core.InputError, match=r"minima needs \d+ MB of working memory"):
        core.watershed_transform(relief, tmp_path / "b.tif", regions=9, progress=log)
    assert max(log.fractions) < 0.15
    markers = files.write_vector(
        tmp_path / "m.gpkg", [files.pixel_wkt(9, 9), files.pixel_wkt(2000, 9)]
    )
    assert core.watershed_transform(relief, tmp_path / "b.tif", markers=markers) == 2


def test_a_polygon_over_the_whole_scene_is_a_reference_but_too_large_a_sample(tmp_path, limit):
    image = files.write_raster(tmp_path / "a.tif", np.ones((2, 2000, 2000), np.uint8))
    corners = files.line_wkt(files.to_map([[0, 0], [2000, 0], [2000, 2000], [0, 2000], [0, 0]]))
    polygon = files.write_vector(tmp_path / "b.gpkg", [f"POLYGON ({corners[11:]})"], kind=[1])
    limit(memory_mb=64)
    assert core.accuracy(image, reference=polygon, field="kind").matrix.tolist() == [[4_000_000]]
    with pytest.raises(core.InputError, match=r"cover 4000000 pixels.* needs \d+ MB"):
        core.ordering_map(
            image, tmp_path / "c.tif", ordering="laam-one-sided", object_samples=polygon
        )
