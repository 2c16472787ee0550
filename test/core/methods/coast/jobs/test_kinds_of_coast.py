"""Coloured seas, thin land, any pixel size, and what the log and the lines say of doubt."""

import re

import numpy as np
import pytest
from osgeo import gdal

from morphospec import core
from morphospec.test.benchmarks import coast_trials, coast_unseen
from morphospec.test.support import coasts, shorelines
from morphospec.test.support.files import UTM, read_vector

SIDE = 160
COAST = coasts.Coast(degrees=0, seed=1)
CLEAR = coasts.generated_scene(COAST).astype(float)
INLAND = COAST.sampled(SIDE) * SIDE
ROWS, COLS = np.indices((SIDE, SIDE))
BOTH = pytest.mark.parametrize("count", [5, 4], ids=["SWIR", "no SWIR"])


def painted(spectrum, share, scene=CLEAR):
    return scene + share * (np.reshape(spectrum, (5, 1, 1)) - scene)


def places_in(text):
    """Return the rows and columns that a message names."""
    named = np.float64(re.findall(r"at ([\d.]+), ([\d.]+) \(", text)).reshape(-1, 2)
    return ((named - (UTM[0], UTM[3])) / (10, -10))[:, ::-1]


@BOTH
@pytest.mark.parametrize(
    "water",
    [(900, 1300, 1500, 1000, 200), (500, 700, 420, 800, 130), (1500, 1900, 900, 180, 80)],
    ids=["turbid", "algal", "reef flat"],
)
def test_no_line_parts_a_sea_of_two_colours(extract, water, count):
    share = (1 - COAST.land_share(SIDE)) * ((ROWS - 60) / 40).clip(0, 1)
    _, sea = extract(painted(water, share)[:count])
    assert (sea[INLAND < -4] == 1).all()
    assert (sea[INLAND > 2] == 0).all()


@BOTH
def test_a_breakwater_stays_in_one_piece(extract, count):
    mole = (np.abs(ROWS - 80 - (COLS - 80) / 3) < 1.6) & (COLS < 140) & (INLAND < 1)
    lines, sea = extract(painted((1700, 1900, 2100, 2400, 2700), mole)[:count])
    assert len(lines) == 1
    assert (sea[mole] == 0).mean() > 0.9


@pytest.mark.parametrize("metres", [2.5, 5, 10, 20])
def test_the_pixel_size_does_not_decide_which_islets_stay(extract, log, metres):
    islets = ((abs(ROWS - 39.5) < 6) & (abs(COLS - 129.5) < 6)) | (
        (abs(ROWS - 120.5) < 3) & (abs(COLS - 130.5) < 3)
    )
    finest = painted(coasts.COVERS[0], islets).repeat(4, 1).repeat(4, 2)
    step = int(metres / 2.5)
    scene = finest.reshape(5, -1, step, 4 * SIDE // step, step).mean(axis=(2, 4))
    lines, _ = extract(scene, {"geotransform": (UTM[0], metres, 0, UTM[3], 0, -metres)})
    island, shore = sorted((line * metres / 10 for line in lines), key=len)
    assert np.ptp(island, axis=0) == pytest.approx([12, 12], abs=1)
    assert np.abs(COAST.inland(*shore.T / SIDE)).mean() * SIDE < 0.3
    (note,) = (text for text in log.infos if text.startswith("Islets under 5,000 square metres"))
    assert np.abs(places_in(note) - (121, 131)).max() < 4


@pytest.mark.parametrize(
    ("options", "count"),
    [
        ({}, 1),
        ({"min_area": 2000}, 2),
        ({"min_island": 20}, 2),
        ({"min_island": 50, "min_area": 0}, 1),
    ],
)
def test_the_smallest_island_is_in_square_metres_or_else_in_pixels(extract, options, count):
    islet = (abs(ROWS - 120.5) < 3) & (abs(COLS - 130.5) < 3)
    assert len(extract(painted(coasts.COVERS[0], islet), **options)[0]) == count


def test_a_pond_that_the_edge_cuts_is_no_sea_and_is_named(extract, log):
    pond = np.hypot(ROWS - 10, COLS - 30) < 20
    lines, sea = extract(painted(coasts.DEEP_WATER, pond)[:, :, :64])
    assert not lines
    assert not sea.any()
    (place,) = places_in(" ".join(log.warnings)).astype(int)
    assert pond[tuple(place)]


def test_a_line_round_a_cloud_is_a_doubtful_stretch_whose_place_is_named(tmp_path, extract, log):
    cloud = (1.5 - np.hypot(ROWS - 110, COLS - 85) / 20).clip(0, 1)
    lines, _ = extract(painted((6000, 6000, 6100, 6500, 5200), cloud), find_clouds=False)
    confidences = [fields["confidence"] for _, fields in read_vector(tmp_path / "lines.gpkg")]
    assert [own < 0.5 for own in confidences] == [False, True, False]
    (place,) = places_in(log.warnings[-1])
    assert np.hypot(*(lines[1][:, ::-1] - place).T).min() < 1
    assert np.hypot(*(place - (110, 85))) < 32


@pytest.mark.parametrize(("names", "words"), [(("VV", "VH"), "is radar"), (None, "has one band")])
def test_radar_is_told_that_it_cannot_be_traced(extract, names, words):
    with pytest.raises(core.InputError, match=f"{words}.*Extract object"):
        extract(CLEAR[: 2 if names else 1], {"names": names})


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize("has_swir", [True, False])
def test_the_probes_are_righter_than_with_a_water_index(has_swir):
    ours = sum(is_right.sum() for *_, is_right in coast_trials.probes(has_swir))
    assert ours > coast_unseen.thresholded_probes(has_swir)


def test_a_tombolo_joins_its_peninsula_to_the_land(data, extract):
    (path,) = (data / "coast_world" / "mayreau").glob("2019-03-03*.tif")
    (line,), _ = extract(str(path))
    assert line[:, 1].min() < 10


def test_a_clear_desert_is_all_land(data, extract, log):
    lines, sea = extract(str(data / "coast_world/abudhabi/20180328.tif"))
    assert not lines
    assert not sea.any()
    assert "all land" in log.warnings[-1]


def test_a_reef_is_sea_but_for_its_islet(data, extract, log):
    lines, sea = extract(str(data / "coast_world/seribu/undated_S2.tif"))
    assert len(lines) == 1
    assert 0.99 < (sea == 1).mean() < 1
    assert not any("swapped" in text for text in log.warnings)


@pytest.mark.usefixtures("data")
def test_an_overcast_rgb_image_has_no_line(tmp_path, log):
    for date in [date for date in shorelines.dates() if date.sky == "overcast"][::3]:
        gdal.Translate(image := str(tmp_path / "rgb.tif"), str(date.path), bandList=[1, 2, 3])
        guide = shorelines.FOLDER / "guide.geojson"
        assert core.coastline(image, core.InMemory(), guide=guide, progress=log) == 0
