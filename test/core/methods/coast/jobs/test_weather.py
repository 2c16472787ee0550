"""Surf, haze, shadow, cloud and snow on a known coast: the right line, or a gap and a warning."""

import re

import numpy as np
import pytest
from osgeo import gdal
from scipy import ndimage

from morphospec.core import InputError, Raster
from morphospec.test.support import coasts
from morphospec.test.support.files import UTM, crs, pixel_wkt, write_raster

SIDE = 160
COAST = coasts.Coast(degrees=0, seed=1)
CLEAR = coasts.generated_scene(COAST).astype(float)
INLAND = COAST.sampled(SIDE) * SIDE
ROWS, COLS = np.indices((SIDE, SIDE))
CLOUD, FOAM = (6000, 6000, 6100, 6500, 5200), (4200, 4200, 4000, 3300, 700)
BOTH = pytest.mark.parametrize("count", [5, 4], ids=["SWIR", "no SWIR"])


def covered(scene, spectrum, share):
    return scene + share * (np.array(spectrum, float)[:, None, None] - scene)


def cumulus(row, col, radius):
    return ndimage.gaussian_filter(1.0 * (np.hypot(ROWS - row, COLS - col) < radius), 3)


def texture(sigma):
    noise = ndimage.gaussian_filter(np.random.default_rng(2).normal(size=(SIDE, SIDE)), sigma)
    return noise / noise.std()


def stray(lines):
    """Return how far from the true coast the furthest vertex is, in pixels."""
    return np.abs(COAST.inland(*np.vstack(lines).T / SIDE)).max() * SIDE


@BOTH
def test_surf_is_sea(extract, log, count):
    surf = (1 - COAST.land_share(SIDE)) * (INLAND > -12) * (0.7 + 0.2 * texture(2)).clip(0, 1)
    lines, sea = extract(covered(CLEAR, FOAM, surf)[:count])
    assert len(lines) == 1
    # Without SWIR, a narrow beach stands out from the foam less than the fields behind it do.
    assert stray(lines) < (1.2 if count == 5 else 2.5)
    assert (sea[INLAND < -2] == 1).all()
    assert not log.warnings


@BOTH
def test_haze_changes_nothing(extract, count):
    lines, _ = extract(covered(CLEAR, CLOUD, 0.3 + 0.1 * ROWS / SIDE)[:count])
    assert len(lines) == 1
    assert stray(lines) < 1


@BOTH
@pytest.mark.parametrize(
    "sand",
    [(1000, 1300, 1500, 1750, 1000), (500, 600, 650, 850, 720), (1300, 1400, 1500, 1900, 2000)],
    ids=["wet", "dark", "grey"],
)
def test_any_sand_is_land(extract, sand, count):
    lines, _ = extract(covered(CLEAR, sand, COAST.land_share(SIDE) * (INLAND < 9))[:count])
    assert len(lines) == 1
    assert stray(lines) < 2


def test_land_in_a_clouds_shadow_is_not_sea(extract):
    lines, sea = extract(CLEAR * (1 - 0.7 * cumulus(80, 60, 35)))
    assert stray(lines) < 1.5
    assert not (sea[INLAND > 2] == 1).any()


@BOTH
def test_the_line_stops_under_cloud_and_the_log_says_for_how_far(extract, log, count):
    cloud = cumulus(80, 85, 25)
    lines, sea = extract(covered(CLEAR, CLOUD, cloud)[:count])
    assert len(lines) == 2
    assert stray(lines) < 3
    assert (sea[cloud > 0.9] == 255).all()
    assert (sea[(COLS > 130) | (COLS < 30)] == (INLAND < 0)[(COLS > 130) | (COLS < 30)]).all()
    (warning,) = log.warnings
    assert 450 <= int(re.search(r"hides about (\d+) m", warning)[1]) <= 750


def test_cloud_can_be_left_alone(extract, log):
    lines, sea = extract(covered(CLEAR, CLOUD, cumulus(80, 85, 25)), find_clouds=False)
    assert stray(lines) > 15
    assert sea.max() == 1
    assert ["doubtful" in text for text in log.warnings] == [True]


@BOTH
def test_a_bare_island_is_land_and_a_cloud_at_sea_is_not(extract, count):
    scene = covered(CLEAR, CLOUD, cumulus(40, 130, 10))
    scene = covered(scene, (1700, 1800, 1900, 2100, 2200), np.hypot(ROWS - 120, COLS - 130) < 10)
    lines, sea = extract(scene[:count])
    assert (len(lines), sea[40, 130], sea[120, 130]) == (2, 1, 0)


def test_a_white_quay_is_told_from_cloud_by_its_sharp_edge(extract):
    quay = (np.abs(ROWS - 120) < 12) & (np.abs(COLS - 130) < 6)
    scene = covered(
        covered(CLEAR, CLOUD, cumulus(40, 130, 10)), (5800, 5900, 6000, 6100, 6000), quay
    )
    _, sea = extract(scene[:4], {"geotransform": (5e5, 30, 0, 5e6, 0, -30)})
    assert (sea[40, 130], sea[120, 130]) == (1, 0)


def test_a_land_sample_keeps_an_island_that_looks_like_cloud(extract):
    lines, sea = extract(
        covered(CLEAR, CLOUD, cumulus(40, 130, 10)), land_samples=[pixel_wkt(40, 130)]
    )
    assert len(lines) == 2
    assert not sea[36:45, 126:135].any()


