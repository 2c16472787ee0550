import itertools

import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.distance import cdist

from morphospec.core import InputError, cluster, factor_analysis
from morphospec.core.base.window import Block
from morphospec.core.methods.stochastic_watershed.clustering import (
    filter_classes,
    nearest_class,
    partition_around_medoids,
)
from morphospec.core.methods.stochastic_watershed.germs import RegionalisedBalls, UniformPoints
from morphospec.core.methods.stochastic_watershed.pixel_order import PixelOrder, order_of
from morphospec.core.methods.stochastic_watershed.realisations import contour_counts
from morphospec.test.support.coasts import Coast, generated_scene
from morphospec.test.support.files import read_raster, write_raster
from morphospec.test.support.forests import kruskal_forest

SHAPE = (18, 23)


def analyse(tmp_path, values, nodata=None, **options):
    result = factor_analysis(
        write_raster(tmp_path / "a.tif", values, nodata=nodata), tmp_path / "b.tif", **options
    )
    return result, read_raster(tmp_path / "b.tif").reshape(len(result.kept), -1)


@pytest.mark.parametrize("method", ["fca", "pca"])
def test_axes_equal_a_textbook_singular_value_decomposition(tmp_path, limit, method):
    limit(tile_side=20)
    values = generated_scene(Coast(), 48)
    values[2, :5] = 0
    valid = (values > 0).all(axis=0).ravel()
    table = values.reshape(5, -1).T[valid].astype(float)
    if method == "fca":
        shares = table / table.sum()
        rows, cols = shares.sum(axis=1), shares.sum(axis=0)
        u, singular, _ = np.linalg.svd(
            (shares - np.outer(rows, cols)) / np.sqrt(np.outer(rows, cols)), False
        )
        expected, singular = (u * singular / np.sqrt(rows)[:, None])[:, :4], singular[:4]
    else:
        u, singular, _ = np.linalg.svd(table - table.mean(axis=0), False)
        expected = u * singular
    result, axes = analyse(tmp_path, values, nodata=0, method=method, min_snr=0)
    np.testing.assert_allclose(result.inertia, singular**2 / (singular**2).sum(), rtol=1e-7)
    assert np.isnan(axes[:, ~valid]).all()
    for ours, theirs in zip(axes[:, valid], expected.T):
        np.testing.assert_allclose(ours * np.sign(ours @ theirs), theirs, atol=1e-5 * theirs.std())


def test_signal_to_noise_is_equation_3_and_overrules_inertia(tmp_path, limit):
    limit(tile_side=50)
    random = np.random.default_rng(0)
    smooth = ndimage.gaussian_filter(random.normal(size=(120, 120)), 5)
    values = np.stack(
        [
            random.normal(0, 3, smooth.shape),
            smooth / smooth.std() + random.normal(0, 0.5, smooth.shape),
        ]
    )
    result, (axis,) = analyse(tmp_path, values, method="pca", report=tmp_path / "a.html")
    assert result.kept == [2]
    wide, ones = np.pad(axis.reshape(120, 120), 4), np.pad(np.ones((120, 120)), 4)
    products, pairs = (
        np.fft.fftshift(np.fft.ifft2(np.abs(np.fft.fft2(a)) ** 2).real) for a in (wide, ones)
    )
    covariance = (products / pairs.clip(1))[60:69, 60:69]
    signal = ndimage.grey_opening(covariance, 3)[4, 4]
    assert result.snr[1] == pytest.approx(signal / (covariance[4, 4] - signal), rel=1e-4)
    assert (tmp_path / "a.html").read_text().count("<svg") == 2


def test_negative_and_zero_pixels_are_handled_and_logged(tmp_path, log):
    values = generated_scene(Coast(), 32).astype(np.int16)
    values[:, 0, 0] = 0
    assert analyse(tmp_path, values, progress=log)[1][:, 0].tolist() == pytest.approx(
        [0] * len(read_raster(tmp_path / "b.tif"))
    )
    assert "1 pixels are zero" in log.infos[0]
    shifted = analyse(tmp_path, values - 500, progress=log)
    assert shifted[0].inertia == pytest.approx(analyse(tmp_path, values)[0].inertia)
    assert any("5 bands are raised" in message for message in log.infos)


@pytest.mark.parametrize(
    ("bands", "method", "message"),
    [
        ([1], "fca", "Use 'Principal components'"),
        ([1, 2], "fca", "more than brightness"),
        ([0], "pca", "alike"),
    ],
)
def test_no_axes(tmp_path, bands, method, message):
    values = np.arange(1, 13).reshape(3, 4) * np.array(bands, np.float32)[:, None, None]
    with pytest.raises(InputError, match=message):
        analyse(tmp_path, values, method=method)


@pytest.mark.parametrize("seed", range(5))
def test_no_swap_improves_the_medoids(seed):
    points = np.random.default_rng(seed).random((25, 2))
    costs = cdist(points, points)
    medoids = partition_around_medoids(costs, 4).tolist()
    swaps = (
        [*medoids[:i], p, *medoids[i + 1 :]] for i, p in itertools.product(range(4), range(25))
    )
    assert costs[medoids].min(axis=0).sum() == pytest.approx(
        min(costs[s].min(axis=0).sum() for s in swaps)
    )


