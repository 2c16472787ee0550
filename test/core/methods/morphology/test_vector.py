import itertools

import numpy as np
import pytest
from osgeo import gdal
from scipy import ndimage
from skimage.morphology import reconstruction

from morphospec.core import (
    InputError,
    Raster,
    endmembers,
    gradient,
    ordering_map,
    vector_morphology,
)
from morphospec.core.base.window import Block, Window
from morphospec.core.io.raster.writer import with_true_zeros
from morphospec.core.methods.morphology import vector
from morphospec.core.methods.morphology.laam import LatticeMemory
from morphospec.core.methods.morphology.options import OPERATIONS, ORDERINGS, SHAPES
from morphospec.core.methods.morphology.orderings import Ordering, choose_training
from morphospec.core.ops.filters import footprints
from morphospec.core.ops.filters.metric_gradient import robust_gradient
from morphospec.test.support.files import (
    pixel_wkt,
    read_raster,
    read_vector,
    write_raster,
    write_vector,
)

SHAPE = (11, 13)
VECTOR_ORDERINGS = [name for name in ORDERINGS if name != "marginal"]
OBJECT, BACKGROUND = np.array([[1, 4, 0], [2, 4, 2]]), np.array([[4, 0, 1]])


def random_block(seed=0, levels=5):
    random = np.random.default_rng(seed)
    valid = random.random(SHAPE) > 0.1
    return Block((random.integers(0, levels, (3, *SHAPE)) * valid).astype(np.uint8), valid)


def order_named(name):
    return Ordering.learn(name, OBJECT, BACKGROUND) if "laam" in name else Ordering(name)


def recall_error(stored, spectrum):
    """Return the Chebyshev distance from a spectrum to its max-plus recall."""
    weights = np.min([np.subtract.outer(x, x) for x in stored.astype(float)], axis=0)
    return np.abs((weights + spectrum).max(axis=1) - spectrum).max()


def sort_key(name, spectrum):
    near, far = recall_error(OBJECT, spectrum), recall_error(BACKGROUND, spectrum)
    keys = {
        "norm": sum(int(value) ** 2 for value in spectrum),
        "lexicographic": 0,
        "laam-one-sided": -near,
        "laam-relative": far - near,
        "laam-absolute": (0, far) if far < near else (1, -near),
    }
    return keys[name], tuple(spectrum)


def neighbours(valid, pixel, offsets):
    places = [(pixel[0] + dy, pixel[1] + dx) for dx, dy in offsets]
    return [(r, c) for r, c in places if 0 <= r < SHAPE[0] and 0 <= c < SHAPE[1] and valid[r, c]]


@pytest.fixture
def filtered(tmp_path, log):
    def run(values, raster=None, job=vector_morphology, **options):
        job(
            write_raster(tmp_path / "a.tif", values, **(raster or {})),
            tmp_path / "b.tif",
            progress=log,
            **options,
        )
        return read_raster(tmp_path / "b.tif")

    return run


@pytest.mark.parametrize("count", [1, 4])
def test_memory_error_equals_its_definition(count):
    random = np.random.default_rng(count)
    stored, values = (
        random.integers(0, 60000, (count, 7)),
        random.integers(0, 60000, (7, 300), np.uint16),
    )
    assert LatticeMemory(stored).error(values).tolist() == [
        recall_error(stored, pixel) for pixel in values.T
    ]
    assert not LatticeMemory(stored).error(stored.T + 17).any()


@pytest.mark.parametrize("name", VECTOR_ORDERINGS)
@pytest.mark.parametrize(("operation", "extreme"), [("erosion", min), ("dilation", max)])
def test_the_extreme_spectrum_of_the_window_wins(name, operation, extreme):
    block, offsets = random_block(), footprints.disc(2)
    result = vector.apply(operation, block, offsets, order_named(name))
    for row, col in np.argwhere(block.valid):
        spectra = [block.values[:, r, c] for r, c in neighbours(block.valid, (row, col), offsets)]
        assert (
            result[:, row, col].tolist()
            == extreme(spectra, key=lambda s: sort_key(name, s)).tolist()
        )


