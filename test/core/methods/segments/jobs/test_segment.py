"""The laws of `segment`, on generated farmland, and its recall on real fields."""

import warnings

import numpy as np
import pytest
from osgeo import gdal, ogr
from scipy import ndimage
from skimage.measure import label

from morphospec import core
from morphospec.core.base.window import Window
from morphospec.core.methods.segments.jobs.preview import SegmentPreviewer
from morphospec.core.runner.preview import SegmentRequest
from morphospec.test.benchmarks.field_sets import labelled_fields
from morphospec.test.benchmarks.fields import block_of
from morphospec.test.benchmarks.segmenters import graph_segments, standardised
from morphospec.test.support import files
from morphospec.test.support.farmland import farmland

# The fit uses the seeds below 100.
IMAGE, FIELDS = farmland(seed=100)


def segmented(image, **options):
    labels = core.InMemory()
    count = core.segment(image, labels, **options)
    assert count == labels.array.max()
    return np.asarray(labels.array)


def rough_ground(seed=0):
    """Return an image with no clear objects, and with nodata."""
    rng = np.random.default_rng(seed)
    image = sum(
        ndimage.gaussian_filter(rng.normal(0, s**1.5, (3, 150, 170)), (0, s, s)) for s in (1, 3, 8)
    )
    image[:, 60:90, 40:100] = np.nan
    return image


def share_found(segments, fields):
    shared = np.zeros((fields.max() + 1, segments.max() + 1))
    np.add.at(shared, (fields, segments), 1)
    overlaps = shared / (shared.sum(axis=0) + shared.sum(axis=1)[:, None] - shared).clip(1)
    return (overlaps[1:].max(axis=1) > 0.8).mean()


@pytest.mark.parametrize(
    "kind",
    [
        {},
        {"noise": 0},
        {"side": 14},
        {"side": 70},
        {"blur": 1},
        {"spread": 0, "hedge": 150},
        {"spread": 0, "hedge": -150, "noise": 0},
    ],
    ids=str,
)
def test_one_scale_finds_fields_small_and_large_and_those_that_only_a_hedge_parts(kind):
    image, fields = farmland(seed=101, **kind)
    assert share_found(segmented(image), fields) >= 0.9


@pytest.mark.parametrize("seed", [102, 103, 104])
def test_most_of_a_wood_is_one_segment(seed):
    image, fields = farmland(side=45, seed=seed, crowns=100)
    labels, is_wood = segmented(image), fields % 4 == 1
    # Scraps can stay along its edge, where the ground is not rough all round.
    largest = [np.bincount(labels[fields == wood]).max() for wood in np.unique(fields[is_wood])]
    assert sum(largest) > 2 / 3 * is_wood.sum()
    assert share_found(labels, label(fields * ~is_wood)) == 1


@pytest.mark.parametrize("value", [np.inf, 3e38, -3e38, 1e300, -9999, 10_000, 65_535])
@pytest.mark.parametrize("bands", [1, slice(None)], ids=["one band", "all bands"])
def test_a_patch_of_undeclared_fill_does_not_coarsen_the_fields(value, bands):
    image, fields = farmland(seed=100, noise=40)
    image, is_fill = np.float64(image), np.isin(fields, np.unique(fields[70:90, 90:110]))
    image[bands, is_fill] = value
    assert share_found(segmented(image), label(fields * ~is_fill)) >= 0.9


@pytest.mark.parametrize("shape", [(1, 1), (1, 50), (50, 1), (3, 3), (140, 200)])
def test_an_even_image_is_one_segment(shape):
    assert (segmented(np.full((2, *shape), 7)) == 1).all()


@pytest.mark.parametrize("min_size", [1, 20, 150])
def test_scales_nest_and_the_smallest_size_holds(min_size):
    image, finer, counts = rough_ground(), None, []
    for scale in (0.001, 0.2, 0.5, 1, 1.05, 3, 1000):
        labels = segmented(image, scale=scale, min_size=min_size)
        assert ((labels == 0) == np.isnan(image[0])).all()
        assert (label(labels, connectivity=1) == labels).all()
        assert np.bincount(labels.ravel())[1:].min() >= min_size
        if finer is not None:
            assert len({*zip(finer.ravel(), labels.ravel())}) == finer.max() + 1
        finer, counts = labels, [*counts, labels.max()]
    assert counts[0] >= counts[3] > counts[5] >= counts[6] == 1


def test_an_island_under_the_smallest_size_is_kept_with_a_warning():
    image = rough_ground()
    image[:, 70:72, 60:62] = 1
    with pytest.warns(UserWarning, match="stay below the smallest size.*: 1"):
        labels = segmented(image)
    assert (labels == labels[70, 60]).sum() == 4


@pytest.mark.parametrize("image", [IMAGE, farmland(seed=103, noise=0)[0], rough_ground()])
def test_tiles_and_threads_change_nothing(image, limit):
    whole = segmented(image, scale=0.5)
    limit(tile_side=48, threads=3)
    assert (segmented(image, scale=0.5) == whole).all()


def test_the_unit_of_the_values_changes_nothing():
    assert (segmented(np.float64(IMAGE) * 1e-4 - 5) == segmented(IMAGE)).all()


def test_a_sea_beside_the_fields_does_not_coarsen_them():
    sea = np.random.default_rng(0).normal(300, 1, (4, 160, 500))
    labels = segmented(np.concatenate([IMAGE, sea], axis=2))
    assert share_found(labels[:, :200], FIELDS) >= 0.9
    assert np.bincount(labels[:, 200:].ravel()).max() > 0.99 * sea[0].size