@BOTH
def test_an_overcast_scene_has_no_line_and_an_empty_mask(extract, log, count):
    scene = covered(CLEAR, CLOUD, 0.97) * (1 + 0.15 * texture(8))
    lines, sea = extract(scene[:count])
    assert not lines
    assert (sea == 255).all()
    assert "overcast" in log.warnings[-1]


def test_snow_is_not_taken_for_surf(extract, log):
    snow = COAST.land_share(SIDE) * (np.hypot(ROWS - 80, COLS - 30) > 12)
    scene = covered(CLEAR, (8000, 8000, 7900, 7000, 800), snow)
    lines, sea = extract(scene, {"geotransform": (5e5, 30, 0, 5e6, 0, -30)})
    assert not (sea[INLAND > 2] == 1).any()
    assert stray(lines) < 2.5 if lines else "snow" in log.warnings[-1]


def test_tiles_change_nothing_under_cloud(extract, limit):
    scene = covered(CLEAR, CLOUD, cumulus(80, 85, 25) + cumulus(20, 135, 9))
    whole = extract(scene)[1]
    limit(tile_side=48, threads=3)
    np.testing.assert_array_equal(extract(scene)[1], whole)


@pytest.mark.parametrize("clouded", [False, True])
def test_a_lagoon_that_the_edge_cuts_is_land_whatever_hides_the_sea(extract, clouded):
    scene = covered(CLEAR, (300, 280, 200, 110, 60), (ROWS < 90) & (np.abs(COLS - 30) < 13))
    _, sea = extract(covered(scene, CLOUD, clouded * cumulus(120, 140, 55)))
    assert (sea[20, 30], sea[20, 140]) == (0, 1)


@pytest.mark.parametrize(
    ("clear", "cloud", "meaning"),
    [
        (np.uint8(0), 255, "a mask"),
        (np.uint16(21952), 22280, "QA_PIXEL"),
        (np.uint16(5504), 7440, "QA_PIXEL"),
        (np.uint8(6), 9, "scene classes"),
        (np.uint16(0), 1024, "a mask"),
        (np.float32(0.2), 0.7, "probability"),
    ],
)
def test_a_cloud_raster_on_coarser_pixels_cuts_the_line(
    tmp_path, extract, log, clear, cloud, meaning
):
    values = np.full((80, 80), clear)
    values[30:50, 20:] = cloud
    coarse = (UTM[0], 20, 0, UTM[3], 0, -20)
    lines, sea = extract(
        CLEAR, clouds=write_raster(tmp_path / "q.tif", values, geotransform=coarse)
    )
    assert len(lines) == 2
    np.testing.assert_array_equal(sea == 255, (ROWS >= 60) & (ROWS < 100) & (COLS >= 40))
    assert sea[20, 150] == sea[140, 150] == 1
    assert any(meaning in text for text in log.infos)
    assert re.search(r"hides about 4\d0 m", log.warnings[-1])


def test_a_cloud_raster_in_another_crs_falls_on_the_same_pixels(tmp_path, extract):
    hidden = np.hypot(ROWS - 80, COLS - 85) < 30
    own = write_raster(tmp_path / "own.tif", np.uint8(hidden))
    gdal.Warp(str(tmp_path / "warped.tif"), own, dstSRS=crs(4326), width=900, height=900)
    assert ((extract(CLEAR, clouds=tmp_path / "warped.tif")[1] == 255) != hidden).sum() < 5


def test_a_cloud_raster_that_hides_all_gives_no_line(extract, log):
    lines, sea = extract(CLEAR, clouds=np.ones((SIDE, SIDE), np.uint8))
    assert not lines
    assert (sea == 255).all()
    assert "hides 100% of the scene" in log.warnings[-1]


@pytest.mark.parametrize("nodata", [0, 255])
def test_a_mask_is_read_whichever_of_its_values_is_nodata(tmp_path, extract, nodata):
    hidden = np.abs(ROWS - 80) < 20
    clouds = write_raster(tmp_path / "mask.tif", np.uint8(255 * hidden), nodata=nodata)
    np.testing.assert_array_equal(extract(CLEAR, clouds=clouds)[1] == 255, hidden)


def test_what_is_hidden_beyond_a_short_line_is_counted(extract, log):
    extract(CLEAR, clouds=np.uint8((np.abs(ROWS - 80) > 10) & (np.abs(COLS - 80) < 30)))
    assert int(re.search(r"or (\d+)%", log.warnings[-1])[1]) > 80


@pytest.mark.parametrize(
    ("clouds", "message"),
    [
        (np.uint8(ROWS % 10), "'SCL' or 'prob'"),
        (np.uint8(ROWS % 5), "raster calculator"),
        (np.zeros((2, SIDE, SIDE), np.uint8), "2 bands"),
        (np.zeros((20, 20), np.uint8), "no CRS"),
        (Raster(np.uint8(ROWS > 9), crs="EPSG:32631", geotransform=(0, 1, 0, 0, 0, -1)), "overlap"),
    ],
)
def test_a_cloud_raster_that_cannot_be_read_is_refused(extract, clouds, message):
    with pytest.raises(InputError, match=message):
        extract(CLEAR, clouds=clouds)