@pytest.mark.parametrize("name", ORDERINGS)
@pytest.mark.parametrize("operation", [name for name in OPERATIONS if "hat" not in name])
def test_no_false_colours_no_seams_and_idempotence(tmp_path, filtered, limit, name, operation):
    values = random_block(1, levels=40).values
    options = {"operation": operation, "ordering": name, "raster": {"nodata": 0}}
    valid = (values > 0).all(axis=0)
    result = filtered(values, **options)
    assert ((result > 0).all(axis=0) == valid).all()
    assert (result != values)[:, valid].any()
    if name != "marginal":
        assert {*map(tuple, result[:, valid].T)} <= {*map(tuple, values[:, valid].T)}
    if "ing" in operation and "laam" not in name:
        np.testing.assert_array_equal(filtered(result, **options), result)
    if "laam" not in name or "reconstruction" in operation:
        limit(tile_side=4, threads=3)
        samples = {
            "object_samples": write_vector(
                tmp_path / "o.gpkg", [pixel_wkt(*np.argwhere(valid)[0])]
            ),
            "background_samples": write_vector(
                tmp_path / "g.gpkg", [pixel_wkt(*np.argwhere(valid)[1])]
            ),
        }
        tiled = filtered(values, **options, **samples)
        limit()
        np.testing.assert_array_equal(tiled, filtered(values, **options, **samples))


@pytest.mark.parametrize("name", ORDERINGS)
@pytest.mark.parametrize("operation", ["opening", "closing"])
def test_openings_and_closings_are_idempotent_under_a_fixed_order(name, operation):
    block, offsets = random_block(2), footprints.named("line", 2, 30)
    once = vector.apply(operation, block, offsets, order_named(name))
    twice = vector.apply(operation, Block(once, block.valid), offsets, order_named(name))
    np.testing.assert_array_equal(twice[:, block.valid], once[:, block.valid])


@pytest.mark.parametrize("shape", SHAPES)
def test_the_marginal_ordering_equals_scipy(filtered, shape):
    values = np.random.default_rng(0).integers(-30000, 30000, (2, *SHAPE), np.int16)
    y, x = np.mgrid[-2:3, -2:3]
    footprint = {
        "disc": x * x + y * y <= 4,
        "square": x < 9,
        "diamond": abs(x) + abs(y) <= 2,
        "line": y == 0,
    }[shape][None]
    wide = values.astype(float)

    def erode(image):
        return ndimage.grey_erosion(image, footprint=footprint, mode="constant", cval=np.inf)

    def dilate(image):
        return -erode(-image)

    expected = [erode(wide), dilate(wide), dilate(erode(wide)), erode(dilate(wide))]
    expected += [wide - expected[2], expected[3] - wide]
    expected += [
        [reconstruction(*pair, by) for pair in zip(seed, wide)]
        for seed, by in zip(expected, ("dilation", "erosion"))
    ]
    for operation, theirs in zip(OPERATIONS, expected):
        np.testing.assert_array_equal(
            filtered(values, operation=operation, ordering="marginal", shape=shape, radius=2),
            theirs,
        )


@pytest.mark.parametrize("name", [name for name in ORDERINGS if "laam" in name])
@pytest.mark.parametrize("column", [2, 7])
def test_dilation_grows_what_resembles_the_object(tmp_path, filtered, name, column):
    stripes = np.tile(np.repeat([0, 1], 5), (3, 1))
    values = np.array([[10, 90], [80, 20], [30, 35]], np.uint8)[:, stripes]
    samples = write_vector(tmp_path / "o.gpkg", [pixel_wkt(1, column)])
    result = filtered(values, operation="dilation", ordering=name, object_samples=samples)
    assert (result[0, 0] == values[0, 0, column]).sum() == 6
    key = filtered(values, job=ordering_map, ordering=name, object_samples=samples)
    assert key[1, column] > key[1, 9 - column]


def test_type_scale_nodata_and_descriptions_are_kept(tmp_path):
    path = write_raster(
        tmp_path / "a.tif",
        np.uint16([[[1, 900, 7, 1500]]] * 2),
        names=("red", "nir"),
        nodata=7,
        scale=(1e-4, -0.1),
    )
    dataset = gdal.Open(path, gdal.GA_Update)
    dataset.GetRasterBand(2).SetMetadata({"wavelength": "842"})
    del dataset
    vector_morphology(path, tmp_path / "b.tif")
    assert Raster(tmp_path / "b.tif").bands == [*map(with_true_zeros, Raster(path).bands)]
    # As reflectance, -0.0999 has a larger norm than -0.01.
    assert read_raster(tmp_path / "b.tif")[0].tolist() == [[900, 900, 7, 1500]]