def test_a_band_of_large_pixels_places_no_border_unless_it_is_asked_for():
    blocks = np.random.default_rng(0).normal(2000, 200, (1, 27, 34)).repeat(6, 1).repeat(6, 2)
    image, said = np.concatenate([blocks[:, :160, :200], IMAGE]), []
    labels = segmented(image, progress=core.Progress(on_info=said.append))
    assert any("place no border: 1." in text for text in said)
    assert (labels == segmented(IMAGE)).mean() > 0.99
    assert (segmented(image, bands=[1, 2, 3, 4, 5]) != labels).mean() > 0.01


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "fgb"])
def test_polygons_describe_their_segments(suffix, tmp_path, limit):
    if suffix == "fgb" and not gdal.GetDriverByName("FlatGeobuf"):
        pytest.skip("this GDAL lacks FlatGeobuf")
    limit(tile_side=64)
    values = np.float64(IMAGE) + 1e9
    image, path = files.write_raster(tmp_path / "a.tif", values), tmp_path / f"a.{suffix}"
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        labels = segmented(image, polygons=path, bands=[2, 4])
    features = files.read_vector(path)
    assert sorted(row["segment"] for _, row in features) == list(range(1, labels.max() + 1))
    for shape, row in features:
        number, pixels, area, perimeter, compactness, strength, *spectrum = row.values()
        spectra = values[[1, 3]][:, labels == number]
        assert pixels == spectra.shape[1]
        assert area == pytest.approx(shape.GetArea()) == pytest.approx(100 * pixels, rel=0.05)
        assert perimeter == pytest.approx(shape.Boundary().Length())
        assert compactness == pytest.approx(4 * np.pi * area / perimeter**2)
        assert strength > 2
        assert spectrum == pytest.approx([*spectra.mean(axis=1), *spectra.std(axis=1)], abs=1e-4)
    assert list(row)[-4:] == ["mean_2", "mean_4", "std_2", "std_4"]


def test_a_format_that_this_gdal_lacks_is_refused(tmp_path):
    driver = gdal.GetDriverByName("ESRI Shapefile")
    driver.Deregister()
    try:
        with pytest.raises(core.InputError, match=r"Use the ending \.gpkg"):
            segmented(IMAGE, polygons=tmp_path / "a.shp")
    finally:
        driver.Register()


def test_a_fainter_border_has_a_lower_strength_and_no_border_has_none():
    image = np.random.default_rng(0).normal(100, 1, (2, 60, 150))
    image[0, :, :50] += 60
    image[0, :, 100:] += 12
    polygons = core.InMemory()
    assert segmented(image, polygons=polygons).max() == 3
    strong, both, faint = polygons.fields["border_strength"]
    assert strong > both > faint > 1
    assert both == pytest.approx((strong * faint) ** 0.5)
    segmented(image, polygons=polygons, scale=1000)
    assert polygons.fields["border_strength"].mask.tolist() == [True]


@pytest.mark.parametrize("job", [core.segment, core.stochastic_watershed, core.watershed_transform])
def test_every_writer_of_segments_can_smooth_them(job, tmp_path):
    image = files.write_raster(tmp_path / "a.tif", IMAGE)
    vertices = []
    for smooth in (False, True):
        options = {"regions": 20} if job is not core.segment else {}
        job(image, core.InMemory(), polygons=tmp_path / "a.gpkg", smooth=smooth, **options)
        features = files.read_vector(tmp_path / "a.gpkg")
        assert all(g.IsValid() and g.GetGeometryType() == ogr.wkbPolygon for g, _ in features)
        assert [row["area"] for _, row in features] == pytest.approx(
            [g.GetArea() for g, _ in features]
        )
        assert sum(row["area"] for _, row in features) == pytest.approx(100 * FIELDS.size)
        vertices.append(sum(ring.GetPointCount() for shape, _ in features for ring in shape))
    assert vertices[1] < vertices[0] / 3


@pytest.mark.parametrize(
    ("options", "message"),
    [({"scale": 0}, "scale"), ({"scale": np.nan}, "scale"), ({"min_size": 0}, "smallest size")],
)
def test_a_setting_out_of_range_is_named(options, message):
    with pytest.raises(core.InputError, match=message):
        segmented(IMAGE, **options)


def test_a_preview_is_the_result_and_a_new_scale_reads_nothing(tmp_path, monkeypatch):
    path = files.write_raster(tmp_path / "a.tif", np.float32(rough_ground()), nodata=np.nan)
    expected = {scale: segmented(path, scale=scale) for scale in (0.4, 1.5)}
    previewer, window = SegmentPreviewer(core.Raster(path), core.Progress()), Window(40, 80, 60, 50)
    for scale, labels in expected.items():
        preview = previewer.preview(SegmentRequest(window, scale), core.Progress())
        pairs = {*zip(preview.labels.ravel(), labels[window.slices].ravel())} - {(0, 0)}
        assert len(pairs) == preview.segment_count == len({*labels[window.slices].ravel()} - {0})
        monkeypatch.setattr(previewer, "_build", None)


def test_a_preview_amid_a_large_scene_has_its_fields(tmp_path):
    image, fields = farmland((500, 500), seed=104)
    window = Window(200, 180, 100, 120)
    previewer = SegmentPreviewer(core.Raster(image), core.Progress())
    preview = previewer.preview(SegmentRequest(window, 1), core.Progress())
    assert share_found(preview.labels, label(fields[window.slices])) >= 0.9


@pytest.mark.usefixtures("data")
def test_more_real_fields_are_recovered_than_by_felzenszwalb():
    (scene,) = labelled_fields(["denmark"])
    bands = standardised(*block_of(scene))
    peer = max(scene.found(graph_segments(bands, scale)).mean() for scale in (300, 600, 1200))
    assert scene.found(segmented(scene.image)).mean() > peer
