"""What a click promises, and the plain objects that one click must find."""

import numpy as np
import pytest
from scipy import ndimage

from morphospec import core
from morphospec.core.base.window import Window
from morphospec.core.methods.objects.jobs.preview import ObjectPreviewer
from morphospec.core.ops.geometry import wkb
from morphospec.core.ops.geometry.feature import Feature
from morphospec.core.runner.preview import ShapeRequest
from morphospec.test.benchmarks.click_sets import in_window, small_objects
from morphospec.test.benchmarks.scores import scattered_clicks
from morphospec.test.support.clicks import clicks, ordered_clicks, overlap, patchy_scene
from morphospec.test.support.files import read_raster
from morphospec.test.support.objects import (
    EIGHT,
    Clicker,
    deepest,
    generated_object,
)

GRID = core.Raster(np.zeros((1, 1))).grid
QUIET = core.Progress(on_warning=lambda text: None)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape).astype(np.float32)


def mask_of(image, markers, log=None, **options):
    mask, log = core.InMemory(), log or QUIET
    core.extract_object(image, core.InMemory(), markers=markers, mask=mask, progress=log, **options)
    return np.ma.filled(mask.array, 0) == 1


def path(*corners):
    return GRID.to_map(np.array(corners, float)[:, ::-1])


def box(top, left, bottom, right):
    ring = path((top, left), (top, right), (bottom, right), (bottom, left), (top, left))
    return Feature(wkb.polygon([ring]))


def three_fields():
    """Return fields of one crop in a row, parted by hedges, on other ground."""
    image, labels = 100 + 3 * noise(3, 80, 150), np.zeros((80, 150), int)
    image[:, 18:62, 13:137] -= 60
    for index, left in enumerate((15, 56, 97), start=1):
        labels[20:60, left : left + 38] = index
    image[:, labels > 0] += np.c_[[110, 90, 130]]
    return image, labels


@pytest.mark.parametrize("seed", range(4))
def test_seeds_stay_in_and_background_out_and_a_click_changes_only_its_own_way(seed):
    values, valid = patchy_scene(seed)
    clicker = Clicker(np.ma.masked_array(values, np.broadcast_to(~valid, values.shape)))
    rng, before = np.random.default_rng(seed), np.zeros_like(valid)
    pixels, kinds = rng.permutation(np.argwhere(valid))[:10], np.r_[True, rng.random(9) < 0.5]
    for count, (pixel, is_seed) in enumerate(zip(pixels, kinds), start=1):
        after = clicker.click(pixel, is_seed)
        assert after[tuple(pixels[:count].T)].tolist() == kinds[:count].tolist()
        assert not (before & ~after if is_seed else after & ~before).any()
        assert not after[~valid].any()
        before = after


def test_a_click_changes_the_field_that_it_is_about():
    image, labels = three_fields()
    clicker = Clicker(image)
    first = clicker.click((40, 34))
    assert overlap(first, labels == 1) > 0.95
    both = clicker.click((40, 116))
    assert overlap(both, np.isin(labels, (1, 3))) > 0.95
    assert (both == first)[:, :75].all()


def test_a_background_click_takes_back_a_leak_of_the_very_same_colour():
    rows, cols = np.indices((90, 170))
    lakes = [np.hypot(rows - 45, cols - middle) < 30 for middle in (45, 120)]
    image = 3 * noise(3, 90, 170) + 90 * (
        lakes[0] | lakes[1] | (np.hypot(rows - 45, cols - 82) < 10)
    )
    clicker = Clicker(image)
    clicker.click((45, 45))
    assert overlap(clicker.click((45, 120), False), lakes[0]) > 0.85


@pytest.mark.parametrize("look", ["clean", "drifting", "mottled", "noisy", "speckled", "rough"])
def test_one_click_finds_a_plain_object(look):
    scores = []
    for seed, shape in enumerate(("rectangle", "lake", "river", "sea", "corner")):
        image, truth = generated_object(shape, look, seed, 128)
        scores.append(overlap(Clicker(image).click(deepest(truth)), truth))
    assert np.median(scores) > 0.85


@pytest.mark.parametrize("contrast", [-600, 600])
@pytest.mark.parametrize("slope", [0, 0.3, 1])
@pytest.mark.parametrize("width", [1, 2])
def test_a_line_one_or_two_pixels_wide(width, slope, contrast):
    rows, cols = np.indices((120, 100))
    truth = (rows - (10 + slope * cols).round()) // width == 0
    image = 1000 + 20 * noise(4, 120, 100) + contrast * truth
    assert overlap(mask_of(image, [(10 + round(50 * slope), 50)]), truth) > 0.95


