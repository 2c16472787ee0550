import numpy as np
import pytest
from osgeo import ogr
from skimage.measure import label

from morphospec.core import (
    InputError,
    contour_probability,
    stochastic_watershed,
    watershed_transform,
)
from morphospec.test.support.coasts import COVERS, Coast, generated_scene
from morphospec.test.support.files import (
    pixel_wkt,
    read_raster,
    read_vector,
    write_raster,
    write_vector,
)
from morphospec.test.support.forests import same_partition

FIELDS = np.array([[0, 2, 4], [4, 0, 2]]).repeat(24, 0).repeat(24, 1)


def fields(noise=40):
    return np.array(COVERS, float).T[:, FIELDS] + np.random.default_rng(0).normal(
        0, noise, (5, 48, 72)
    )


@pytest.fixture
def segment(tmp_path, log):
    def run(values, nodata=None, **options):
        path = write_raster(tmp_path / "a.tif", values, nodata=nodata)
        stochastic_watershed(path, tmp_path / "b.tif", progress=log, **options)
        return read_raster(tmp_path / "b.tif")

    return run


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "deterministic"},
        {"marker_kind": "points"},
        {"space": "factors"},
        {"analysis": "pca", "clustering_method": "kmeans"},
        {"regions": 6},
        {"regions": 6, "criterion": "dynamics", "snap": True},
    ],
    ids=str,
)
def test_every_variant_finds_six_fields(segment, options):
    labels, truth = segment(fields(), classes=3, **options), label(FIELDS + 1, connectivity=1)
    assert labels.max() == 6
    assert (
        sum(np.bincount(labels[truth == field]).max() for field in range(1, 7)) > 0.97 * truth.size
    )


@pytest.mark.parametrize(
    "convert",
    [lambda v: v[4], lambda v: v - 2000, lambda v: v.repeat(40, axis=0), lambda v: fields(0)],
    ids=["one band", "negative", "200 bands", "no noise"],
)
def test_unusual_bands(segment, convert):
    labels = segment(convert(fields()), classes=3, realisations=20)
    assert same_partition(labels[6::12, 6::12], label(FIELDS + 1, connectivity=1)[6::12, 6::12])


def test_a_constant_image_is_one_segment(segment):
    assert segment(np.full((3, 1, 1), 7, np.uint8), min_area=1).tolist() == [[1]]
    assert (segment(np.zeros((3, 9, 9), np.uint8)) == 1).all()


def test_a_filter_that_erases_every_class(segment):
    with pytest.raises(InputError, match="erased every class"):
        segment(fields()[:, 12:36, 12:60], classes=3, erosion_size=31)


def test_polygons_tile_the_valid_pixels_and_carry_their_figures(tmp_path, segment):
    values = generated_scene(Coast(), 80)
    values[:, 30:50, 30:50] = 0
    values[:, 39:41, 39:41] = 500
    extras = {"polygons": tmp_path / "a.gpkg", "classification": tmp_path / "c.tif"}
    labels, classes = (
        segment(values, nodata=0, min_size=25, snap=True, **extras),
        read_raster(tmp_path / "c.tif"),
    )
    np.testing.assert_array_equal(labels > 0, values[0] > 0)
    assert label(labels, connectivity=1).max() == labels.max()
    assert np.sort(np.bincount(labels.ravel())[1:])[1] >= 25
    union = ogr.Geometry(ogr.wkbMultiPolygon)
    for polygon, row in read_vector(tmp_path / "a.gpkg"):
        inside = labels == row["segment"]
        assert polygon.IsValid()
        assert (
            polygon.GetArea() == round(row["area"], 6) == 100 * row["pixels"] == 100 * inside.sum()
        )
        assert row["mean_4"] == pytest.approx(values[3, inside].mean())
        assert row["class"] == np.bincount(classes[inside]).argmax()
        union.AddGeometry(polygon)
    assert union.UnionCascaded().GetArea() == union.GetArea() == 100 * (labels > 0).sum()


def test_the_seed_decides_and_the_threads_do_not(tmp_path, segment, limit):
    results = []
    for threads, seed in ((1, 0), (3, 0), (3, 1)):
        limit(threads=threads, tile_side=40)
        labels = segment(fields(300), seed=seed, realisations=10, probability=tmp_path / "p.tif")
        results.append(np.stack([labels, read_raster(tmp_path / "p.tif")]))
    np.testing.assert_array_equal(results[0], results[1])
    assert (results[1] != results[2]).any()


def test_a_certain_contour_adds_up_to_one_and_none_follows_nodata(tmp_path):
    halves = np.tile(np.repeat(np.uint8([1, 2]), 20), (30, 1))
    halves[:8] = 0
    image = write_raster(tmp_path / "a.tif", halves, nodata=0)
    contour_probability(image, tmp_path / "b.tif", classification=image, max_radius=1000, sigma=2)
    probability = read_raster(tmp_path / "b.tif")
    assert np.isnan(probability[:8]).all()
    np.testing.assert_allclose(probability[8:].sum(axis=1), 1, rtol=1e-5)
    np.testing.assert_allclose(probability[8:], probability[8:, ::-1], atol=1e-6)


