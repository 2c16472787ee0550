"""A guide says which water is meant; with it, or with samples, red, green and blue will do."""

import numpy as np
import pytest

from morphospec import core
from morphospec.test.support import coasts
from morphospec.test.support.files import line_wkt, pixel_wkt, to_map

SIDE = 160
COAST = coasts.Coast(degrees=0, seed=1)
SCENE = coasts.generated_scene(COAST)
ROWS, COLS = np.indices((SIDE, SIDE))
LAKE = np.hypot(ROWS - 80, COLS - 35) < 18
WITH_LAKE = np.where(LAKE, SCENE[:, :, -1:], SCENE)
ALONG = [(84, -500), (84, 900)]
SAMPLES = {"sea_samples": [pixel_wkt(80, 140)], "land_samples": [pixel_wkt(30, 20)]}


def guide(*points):
    return [line_wkt(to_map(points))]


def stray(lines, side=SIDE):
    return np.abs(COAST.inland(*np.vstack(lines).T / side)).max() * SIDE


@pytest.mark.parametrize("way", [1, -1])
def test_a_guide_along_the_sea_leaves_out_a_lake_within_its_distance(extract, way):
    lines, sea = extract(WITH_LAKE, guide=guide(*ALONG[::way]), guide_distance=500)
    assert len(lines) == 1
    np.testing.assert_array_equal(sea, extract(WITH_LAKE)[1])


def test_a_guide_round_a_lake_means_the_lake(extract):
    ring = [(35 + 22 * np.cos(t), 80 + 22 * np.sin(t)) for t in np.linspace(0, 2 * np.pi, 9)]
    (line,), sea = extract(WITH_LAKE, guide=guide(*ring))
    assert (line[0] == line[-1]).all()
    assert ((sea == 1) != LAKE).sum() < 30


def test_lines_are_confined_to_the_guide(extract):
    (line,), _ = extract(SCENE, guide=guide((84, 60), (84, 100)), guide_distance=200)
    assert 40 <= line[:, 1].min() < 55
    assert 105 < line[:, 1].max() <= 120


def test_a_guide_with_no_coast_near_says_so(extract, log):
    assert not extract(SCENE, guide=guide((10, 0), (10, 160)), guide_distance=100)[0]
    assert "GUIDE_DISTANCE" in log.warnings[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"guide": guide((900, 0), (900, 160))}, "does not come within 250 m"),
        ({"guide": [pixel_wkt(3, 3)]}, "no line"),
        ({"guide": guide(*ALONG), "guide_distance": 0}, "above 0"),
    ],
)
def test_a_guide_that_cannot_be_used_is_refused(extract, options, message):
    with pytest.raises(core.InputError, match=message):
        extract(SCENE, **options)


@pytest.mark.parametrize(
    "options", [SAMPLES, {"guide": guide(*ALONG)}, {"guide": guide(*ALONG[::-1])}]
)
def test_colour_gives_the_waterline_and_not_the_back_of_the_beach(extract, options):
    lines, sea = extract(SCENE[:3], **options)
    assert len(lines) == 1
    assert np.abs(COAST.inland(*lines[0].T / SIDE)).mean() * SIDE < 1
    # Where the beach is a pixel or two wide, it is too thin to be marked.
    assert stray(lines) < 3.5
    assert (sea[80, 150], sea[80, 10]) == (1, 0)


def test_a_short_guide_says_nothing_of_the_sides_past_its_ends(extract):
    col = np.abs(COAST.sampled(SIDE)[80]).argmin()
    lines, sea = extract(SCENE[:3], guide=guide((col - 2, 74), (col + 2, 86)))
    assert stray(lines) < 3.5
    assert not sea[COAST.sampled(SIDE) * SIDE > 5].any()


@pytest.mark.parametrize(
    ("roles", "message"), [(None, "GREEN.*RED.*BLUE"), ({"green": 2, "nir": 4}, "alpha band")]
)
def test_an_rgb_image_without_names_is_led_to_its_colours(extract, roles, message):
    values = np.vstack([SCENE[:3], np.full_like(SCENE[:1], 255)])[: 4 if roles else 3]
    with pytest.raises(core.InputError, match=message):
        extract(values, {"names": ()}, roles=roles, guide=guide(*ALONG))


def test_colour_parts_a_wood_from_the_sea(extract):
    share = COAST.land_share(SIDE)
    forest, sea = (np.reshape(own[:3], (3, 1, 1)) for own in (coasts.COVERS[0], coasts.DEEP_WATER))
    noise = np.random.default_rng(0).normal(0, 15, (3, SIDE, SIDE))
    lines, _ = extract(share * forest + (1 - share) * sea + noise, **SAMPLES)
    assert stray(lines) < 2


def test_a_fine_rgb_image_is_parted_on_an_overview_in_any_tiles(limit):
    fine = SCENE[:3].repeat(4, 1).repeat(4, 2)
    raster = core.Raster(fine, crs="EPSG:32631", geotransform=(5e5, 0.1, 0, 5e6, 0, -0.1))
    options = {"roles": {"blue": 1, "green": 2, "red": 3}, "guide": [(0, 336), (639, 336)]}
    for side in (0, 200):
        limit(tile_side=side)
        lines = core.InMemory()
        assert core.coastline(raster, lines, **options) == 1
        assert stray([lines.paths[0][:, ::-1] + 0.5], 4 * SIDE) < 2


@pytest.mark.parametrize("options", [{}, {"sea_samples": SAMPLES["sea_samples"]}])
def test_colour_alone_is_refused(extract, options):
    with pytest.raises(core.InputError, match="'Guide' or a few of both 'Sea samples'"):
        extract(SCENE[:3], **options)
