"""In a mask or a class map, an object is the connected area of its value, and nothing else."""

import numpy as np
import pytest
from scipy import ndimage
from skimage.measure import label

from morphospec import core
from morphospec.core.base.window import Block
from morphospec.core.methods.fusion.flatness import Flatness
from morphospec.core.methods.fusion.jobs.preview import FusionPreviewer
from morphospec.core.runner.preview import ShapeRequest
from morphospec.test.support.clicks import clicks, fuser_of, grown_mask, overlap, river_scene
from morphospec.test.support.files import read_raster, write_raster
from morphospec.test.support.pairs import dealt

pytestmark = pytest.mark.filterwarnings("ignore:.*looks like a class map")
QUIET = core.Progress(on_warning=lambda message: None)
LEGENDS = {
    "0/1": np.uint8([0, 1]),
    "0/255": np.uint8([0, 255]),
    "floats": np.float32([-0.1, 0.7]),
    "near and far codes": np.uint16([1, 2, 3, 4, 900]),
    "colours": np.uint8([[9, 9, 200], [9, 10, 200], [9, 150, 9], [250, 250, 9]]),
}


def random_classes(rng, count):
    """Return blobs with necks, lines and specks. Two classes may be nothing but specks."""
    shape = tuple(rng.integers(30, 90, 2))
    blur = rng.uniform(0, 3) if count == 2 else rng.uniform(2.5, 4)
    fields = ndimage.gaussian_filter(rng.normal(size=(count, *shape)), (0, blur, blur))
    classes = fields.argmax(axis=0)
    classes[rng.integers(shape[0])] = classes[:, rng.integers(shape[1])] = rng.integers(count)
    specks = rng.random(shape) < 0.02
    return np.where(specks, rng.integers(count, size=shape), classes)


@pytest.mark.parametrize(("legend", "seed"), dealt(LEGENDS, range(12), each=3))
def test_the_object_and_the_pieces_are_connected_components(tmp_path, limit, legend, seed):
    rng, codes = np.random.default_rng(seed), LEGENDS[legend]
    limit(tile_side=(0, 7, 16)[seed % 3])
    classes = random_classes(rng, len(codes))
    valid = rng.random(classes.shape) >= 0.05 * (seed % 2)
    values = np.where(valid, np.moveaxis(np.atleast_3d(codes[classes]), 2, 0), 77)
    image = write_raster(tmp_path / "a.tif", values.astype(codes.dtype), nodata=77)
    zones, fuser = label((classes + 1) * valid, connectivity=1), fuser_of(image)
    for count in (1, 1, 1, 4):
        markers = rng.choice(np.argwhere(valid), count)
        found, tolerance = grown_mask(fuser, markers)
        np.testing.assert_array_equal(found, np.isin(zones, zones[tuple(markers.T)]))
        assert not tolerance.any()

    means, pieces = tmp_path / "means.tif", tmp_path / "pieces.tif"
    assert core.mosaic(image, means, pieces=pieces, progress=QUIET) == zones.max()
    assert len(set(zip(read_raster(pieces)[valid], zones[valid]))) == zones.max()
    np.testing.assert_array_equal(
        read_raster(means).reshape(values.shape)[:, valid], values[:, valid]
    )


def two_lakes():
    """Return lakes that a neck of one pixel joins, round corners."""
    mask = np.zeros((40, 90), np.uint8)
    mask[5:25, 3:30] = mask[18:38, 55:87] = mask[8, 30:42] = mask[8:30, 42] = mask[30, 42:55] = 1
    return mask


@pytest.mark.parametrize("nodata", [None, 0])
def test_the_preview_and_the_centreline_pass_a_neck(tmp_path, nodata):
    mask, axis = two_lakes(), core.InMemory()
    raster = core.Raster(write_raster(tmp_path / "a.tif", mask, nodata=nodata))
    markers = clicks(raster.grid, [(10, 10)])
    preview = FusionPreviewer(raster, QUIET).preview(ShapeRequest([markers, [], []], True), QUIET)
    assert (preview.pixel_count, len(preview.polygons)) == (mask.sum(), 1)
    core.fuse(raster, core.InMemory(), markers=[(10, 10)], centreline=axis)
    lengths = axis.fields["length"]
    assert lengths.tolist() == [fields[0] for _, fields in preview.lines]
    assert lengths.sum() > 60 * abs(raster.grid.geotransform[1])


def test_a_tolerance_joins_classes(tmp_path):
    classes = np.repeat(np.uint8([1, 2, 9, 1]), 10) * np.ones((20, 1), np.uint8)
    found = grown_mask(fuser_of(write_raster(tmp_path / "a.tif", classes)), [(3, 3)], 1)[0]
    np.testing.assert_array_equal(found, np.indices(classes.shape)[1] < 20)


@pytest.mark.parametrize(("names", "tolerance"), [(["segment"], None), (["id"], 0)])
def test_numbered_segments_are_flat_however_many(tmp_path, names, tolerance):
    zones = label(random_classes(np.random.default_rng(0), 6) + 1, connectivity=1)
    assert zones.max() > 50
    fuser = fuser_of(write_raster(tmp_path / "a.tif", zones.astype(np.uint32), names=names))
    for pixel in ((3, 3), (20, 25), (29, 10)):
        found = grown_mask(fuser, [pixel], tolerance)[0]
        np.testing.assert_array_equal(found, zones == zones[pixel])


def test_a_sparse_mask_is_flat_and_a_sparse_image_is_not(tmp_path):
    values, river, _ = river_scene()
    sheet, place = np.zeros((2000, 2000), np.uint16), np.s_[400:496, 400:600]
    sheet[400:440, 400:490] = two_lakes()
    found = grown_mask(fuser_of(write_raster(tmp_path / "a.tif", sheet)), [(410, 410)])[0]
    np.testing.assert_array_equal(found, sheet)
    sheet[place] = values[2]
    found = grown_mask(fuser_of(write_raster(tmp_path / "b.tif", sheet)), [(448, 400 + 79)])[0]
    assert overlap(found[place], river) > 0.9


def test_neither_faint_noise_nor_a_wide_collar_makes_an_image_flat():
    rng, valid = np.random.default_rng(0), np.ones((60, 60), bool)
    faint = rng.normal(100, 1, (1, 60, 60)).round()
    collared = np.pad(rng.integers(1, 255, (1, 20, 20)), ((0, 0), (20, 20), (20, 20)))
    assert not Flatness.of(Block(faint, valid)).is_flat
    assert not Flatness.of(Block(collared, valid)).is_flat


def test_a_real_river_mask_keeps_its_branch(cases):
    image = cases / "mask-river-stops" / "mask.tif"
    assert grown_mask(fuser_of(image), [(31, 173)])[0].sum() == 18374