def test_a_sample_of_many_bands_gives_the_contours_of_them_all(tmp_path, log):
    few = fields(60).astype(np.float32)
    shares = np.random.default_rng(0).dirichlet(np.ones(len(few)), 48)
    image, maps = write_raster(tmp_path / "a.tif", np.tensordot(shares, few, 1)), []
    for options in ({"max_bands": 48}, {}):
        contour_probability(image, tmp_path / "b.tif", progress=log, **options)
        maps.append(read_raster(tmp_path / "b.tif").ravel())
    assert [text[:18] for text in log.infos if "flooded" in text] == ["16 of the 48 bands"]
    assert np.corrcoef(maps)[0, 1] > 0.98
    assert maps[1].mean() == pytest.approx(maps[0].mean(), rel=0.05)


def test_axes_learnt_on_a_sample_of_a_large_cube_part_its_covers(segment):
    random, is_east = np.random.default_rng(0), np.indices((400, 340))[1] >= 200
    values = random.integers(500, 2000, (2, 40)).T[:, 1 * is_east] + random.normal(
        0, 9, (40, 400, 340)
    )
    values[:, :150] = 0
    labels = segment(values.astype(np.uint16), nodata=0, classes=2, max_bands=2, snap=True)
    assert not labels[:150].any()
    assert (labels[150:] == np.where(is_east[150:], labels[-1, -1], labels[-1, 0])).all()
    assert labels.max() == 2


def test_a_flat_image_gets_no_strong_chance_contours(tmp_path):
    contour_probability(
        write_raster(tmp_path / "a.tif", np.ones((80, 80), np.uint8)), tmp_path / "b.tif", germs=8
    )
    probability = read_raster(tmp_path / "b.tif")
    assert probability.max() < 0.16  # A certain contour reaches 0.32.


RELIEF = np.float32([[0, 1, 9, 1, 0, 2, 0, np.nan, 5]])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [1, 1, 1, 2, 2, 2, 3, 0, 4]),
        ({"regions": 3}, [1, 1, 1, 2, 2, 2, 2, 0, 3]),
        ({"min_size": 2}, [1, 1, 1, 2, 2, 2, 2, 0, 3]),
        ({"marker_raster": [7, 0, 0, 0, 0, 0, 3, 0, 0]}, [7, 7, 7, 3, 3, 3, 3, 0, 10]),
        ({"marker_raster": [7, 0, 0, 0, 0, 0, 7, 0, 0]}, [1, 1, 1, 2, 2, 2, 2, 0, 3]),
        ({"markers": [4, 6]}, [1, 1, 1, 1, 1, 1, 2, 0, 5]),
    ],
)
def test_watershed_of_a_row(tmp_path, log, options, expected):
    if "marker_raster" in options:
        options = {
            "marker_raster": write_raster(tmp_path / "m.tif", np.int16([options["marker_raster"]]))
        }
    if "markers" in options:
        options = {
            "markers": write_vector(
                tmp_path / "m.gpkg", [pixel_wkt(0, col) for col in options["markers"]]
            )
        }
    watershed_transform(
        write_raster(tmp_path / "a.tif", RELIEF), tmp_path / "b.tif", progress=log, **options
    )
    assert read_raster(tmp_path / "b.tif").tolist() == [expected]


def test_watershed_refusals(tmp_path):
    relief = write_raster(tmp_path / "a.tif", RELIEF)
    for options, message in (
        ({"marker_raster": relief, "regions": 2}, "exclude each other"),
        ({"marker_raster": write_raster(tmp_path / "small.tif", RELIEF[:, 1:])}, "same pixels"),
        ({"marker_raster": write_raster(tmp_path / "half.tif", RELIEF / 2)}, "holds fractions"),
        ({"marker_raster": write_raster(tmp_path / "none.tif", RELIEF * 0)}, "No marker lies"),
        ({"snap": True}, "Set 'Image'"),
    ):
        with pytest.raises(InputError, match=message):
            watershed_transform(relief, tmp_path / "b.tif", **options)


def test_snapping_moves_a_border_onto_the_edge_whatever_the_tiles(tmp_path, limit):
    relief = write_raster(tmp_path / "r.tif", np.tile(-np.abs(np.arange(40) - 21.5), (30, 1)))
    image = write_raster(tmp_path / "a.tif", np.tile(np.repeat([1.0, 9.0], 20), (30, 1)))
    for side in (0, 7):
        limit(tile_side=side)
        watershed_transform(relief, tmp_path / "b.tif", image=image, snap=True)
        assert (read_raster(tmp_path / "b.tif") == np.repeat([1, 2], 20)).all()
