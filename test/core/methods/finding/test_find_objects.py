"""Finding and counting objects, from examples to points and outlines."""

import numpy as np
import pytest
from osgeo import ogr

from morphospec import core
from morphospec.core.base.errors import InputError
from morphospec.core.base.window import Window
from morphospec.core.methods.finding.jobs.preview import FindPreviewer
from morphospec.core.ops.geometry import wkb
from morphospec.core.ops.geometry.feature import Feature, parts_of
from morphospec.core.runner.preview import FindRequest
from morphospec.test.benchmarks.finding_scores import drawn_examples, f_score, scenes_of
from morphospec.test.support.counting import find, mask_of, outlines_of, scattered
from morphospec.test.support.objects import deepest

ALL = list(range(1, 26))


def ious(found, labels):
    pairs = zip(found.ids(labels), found.rings)
    masks = [(labels == number, mask_of(ring, labels.shape)) for number, ring in pairs]
    return np.array([(one & other).sum() / (one | other).sum() for one, other in masks])


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("tank", {"sizes": (0.7, 1.6)}),
        ("boat", {"sizes": (0.75, 1.4), "bands": 1}),
        ("hook", {"sizes": (0.8, 1.25), "bands": 200}),
        ("boat", {"zoom": 3}),
    ],
)
def test_each_object_is_found_once_and_outlined_at_any_heading(kind, options):
    image, labels = scattered([kind], **options)
    found = find(image, labels, [1, 2, 3], with_rings=True)
    assert (found.count, sorted(found.ids(labels)), found.warnings) == (25, ALL, [])
    assert ious(found, labels).min() > 0.85
    assert found.fields["example"].tolist() == [1] * 3 + [0] * 22
    assert found.fields["object"].tolist() == ALL
    assert (np.diff(found.fields["score"]) <= 0).all()
    assert found.fields["score"][2] == 1 > found.fields["score"][3] >= 0.5


@pytest.mark.parametrize("examples", [[1], [1, 3, 5]])
@pytest.mark.parametrize("kinds", [("tank", "tank 1"), ("boat", "tank")])
def test_another_spectrum_or_another_shape_is_left_out(kinds, examples):
    image, labels = scattered(kinds, bands=6)
    assert sorted(find(image, labels, examples).ids(labels)) == ALL[::2]


def test_touching_objects_come_apart_into_valid_outlines_that_do_not_overlap():
    image, labels = scattered(["tank"], spacing=17, jitter=0)
    found = find(
        np.pad(image, ((0, 0), (0, 99), (0, 99)), "edge"), labels, [1, 8, 14], with_rings=True
    )
    assert sorted(found.ids(labels)) == ALL
    assert ious(found, labels).min() > 0.8
    polygons = [ogr.CreateGeometryFromWkb(wkb.polygon([ring])) for ring in found.rings]
    for index, (polygon, (row, col)) in enumerate(zip(polygons, found.points)):
        assert polygon.IsValid()
        assert polygon.Contains(ogr.CreateGeometryFromWkb(wkb.point(col, row)))
        assert all(polygon.Intersection(other).GetArea() < 0.5 for other in polygons[:index])


def test_clicks_do_for_outlines_and_none_counts_twice():
    image, labels = scattered(["boat"])
    clicks = [deepest(labels == number) for number in (1, 2, 3)]
    assert sorted(find(image, labels, clicks=clicks).ids(labels)) == ALL
    twice = [*clicks, np.add(clicks[2], 1)]
    found = find(image, labels, [1, 1], clicks=twice, with_rings=True)
    assert (sorted(found.ids(labels)), found.fields["example"].sum()) == (ALL, 3)
    assert ious(found, labels).min() > 0.7
    assert "the same object as another" in found.warnings[0]


def test_more_examples_than_templates_are_all_counted():
    image, labels = scattered(["tank"])
    found = find(image, labels, ALL[:23], with_rings=True)
    assert (sorted(found.ids(labels)), found.fields["example"].sum()) == (ALL, 23)
    assert ious(found, labels).min() > 0.9


