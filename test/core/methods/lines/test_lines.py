"""Lines along generated roads, whose middle and width are known."""

import re

import numpy as np
import pytest
from osgeo import ogr
from scipy.spatial import cKDTree

from morphospec import core
from morphospec.core.base.window import Window
from morphospec.core.ops.geometry import wkb
from morphospec.core.ops.geometry.feature import Feature
from morphospec.core.ops.geometry.polylines import resampled
from morphospec.test.support.clicks import clicks

GRID = core.Raster(np.zeros((1, 1))).grid
ALONG = np.linspace(0, 1, 400)
WAVE = np.c_[70.3 + 35 * np.sin(7 * ALONG), 220 * ALONG]


def road(axis, width, shape=(140, 220), contrast=400, bands=3):
    """Return noisy bands with a strip round an axis. Its edge pixels are mixed."""
    pixels = np.indices(shape).reshape(2, -1).T
    gaps = cKDTree(resampled(axis, 0.2)).query(pixels, distance_upper_bound=width + 1)[0]
    share = (width / 2 + 0.5 - gaps.reshape(shape)).clip(0, 1)
    return 1000 + contrast * share + np.random.default_rng(0).normal(0, 20, (bands, *shape))


def traced(image, markers, log=None, **options):
    lines = core.InMemory()
    quiet = core.Progress(on_warning=lambda text: None)
    core.trace_line(image, lines, markers=markers, progress=log or quiet, **options)
    return lines


def offsets(line, axis):
    return cKDTree(resampled(axis, 0.05)).query(resampled(line, 1))[0]


def old_line(pixels):
    return Feature(wkb.line(GRID.to_map(np.array(pixels, float)[:, ::-1] + 0.5)))


@pytest.mark.parametrize("contrast", [-400, 400])
@pytest.mark.parametrize("width", [1.5, 3, 7, 16])
def test_clicks_off_the_middle_give_the_middle_and_the_width(width, contrast, log):
    polygons, beside = core.InMemory(), max(width / 3, 2)
    ends = WAVE[[30, -30]] + [(beside, 0), (-beside, 0)]
    lines = traced(road(WAVE, width, contrast=contrast), ends, log, polygons=polygons)
    (line,), (length,) = lines.paths, lines.fields["length"]
    assert offsets(line, WAVE).mean() < 0.2 + width / 50
    assert np.hypot(*(line[[0, -1]] - ends).T).max() < beside + 1.5
    assert len(line) < length / 5
    assert lines.fields["width"][0] == pytest.approx(width, abs=0.4 + width / 30)
    assert ogr.CreateGeometryFromWkb(polygons.wkb[0]).IsValid()
    assert polygons.fields["area"].tolist() == pytest.approx(
        [length * lines.fields["width"][0]], 0.1
    )
    assert width > 10 or log.warnings == []


@pytest.mark.parametrize("bands", [1, 200])
def test_it_goes_round_a_block_and_under_a_tree(bands):
    axis = np.array([(110.0, 20), (25, 20), (25, 120), (110, 120)])
    image = road(axis, 8, (130, 140), bands=bands)
    image[:, 15:35, 60:75] = 700
    (line,) = traced(image, axis[[0, -1]]).paths
    assert offsets(line, axis).max() < 4


def test_points_count_by_their_order_and_choose_the_branch():
    upper, lower = (
        np.c_[70 + reach * np.sin(np.pi * ALONG), 10 + 200 * ALONG] for reach in (-25, 55)
    )
    image = np.maximum(road(upper, 4), road(lower, 4))
    start, end, middle = clicks(GRID, lower[[0, -1, 200]])
    (short,) = traced(image, [start, end]).paths
    (long,) = traced(
        image, [p._replace(value=n) for p, n in ((end, 7), (start, 2), (middle, 3))]
    ).paths
    assert max(offsets(short, upper).mean(), offsets(long, lower).mean()) < 0.5
    assert long[0, 1] < long[-1, 1]


def test_a_point_with_no_order_joins_the_two_that_it_lies_between():
    start, middle, end = clicks(GRID, WAVE[[30, 200, -30]])
    ends, image = [start._replace(value=1), end._replace(value=3)], road(WAVE, 4)
    expected = traced(image, [*ends, middle._replace(value=2)]).paths
    np.testing.assert_array_equal(traced(image, [*ends, middle]).paths, expected)


@pytest.mark.parametrize("width", [2, 9])
@pytest.mark.parametrize(
    "places", [(30, 200, 370), (30, 370, 200), (30, 370, 330), (200, 30, 370), (30, 36, 364, 370)]
)
def test_only_points_out_of_order_get_a_warning(places, width, log):
    traced(road(WAVE, width), WAVE[[*places]], log)
    assert any("turns back" in text for text in log.warnings) == (sorted(places) != [*places])


def test_points_under_a_pixel_apart_still_make_a_line():
    track = [Feature(wkb.point(*xy)) for xy in GRID.to_map(WAVE[100:112, ::-1] + 0.5)]
    (line,) = traced(road(WAVE, 4), track).paths
    assert offsets(line, WAVE).max() < 1