@pytest.mark.parametrize("method", ["clara", "kmeans"])
def test_clusters_are_found_largest_first(tmp_path, method):
    truth = np.tile(np.repeat([3, 1, 2], [5, 30, 15]), (40, 1))
    values = np.array([[0, 0], [10, 50], [50, 50], [30, 5]]).T[:, truth] + np.random.default_rng(
        0
    ).normal(size=(2, 40, 50))
    assert (
        cluster(
            write_raster(tmp_path / "a.tif", values), tmp_path / "b.tif", classes=3, method=method
        )
        == 3
    )
    np.testing.assert_array_equal(read_raster(tmp_path / "b.tif"), truth)


@pytest.mark.parametrize(("dtype", "offset"), [(np.uint16, 0), (np.float32, 0), (np.float64, 1e9)])
def test_each_pixel_gets_its_nearest_centre(dtype, offset):
    random = np.random.default_rng(0)
    values = (random.uniform(0, 5000, (6, 200, 200)) + offset).astype(dtype)
    valid, centres = random.random((200, 200)) > 0.1, random.uniform(0, 5000, (9, 6)) + offset
    slow = cdist(values.reshape(6, -1).T, centres).argmin(axis=1).reshape(200, 200) + 1
    np.testing.assert_array_equal(nearest_class(Block(values, valid), centres), slow * valid)


def test_more_classes_than_spectra(tmp_path, log):
    path = write_raster(tmp_path / "a.tif", np.uint8([[4, 9, 9]]))
    assert cluster(path, tmp_path / "b.tif", classes=5, progress=log) == 2
    assert read_raster(tmp_path / "b.tif").tolist() == [[2, 1, 1]]
    assert "Only 2 distinct spectra" in log.warnings[0]


def test_the_filter_fills_small_holes_erodes_and_drops_contested_pixels():
    classes = np.ones((9, 22), np.uint8)
    classes[4, 2] = 2
    classes[3:6, 6:9] = 3
    classes[2:7, 13:18] = 2
    filtered = filter_classes(np.pad(classes, 1), hole=5, erosion=3)[1:-1, 1:-1]
    assert "".join(map(str, filtered[4])) == "1111111011110022200111"


def is_marked(germs, realisation):
    word, bit = divmod(realisation, 64)
    return germs.bits[1:-1, 1:-1, word] >> np.uint64(bit) & np.uint64(1) > 0


@pytest.mark.parametrize("kind", ["points", "balls"])
@pytest.mark.parametrize("seed", range(4))
def test_each_realisation_is_a_plain_minimum_spanning_forest(kind, seed):
    random = np.random.default_rng(seed)
    # A smooth relief has long descents, which run through several markers.
    levels = ndimage.gaussian_filter(random.random(SHAPE), 0.7 * seed)
    relief = levels.argsort(axis=None).argsort().reshape(SHAPE) / 7
    valid = random.random(SHAPE) > 0.1
    classes = random.integers(0, 4, (6, 8)).repeat(3, 0).repeat(3, 1)[:, :23]
    source = (
        UniformPoints(valid, 6) if kind == "points" else RegionalisedBalls(valid, 9, classes, 4, 3)
    )
    germs, counts = source.draw(random, 70), np.zeros(SHAPE, int)
    for realisation in range(70):
        markers = germs.owners[1:-1, 1:-1] * is_marked(germs, realisation)
        found = kruskal_forest(relief, valid, markers.astype(int))
        cross = ndimage.generate_binary_structure(2, 1)
        highest = ndimage.maximum_filter(np.where(valid, found, -1), footprint=cross)
        counts += valid & (
            highest != ndimage.minimum_filter(np.where(valid, found, 9999), footprint=cross)
        )
    assert counts.any()
    np.testing.assert_array_equal(contour_counts(PixelOrder(relief, valid, random), germs), counts)


def test_the_radix_sort_is_stable():
    keys = np.random.default_rng(0).integers(0, 40, 500).astype(np.uint64) << np.uint64(5)
    keys[::7] |= np.uint64(1 << 58)
    np.testing.assert_array_equal(order_of(keys.copy()), keys.argsort(kind="stable"))


def test_balls_follow_algorithm_1():
    classes = np.tile(np.repeat([1, 0, 1, 2, 3], [12, 1, 12, 12, 1]), (9, 1))
    germs = RegionalisedBalls(classes >= 0, 200, classes, min_area=10, max_radius=4)
    drawn = germs.draw(np.random.default_rng(0), 128)
    assert not drawn.bits[:, [13, 38]].any()
    y, x = np.mgrid[:9, :12]
    balls = {
        (np.hypot(y - r, x - c) <= radius).tobytes()
        for r, c in np.ndindex(9, 12)
        for radius in range(1, 5)
    }
    for realisation, first in itertools.product(range(128), (0, 13, 25)):
        assert is_marked(drawn, realisation)[:, first : first + 12].tobytes() in balls


@pytest.mark.parametrize("turns", range(4))
def test_a_flat_ridge_is_cut_down_its_middle(turns):
    relief = np.rot90(np.tile(np.repeat([0.0, 5.0, 0.0], [4, 10, 4]), (12, 1)), turns)
    random = np.random.default_rng(0)
    germs = RegionalisedBalls(relief >= 0, 99, np.int8(relief == 0), 1, 9)
    counts = contour_counts(PixelOrder(relief, relief >= 0, random), germs.draw(random, 64))
    assert (np.rot90(counts, -turns) == np.repeat([0, 64, 0], [8, 2, 8])).all()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("method", ["fca", "pca"])
def test_bands_with_no_valid_pixel_in_common_are_refused(tmp_path, method):
    with pytest.raises(InputError, match="No pixel is valid in all the bands"):
        analyse(tmp_path, np.array([[[1, np.nan]], [[np.nan, 2]]]), method=method)