@pytest.mark.parametrize(
    "name", ["RGBA.uint16.tif", "test3_with_mask_1bit.tif", "int8.tif", "nan32_nodata.tif"]
)
def test_masks_and_odd_types_survive(data, tmp_path, name):
    vector_morphology(data / "odd_rasters" / name, tmp_path / "b.tif", ordering="marginal")
    before, after = (
        raster.select(raster.spectral_numbers).read(Window(0, 0, *raster.grid.shape))
        for raster in (Raster(data / "odd_rasters" / name), Raster(tmp_path / "b.tif"))
    )
    assert after.values.dtype == before.values.dtype
    np.testing.assert_array_equal(after.valid, before.valid)
    eroded = vector.apply("erosion", before, footprints.disc(1), Ordering("marginal"))
    np.testing.assert_array_equal(after.values[:, after.valid], eroded[:, after.valid])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 5**0.5),
        ({"ordering": "marginal"}, 5**0.5),
        ({"method": "euclidean"}, 5**0.5),
        ({"method": "robust"}, 5**0.5),
        ({"method": "spectral-angle"}, np.arctan(2) - np.pi / 4),
        ({"method": "chi-squared"}, (9 / 4 + 9 / 5) ** 0.5 / 6),
        ({"ordering": "laam-one-sided"}, 1),
        ({"ordering": "laam-relative"}, 2),
        ({"ordering": "laam-absolute"}, 5**0.5),
    ],
    ids=str,
)
def test_gradients_of_a_step(filtered, options, expected):
    values = np.array([[1, 3], [2, 3]], np.uint8)[:, np.tile(np.repeat([0, 1], 3), (4, 1))]
    np.testing.assert_allclose(
        filtered(values, job=gradient, **options)[1], [0, 0, expected, expected, 0, 0], atol=1e-6
    )


def test_robust_gradient_equals_its_definition():
    values, valid = np.random.default_rng(0).random((3, *SHAPE)), random_block().valid
    result = robust_gradient(Block(values, valid))
    for pixel in map(tuple, np.argwhere(valid)):
        pairs = itertools.combinations(neighbours(valid, pixel, footprints.square(1)), 2)
        distances = {
            (p, q): np.linalg.norm(values[:, p[0], p[1]] - values[:, q[0], q[1]]) for p, q in pairs
        }
        furthest = set(max(distances, key=distances.get, default=()))
        rest = [distance for pair, distance in distances.items() if not furthest & set(pair)]
        assert result[pixel] == pytest.approx(max(rest, default=0), abs=1e-6)


def test_ordering_maps(filtered):
    values = np.uint8([[[3, 3, 1, 3]], [[4, 0, 9, 4]]])
    assert filtered(values, job=ordering_map)[0, :2].tolist() == [5, 3]
    assert filtered(values, job=ordering_map, ordering="lexicographic").tolist() == [[2, 1, 0, 2]]
    with pytest.raises(InputError, match="no one map"):
        filtered(values, job=ordering_map, ordering="marginal")
    with pytest.raises(InputError, match="at least two"):
        filtered(values[0], ordering="laam-relative")


def test_the_slides_choice_among_endmembers():
    found = np.array([[1, 0.9], [1, 0], [0, 1], [1, 0.2], [0.1, 1]])
    assert choose_training(found, "laam-one-sided")[0].tolist() == [[1, 0.9]]
    assert [side.tolist() for side in choose_training(found, "laam-relative")] == [
        [[1, 0]],
        [[0, 1]],
    ]


@pytest.mark.parametrize("seed", range(5))
def test_endmembers_of_a_mixture_are_its_pure_pixels(seed, tmp_path):
    pure = np.array([[900, 100, 200, 150], [100, 800, 250, 100], [150, 200, 900, 700]])
    shares = np.random.default_rng(0).dirichlet([1, 1, 1], (30, 30))
    shares[3, 4], shares[20, 9], shares[11, 25] = np.eye(3)
    path = write_raster(tmp_path / "a.tif", np.moveaxis(shares @ pure, -1, 0))
    endmembers(path, tmp_path / "e.gpkg", max_count=3, seed=seed, report=tmp_path / "e.html")
    points, rows = zip(*read_vector(tmp_path / "e.gpkg"))
    cols_and_rows = Raster(path).grid.to_pixel([point.GetPoint_2D() for point in points])
    found = shares[tuple(cols_and_rows.astype(int).T[::-1])]
    np.testing.assert_allclose(
        [[row[f"band_{b}"] for b in range(1, 5)] for row in rows], found @ pure
    )
    assert found.max(axis=0).tolist() == [1, 1, 1]
    assert (tmp_path / "e.html").read_text().count("<polyline") == 3