def test_every_weak_stretch_is_named(log):
    axis = np.array([(40.0, 0), (40, 400)])
    image = road(axis, 3, (80, 400))
    for left in (80, 260):
        image[:, 35:46, left : left + 60] = image[:, :11, :60]
    traced(image, [(40, 10), (40, 390)], log)
    (text,) = (text for text in log.warnings if "guess" in text)
    columns = np.array(re.findall(r"\(([\d.]+),", text), float)
    assert [(np.abs(columns - middle) < 35).any() for middle in (110, 290)] == [True] * 2


def test_a_line_that_runs_back_over_itself_has_a_valid_polygon(data):
    polygons = core.InMemory()
    path = data / "amazon_landsat5" / "image.tif"
    traced(path, [(157, 77), (168, 72), (132, 44)], polygons=polygons)
    assert {ogr.CreateGeometryFromWkb(shape).IsValid() for shape in polygons.wkb} == {True}


def test_each_old_line_moves_onto_its_own_road():
    other = WAVE - (30, 0)
    image = np.maximum(road(WAVE, 2), road(other, 5))
    lines = traced(image, [old_line(np.add(axis[20:-20:25], (4, -2))) for axis in (WAVE, other)])
    assert [offsets(*pair).mean() < 0.4 for pair in zip(lines.paths, (WAVE, other))] == [True] * 2
    assert lines.fields["width"].tolist() == pytest.approx([2, 5], abs=0.6)


def test_an_old_ring_stays_a_ring():
    ring = (70, 100) + 50 * np.c_[np.sin(2 * np.pi * ALONG), np.cos(2 * np.pi * ALONG)]
    lines = traced(road(ring, 3), [old_line(np.vstack([ring[::30], ring[:1]]) + 2)])
    assert lines.fields["length"].tolist() == pytest.approx([100 * np.pi], rel=0.02)
    assert (lines.paths[0][0] == lines.paths[0][-1]).all()


def test_an_old_line_is_cut_to_the_raster():
    axis = np.array([(60.0, -500), (60, 900)])
    lines = traced(road(axis, 3), [old_line(axis + 3)])
    assert lines.fields["length"].tolist() == pytest.approx([220], abs=4)


def test_a_long_line_crosses_tiles_on_any_number_of_threads(limit):
    axis = np.c_[250 + 180 * np.sin(9 * ALONG), 1300 * ALONG]
    image, found = road(axis, 3, (500, 1300)), []
    for threads in (1, 2):
        limit(threads=threads)
        found += traced(image, axis[[5, 300, -5]]).paths
    assert offsets(found[0], axis).max() < 1
    np.testing.assert_array_equal(*found)


def test_nodata_leaves_a_gap_and_says_so(log):
    image = road(WAVE, 5)
    image[:, :, 100:110] = np.nan
    lines = traced(image, WAVE[[30, -30]], log)
    assert [line[:, 1].max() < 100 or line[:, 1].min() > 109 for line in lines.paths] == [True] * 2
    assert any("crosses nodata" in text for text in log.warnings)


@pytest.mark.parametrize("noise", [0, 20])
def test_where_there_is_no_line_it_says_so_and_gives_no_width(noise, log):
    image, polygons = np.random.default_rng(0).normal(1000, noise, (3, 90, 150)), core.InMemory()
    lines = traced(image, [(20, 20), (70, 130)], log, polygons=polygons)
    assert (lines.fields["width"].tolist(), polygons.wkb) == ([None], [])
    assert any("no clear line" in text for text in log.warnings)


@pytest.mark.parametrize("shape", [(1, 5), (2, 2), (9, 3)])
def test_a_tiny_raster(shape):
    image = np.random.default_rng(0).random(shape)
    (length,) = traced(image, [(0, 0), np.subtract(shape, 1)]).fields["length"]
    assert 0 < length < sum(shape)


def test_a_search_that_outgrows_the_memory_asks_for_a_marker(limit):
    limit(memory_mb=150)
    image = np.random.default_rng(0).integers(0, 255, (1400, 1400), np.uint8)
    with pytest.raises(core.InputError, match="Add a marker between them"):
        traced(image, [(50, 50), (1350, 1350)])


@pytest.mark.parametrize(
    ("markers", "message"),
    [
        ([(70, 5)], "Add one at its other end"),
        ([(70, 5), (70, 5)], "Add one at its other end"),
        ([(70, 5), (700, 5)], "Add one at its other end"),
        ([], "layer or selection is empty"),
        (
            [Feature(wkb.polygon([GRID.to_map(np.array([(0, 0), (9, 0), (9, 9), (0, 0)]))]))],
            "polygon",
        ),
    ],
)
def test_bad_markers_get_their_cause(markers, message):
    with pytest.raises(core.InputError, match=message):
        traced(np.ones((80, 80)), markers)


def test_the_amazon_road_is_followed_and_a_cut_bend_is_told(data, log):
    path = data / "amazon_landsat5" / "image.tif"
    lines = traced(path, [(3, 59), (38, 190)], log)
    red = core.Raster(path).select([3]).read(Window(0, 0, 60, 220)).values[0]
    bright = np.argwhere(red > np.median(red) + 4)
    assert (cKDTree(bright).query(resampled(lines.paths[0], 1))[0] < 1.5).mean() > 0.8
    assert any("is a guess" in text for text in log.warnings)
    assert 30 < lines.fields["width"][0] < 90
