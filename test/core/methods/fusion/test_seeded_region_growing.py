import pickle

import numpy as np
import pytest
from scipy import ndimage

from morphospec import core
from morphospec.core.base.window import Block, Window
from morphospec.core.methods.fusion.edge import refine_edge
from morphospec.core.ops.filters.metric_gradient import metric_gradient
from morphospec.test.support.clicks import (
    fuser_of,
    grown_mask,
    overlap,
    patchy_scene,
    random_pixels,
    river_scene,
)
from morphospec.test.support.files import read_raster, write_raster
from morphospec.test.support.forests import catchment_basins


def by_definition(values, valid, markers, tolerance):
    """Grow regions as masks, a ring of pieces at a time."""
    pieces = catchment_basins(metric_gradient(Block(values, valid)), valid)[0]
    starts = list(dict.fromkeys(pieces[row, col] for row, col in sorted(map(tuple, markers))))
    owner = {piece: region for region, piece in enumerate(starts)}

    def mean(members):
        return values[:, np.isin(pieces, members)].mean(axis=1)

    def beside(piece):
        return set(pieces[ndimage.binary_dilation(pieces == piece)]) - {0}

    size = 0
    while size < len(owner):
        size, sources = len(owner), list(owner)
        while sources:
            means = [mean([p for p in owner if owner[p] == r]) for r in range(len(starts))]
            trials = {(p, owner[source]) for source in sources for p in beside(source) - set(owner)}
            ranked = [((abs(mean([p]) - means[r]) / tolerance).max(), r, p) for p, r in trials]
            joining = {p: r for distance, r, p in sorted(ranked, reverse=True) if distance <= 1}
            owner.update(joining)
            sources = list(joining)
    return np.isin(pieces, list(owner))


@pytest.mark.parametrize("seed", range(6))
def test_growth_follows_its_definition_for_any_tiling_and_order(tmp_path, limit, seed):
    values, valid = patchy_scene(seed)
    image = write_raster(tmp_path / "a.tif", values, nodata=0)
    markers, tolerance = random_pixels(valid, 3, seed), np.array([45.3, 70.7])
    expected = by_definition(values, valid, markers, tolerance)
    assert 50 < expected.sum() < valid.sum()
    for side, order in ((0, 1), (8, -1), (20, 1)):
        limit(tile_side=side)
        found = grown_mask(fuser_of(image), markers[::order], tolerance, refine_edge=False)[0]
        np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("seed", range(4))
def test_tolerance_and_edge_depend_on_neither_tiles_nor_earlier_clicks(tmp_path, limit, seed):
    values, valid = patchy_scene(seed)
    image = write_raster(tmp_path / "a.tif", values, nodata=0)
    markers = random_pixels(valid, 3, seed)
    warnings = []
    progress = core.Progress(on_warning=warnings.append)
    expected, used = grown_mask(fuser_of(image), markers, progress=progress)
    limit(tile_side=12)
    fuser = fuser_of(image)
    grown_mask(fuser, np.argwhere(valid)[-4:], 80)
    found, again = grown_mask(fuser, markers[::-1])
    np.testing.assert_array_equal(again, used)
    np.testing.assert_array_equal(found, expected)
    assert not found[~valid].any()
    for row, col in markers:
        assert found[row, col] or f"row {row}, column {col} is unlike" in warnings[0]


@pytest.mark.parametrize(
    ("tolerance", "stripes"), [("10;0", 2), ("10;5", 3), ("9.9;5", 1), ("15;5", 4), ("0", 1)]
)
def test_the_tolerance_is_a_box_round_the_running_mean(tmp_path, tolerance, stripes):
    # After two stripes the mean is (105, 50), and after three (108.3, 51.7).
    levels = np.array([[100, 110, 115, 123, 200], [50, 50, 55, 50, 50]], np.uint8)
    image = write_raster(tmp_path / "a.tif", levels.repeat(10, axis=1)[:, None].repeat(12, axis=1))
    found = grown_mask(fuser_of(image), [(5, 5)], tolerance)[0]
    np.testing.assert_array_equal(found, np.indices(found.shape)[1] < 10 * stripes)


def test_only_the_tiles_along_the_object_are_built_and_it_is_not_cut(tmp_path, limit):
    limit(tile_side=16, threads=1)
    values, river, _ = river_scene()
    fuser = fuser_of(write_raster(tmp_path / "a.tif", values))
    np.testing.assert_array_equal(grown_mask(fuser, [(48, 1)], 200)[0], river)
    assert len(fuser.mosaic.graph.tiles) < 0.6 * len(fuser.mosaic.graph.windows)
    copy, window = pickle.loads(pickle.dumps(fuser.mosaic.source)), Window(-2, -2, 100, 204)
    np.testing.assert_array_equal(copy.read(window).values, fuser.selection.read(window).values)