@pytest.mark.parametrize("radius", [4, 8, 13])
def test_a_small_pond_with_no_noise_at_all(radius):
    truth = np.hypot(*(np.indices((80, 80)) - 40)) < radius
    assert overlap(mask_of(1000 + 400 * truth, [(40, 40)]), truth) > 0.9


def test_200_bands_of_which_half_are_loud_noise():
    image, truth = generated_object("rectangle", "clean", 1, 80)
    cube = image[np.arange(200) % len(image)] + 100 * noise(200, 80, 80)
    cube[::2] = 5000 * noise(100, 80, 80, seed=1)
    assert overlap(mask_of(cube, [deepest(truth)]), truth) > 0.95


@pytest.mark.parametrize(("gain", "offset"), [(1e-4, 0), (1, -5000), (1e4, 1e8)])
def test_units_change_nothing(gain, offset):
    image, truth = generated_object("lake", "mottled", 2, 96)
    masks = [mask_of(i, [deepest(truth)]) for i in (image, np.float64(image) * gain + offset)]
    assert overlap(*masks) > 0.995


def test_a_mottled_radar_flood_is_not_taken_for_a_straight_strip(data):
    image = data / "floods_sen1" / "nigeria_radar_image.tif"
    assert mask_of(image, [(229, 265)]).sum() > 80_000


def test_a_crop_or_a_flip_keeps_a_small_field(data):
    image = read_raster(data / "fields_sentinel2" / "image.tif")[:4, :300, :300]
    mask = mask_of(image, [(227, 180)])
    assert 200 < mask.sum() < 3000
    assert overlap(mask[1:, 1:], mask_of(image[:, 1:, 1:], [(226, 179)])) > 0.8
    assert overlap(mask[::-1], mask_of(image[:, ::-1], [(72, 180)])) > 0.8


def test_one_click_finds_a_car_in_a_car_park(data):
    some = [in_window(one, 128) for one in small_objects("cars", 10)]
    scores = [overlap(Clicker(one.image).click(deepest(one.truth)), one.truth) for one in some]
    assert np.mean(scores) > 0.45


def test_the_view_chooses_between_an_object_and_its_part_and_the_preview_agrees(data):
    image = read_raster(data / "fields_sentinel2" / "image.tif")[:4, :300, :300]
    previewer, areas = ObjectPreviewer(core.Raster(image), QUIET), []
    for pixel in [(150, 250), (227, 180)]:
        areas.append([mask_of(image, [pixel], view=view).sum() for view in (60, 600)])
        markers = [clicks(GRID, [pixel]), [], []]
        shown = [previewer.preview(ShapeRequest(markers, view=v), QUIET) for v in (60, 600)]
        assert [own.pixel_count for own in shown] == areas[-1]
    near, far = np.transpose(areas)
    assert (near <= far).all()
    assert 1.5 * near.sum() < far.sum()


@pytest.mark.parametrize("view", [10, 1e5])
def test_a_wrong_view_does_not_hide_a_clear_object(view):
    image, labels = three_fields()
    assert overlap(mask_of(image, [(40, 34)], view=view), labels == 1) > 0.95


@pytest.mark.parametrize("seed", range(3))
def test_clicks_that_fall_anywhere_are_all_kept_and_give_the_object(seed):
    image, truth = generated_object("lake", "mottled", seed, 128)
    seeds, background = scattered_clicks(truth, np.ones_like(truth), np.random.default_rng(seed))
    mask = mask_of(image, seeds, background=background)
    assert mask[tuple(seeds.T)].all()
    assert not mask[tuple(background.T)].any()
    assert overlap(mask, truth) > 0.9


def test_a_scattered_background_click_in_the_object_stays_outside():
    image, labels = three_fields()
    seeds, background = [(30, 25), (50, 25), (30, 45)], [(5, 5), (75, 5), (5, 90), (48, 42)]
    mask = mask_of(image, seeds, background=background)
    assert not mask[48, 42]
    assert overlap(mask, labels == 1) > 0.5


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (2, 2), (7, 1), (40, 50)])
def test_an_even_image_is_one_object_with_a_warning(shape, log):
    assert mask_of(np.full(shape, 7), [(0, 0)], log).all()
    assert any("nearly the whole raster" in text for text in log.warnings)


def test_a_river_is_followed_far_beyond_the_frame_on_any_number_of_threads(limit):
    rows, cols = np.indices((300, 2000))
    truth = np.abs(rows - 150 - 90 * np.sin(cols / 110)) < 5
    image, masks = 1000 + 30 * noise(3, 300, 2000) - 500 * truth, []
    for threads in (1, 3):
        limit(threads=threads)
        masks.append(mask_of(image, [(150, 0)]))
    assert overlap(masks[0], truth) > 0.97
    assert (masks[0] == masks[1]).all()