def test_a_few_rejected_finds_take_their_like_with_them():
    image, labels = scattered(["tank", "block"])
    assert find(image, labels, [1, 3, 5]).count == 25
    background = [deepest(labels == number) for number in (2, 4, 6, 8, 10)]
    assert sorted(find(image, labels, [1, 3, 5], background=background).ids(labels)) == ALL[::2]


def test_even_objects_of_any_shape_get_their_own_outlines():
    image, labels = scattered(["pond"], bands=2)
    found = find(image, labels, [1, 2, 3], with_rings=True)
    # The longest is counted as two.
    assert (set(found.ids(labels)), found.count) == (set(ALL), 26)
    assert np.sort(ious(found, labels))[2] > 0.95


def test_an_area_of_background_holds_no_find():
    image, labels = scattered(["tank"])
    area = np.zeros_like(labels)
    area[170:] = 1
    background = outlines_of(area, [1], core.Raster(image).grid)
    found, everywhere = (find(image, labels, [1, 2], background=own) for own in (background, None))
    assert sorted(found.ids(labels)) == ALL[:15]
    assert set(found.fields["score"]) < set(everywhere.fields["score"])


def test_the_sensitivity_only_moves_the_cut():
    image, labels = scattered(["pond", "boat"], sizes=(0.5, 1.5))
    most = find(image, labels, [1, 3, 5], sensitivity=0.95)
    counts = []
    for sensitivity in (0, 0.2, 0.5):
        found = find(image, labels, [1, 3, 5], sensitivity=sensitivity)
        counts.append(found.count)
        assert (found.points == most.points[most.fields["score"] >= 1 - sensitivity]).all()
    assert 3 == counts[0] < counts[1] < counts[2] < most.count


@pytest.mark.parametrize("zoom", [1, 2])
def test_tiles_and_threads_lose_and_double_nothing(limit, zoom):
    image, labels = scattered(["hook", "pond"], sizes=(0.7, 1.4), zoom=zoom)
    whole = find(image, labels, [1, 3, 5], sensitivity=0.9)
    limit(tile_side=37, threads=2)
    tiled = find(image, labels, [1, 3, 5], sensitivity=0.9)
    np.testing.assert_allclose(tiled.points, whole.points, atol=0.01)


def test_the_units_of_the_image_do_not_matter():
    image, labels = scattered(["boat"], sizes=(0.7, 1.4))
    one, other = (find(x, labels, [1, 2, 3]) for x in (image, 1e-4 * image - 0.02))
    np.testing.assert_allclose(one.fields["score"], other.fields["score"], atol=1e-3)


@pytest.mark.parametrize("zoom", [1, 2])
def test_nodata_and_glints_give_no_find_and_no_outline(zoom):
    image, labels = scattered(["tank"], zoom=zoom, jitter=0)
    image[:, 100 * zoom, 66 * zoom] = 1e7
    image[:, :, 201 * zoom :] = np.nan
    found = find(image, labels, [1, 2, 3], with_rings=True)
    assert set(ALL) - set(ALL[3::5] + ALL[4::5]) <= set(found.ids(labels)) <= set(ALL)
    assert found.count == len(set(found.ids(labels)))
    assert np.vstack(found.rings)[:, 0].max() < 201 * zoom + 0.5