def test_a_cancel_leaves_the_mosaic_fit_for_the_next_click(tmp_path, limit):
    limit(tile_side=16)
    values, river, _ = river_scene()
    fuser = fuser_of(write_raster(tmp_path / "a.tif", values))
    progress = core.Progress(is_cancelled=lambda: len(fuser.mosaic.graph.tiles) > 8)
    with pytest.raises(core.Cancelled):
        grown_mask(fuser, [(48, 1)], 200, progress=progress)
    np.testing.assert_array_equal(grown_mask(fuser, [(48, 1)], 200)[0], river)


@pytest.mark.parametrize("share", [0.4, 0.6])
@pytest.mark.parametrize("rows", [20, 21])
def test_a_mixed_pixel_on_the_edge_goes_to_the_side_of_which_it_has_more(share, rows):
    row, whole = np.indices((40, 60))[0], Window(0, 0, 40, 60)
    water = np.interp(row, (19, 20, 21), (1, share, 0))
    noise = np.random.default_rng(0).normal(0, 10, (2, 40, 60))
    block = Block(2000 - np.array([500, 1500])[:, None, None] * water + noise, row >= 0)
    found = refine_edge(block, whole, row < rows, row < 0, np.full(2, 100))
    np.testing.assert_array_equal(found[:, 1:-1], water[:, 1:-1] > 0.5)


def test_the_edge_takes_in_a_pixel_that_its_piece_lacks(tmp_path):
    values, river, _ = river_scene()
    top = np.argmax(river[:, 100])
    values[:, top - 4 : top, 100] = values[:, top + 1, 100, None]  # An arm too short for a piece.
    fuser = fuser_of(write_raster(tmp_path / "a.tif", values))
    rough, fine = (grown_mask(fuser, [(48, 1)], 200, refine_edge=on)[0] for on in (False, True))
    assert np.argmax(fine[:, 100]) == np.argmax(rough[:, 100]) - 1
    np.testing.assert_array_equal(np.delete(fine, 100, axis=1), np.delete(river, 100, axis=1))


@pytest.mark.parametrize("seed", range(5))
def test_refining_the_edge_cuts_nothing_off(tmp_path, seed):
    values, valid = patchy_scene(seed)
    fuser = fuser_of(write_raster(tmp_path / "a.tif", values, nodata=0))
    marker = random_pixels(valid, 1, seed)
    rough, fine = (grown_mask(fuser, marker, 60, refine_edge=on)[0] for on in (False, True))
    assert (rough != fine).any()
    assert ndimage.label(fine)[1] == 1


@pytest.mark.parametrize("seed", range(8))
def test_background_is_never_inside(tmp_path, seed):
    values, valid = patchy_scene(seed)
    fuser = fuser_of(write_raster(tmp_path / "a.tif", values, nodata=0))
    row, col = random_pixels(valid & np.roll(valid, -1, axis=1), 1, seed)[0]
    background = np.vstack([random_pixels(valid, 20, seed + 99), [row, (col + 1) % 60]])
    background = background[(background != (row, col)).any(axis=1)]
    found = grown_mask(fuser, [(row, col)], 1000, background)[0]
    assert found.sum() > 1000
    assert not found[tuple(background.T)].any()


def test_a_background_sample_on_a_leak_narrows_the_tolerance(tmp_path):
    values, river, _ = river_scene(cols=900)
    marsh = ~river & (np.indices(river.shape)[1] > 800)
    values[:, marsh] = np.resize(values[:, river].T, (marsh.sum(), 3)).T + 40
    fuser = fuser_of(write_raster(tmp_path / "a.tif", values))
    assert grown_mask(fuser, [(48, 1)], background=[(5, 5)])[0][marsh].mean() > 0.9
    found, used = grown_mask(fuser, [(48, 1)], background=[(5, 5), (5, 850)])
    assert overlap(found, river) > 0.95
    np.testing.assert_array_equal(grown_mask(fuser, [(48, 1)], used)[0], found)


# In Samson, the pieces take in a dark shore that is several pixels wide.
@pytest.mark.parametrize(("name", "least"), [("jasper_ridge", 0.93), ("samson", 0.8)])
def test_ten_clicks_find_the_water(data, name, least):
    water = read_raster(data / name / "gt_argmax.tif") == {"jasper_ridge": 2, "samson": 3}[name]
    fuser, scores = fuser_of(data / name / "cube.tif"), []
    for draw in range(100, 111):
        markers, background = (random_pixels(side, 5, draw) for side in (water, ~water))
        scores.append(overlap(grown_mask(fuser, markers, None, background)[0], water))
    assert np.median(scores) >= least


def test_four_clicks_find_the_runways_beside_faulty_pixels(data):
    fuser = fuser_of(data / "airstrip_deering_planet" / "image.tif")
    found = grown_mask(fuser, [(1400, 614), (1320, 670), (1320, 775), (1245, 665)])[0]
    assert found[1445, 578] & found[1352, 812] & found[1275, 700]
    assert 4000 < found.sum() < 9000