def test_a_sea_larger_than_the_frame_keeps_its_island():
    rows, cols = np.indices((1300, 1400))
    truth = (cols > 200 + 60 * np.sin(rows / 90)) & (np.hypot(rows - 200, cols - 500) > 40)
    image = np.where(truth, 300 + 10 * noise(2, 1300, 1400), 1500 + 200 * noise(2, 1300, 1400))
    mask = mask_of(image, [(900, 1000)])
    assert (mask != truth).sum() < 0.002 * truth.sum()
    assert not mask[170:230, 480:520].any()


def test_a_result_does_not_depend_on_what_was_clicked_before():
    image, _ = generated_object("lake", "noisy", 3, 96)
    used, fresh = Clicker(image), Clicker(image)
    for pixel, is_seed in [((48, 48), True), ((10, 10), True), ((50, 60), False)]:
        used.click(pixel, is_seed)
    assert (used.mask_of(used.marks[::2]) == fresh.mask_of(used.marks[::2])).all()


def test_the_order_field_counts_and_not_the_order_of_the_features():
    image = patchy_scene(1)[0]
    made = [((20, 30), True), ((22, 36), False), ((35, 45), True), ((30, 40), False)]
    clicker, (seeds, background) = Clicker(image), ordered_clicks(GRID, made)
    expected = [clicker.click(*click) for click in made][-1]
    assert (mask_of(image, seeds[::-1], background=background[::-1]) == expected).all()


def test_a_stroke_and_a_polygon_take_all_that_they_mark():
    image, labels = three_fields()
    stroke = Feature(wkb.line(path((40.5, 30.5), (40.5, 80.5))))
    for marker, inside in (
        (stroke, Window(40, 30, 1, 51)),
        (box(30, 30, 50, 80), Window(30, 30, 20, 50)),
    ):
        mask = mask_of(image, [marker])
        assert mask[inside.slices].all()
        assert overlap(mask, np.isin(labels, (1, 2))) > 0.85


@pytest.mark.parametrize("slip", [1, 2])
def test_a_polygon_that_slips_over_the_edge_takes_nothing_beyond(slip):
    image, labels = three_fields()
    marked = Window(20 - slip, 60, 30, 30)
    expected = labels == 2
    expected[marked.slices] = True
    assert overlap(mask_of(image, [box(20 - slip, 60, 50 - slip, 90)]), expected) > 0.98


def test_within_confines_the_mask_and_the_polygon(log):
    image, labels = three_fields()
    within, polygons = [box(0, 0, 45, 75)], core.InMemory()
    expected = (labels == 1) & (np.indices(labels.shape)[0] < 45)
    assert overlap(mask_of(image, [(30, 34), (40, 116)], log, within=within), expected) > 0.95
    assert any("outside the confining area" in text for text in log.warnings)
    core.extract_object(image, polygons, markers=[(30, 34)], within=within)
    assert polygons.paths[0][:, 0].max() == pytest.approx(44.5, abs=0.05)


def test_a_click_with_no_edge_round_it_says_so(log):
    mask_of(three_fields()[0], [(40, 34)], log)
    assert log.warnings == []
    for seed in range(8):
        mask_of(patchy_scene(seed)[0], [(22, 35)], log)
    assert any("no clear edge" in text for text in log.warnings)


@pytest.mark.parametrize("half_width", [2, 4, 8])
def test_a_background_click_cuts_a_strip_and_leaves_no_part_without_a_seed(half_width):
    image = 2 * noise(3, 60, 200)
    image[:, 30 - half_width : 30 + half_width] += 80
    clicker = Clicker(image)
    clicker.click((30, 20))
    mask = clicker.click((30, 120), False)
    assert ndimage.label(mask, EIGHT)[1] == 1
    assert not mask[:, 120:].any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"markers": []}, "layer or selection is empty"),
        ({"markers": [(500, 5)]}, "outside the raster"),
        ({"background": [(40, 34)]}, "same pixel, at row 40 and column 34"),
        ({"within": [box(0, 0, 9, 9)]}, "No marker lies in the area"),
        ({"view": 0}, "Size of the view"),
        ({"view": np.nan}, "Size of the view"),
        ({"within": [(40, 34)]}, "Give polygons"),
        ({"markers": [Feature(wkb.point(*path((9, 9))[0]), 3, "first")]}, "Feature 3 .* 'first'"),
    ],
)
def test_bad_clicks_get_their_cause(options, message):
    with pytest.raises(core.InputError, match=message):
        core.extract_object(
            three_fields()[0], core.InMemory(), **{"markers": [(40, 34)], **options}
        )