@pytest.mark.parametrize("zoom", [1, 2])
def test_scan_gaps_split_no_example_and_no_find(zoom):
    image, labels = scattered(["tank"], zoom=zoom)
    image[:, np.arange(len(labels)) // zoom % 13 < 2] = np.nan
    found = find(image, labels, [1, 7, 13], with_rings=True)
    assert (sorted(found.ids(labels)), found.fields["example"].sum()) == (ALL, 3)
    assert ious(found, labels).min() > 0.75


def test_a_closed_line_is_an_outline():
    image, labels = scattered(["tank"])
    rings = [
        parts_of(own)[0].paths[0] for own in outlines_of(labels, [1, 2], core.Raster(image).grid)
    ]
    lines = [Feature(wkb.line(ring)) for ring in rings]
    assert core.find_objects(image, core.InMemory(), examples=lines) == 25


def test_a_click_on_the_ground_is_not_taken_for_an_object():
    _, labels = scattered(["tank"], side=3)
    image = np.uint8(labels > 0)
    assert "span most of the image" in find(image, labels, clicks=[(5, 5)]).warnings[0]


def test_flat_ground_gives_no_find():
    _, labels = scattered(["tank"], side=3)
    found = find(np.uint8(labels > 0), labels, [1])
    assert sorted(found.ids(labels)) == ALL[:9]
    found = find(np.ones_like(labels), labels, [1, 2], with_rings=True)
    assert found.count == 2
    assert "Nothing else in the image is like" in found.warnings[-1]


@pytest.mark.parametrize("examples", [[1], [1, 2, 3]])
def test_a_scene_with_nothing_else_says_so(examples):
    image, labels = scattered(["tank"])
    ground = scattered(["tank"], spacing=260, side=1, jitter=0)[0]
    ground[:, 125:165, 125:165] = ground[:, 200:240, 125:165]
    found = find(np.where(np.isin(labels, examples), image, ground), labels, examples)
    assert found.count == len(examples)
    assert "Nothing else in the image is like" in found.warnings[-1]


@pytest.mark.parametrize(
    ("examples", "message"),
    [
        ([1, 2], "The examples are unlike each other"),
        ([1, 2, 3, 4], "The examples are unlike each other"),
        ([1, 3, 5, 7, 4], "Some examples are unlike the others (feature 4)"),
    ],
)
def test_unlike_examples_are_named(examples, message):
    image, labels = scattered(["tank", "hook 1"])
    assert message in find(image, labels, examples).warnings[0]


def test_examples_that_cannot_be_used_are_named():
    image, labels = scattered(["tank"])
    labels[3, 3], labels[-6:] = 99, 100
    image[:, labels == 4] = np.nan
    found = find(image, labels, [1, 2, 4, 99])
    assert "1 on nodata (feature 4)" in found.warnings[0]
    assert "of one pixel" in found.warnings[1]
    assert "(feature 99)" in found.warnings[1]
    assert found.fields["example"].sum() == 2
    for ids, options, message in (
        ([99], {}, "The examples are of one pixel"),
        ([4], {}, "None of the examples can be used: 1 on nodata"),
        ([1], {"background": [deepest(labels == 1)]}, r"as background too \(feature 1\)"),
        ([1, 100], {}, "unlike each other: feature 100 is 18 times as long as feature 1,"),
        ([1], {"sensitivity": 2}, "Give a number from 0 to 0.95"),
    ):
        with pytest.raises(InputError, match=message):
            find(image, labels, ids, **options)


def test_the_preview_shows_the_finds_of_the_job(log):
    image, labels = scattered(["boat", "pond"], sizes=(0.7, 1.4))
    raster, view = core.Raster(image), Window(60, 40, 150, 180)
    previewer, examples = FindPreviewer(raster, log), outlines_of(labels, [1, 3], raster.grid)
    for sensitivity in (0.5, 0.9):
        shown = previewer.preview(FindRequest(view, examples, (), sensitivity), log).objects
        found = find(raster, labels, [1, 3], sensitivity=sensitivity)
        scores = found.fields["score"][view.holds(*found.points.T)]
        assert len(scores) >= 4
        np.testing.assert_allclose([one.score for one in shown], scores, atol=1e-4)


@pytest.mark.parametrize(("kind", "least"), [("cars", 0.8), ("planes", 0.9), ("tanks", 0.97)])
def test_real_objects_are_counted(data, kind, least):
    _, image, labels = scenes_of(kind)[-1]
    examples = drawn_examples(labels, 0)
    assert f_score(find(image, labels, examples).ids(labels), labels, examples) >= least
