"""The coast is the same through masked cloud, and in a product's digital numbers."""

import json

import numpy as np
import pytest

from morphospec import core
from morphospec.core.methods.coast.gaps import WIDEST_GAP, split_gaps
from morphospec.test.support import coasts
from morphospec.test.support.files import UTM

SIDE = 160
ROLES = {"green": 2, "nir": 4, "swir": 5}
COAST = coasts.Coast(degrees=0, seed=1)
IMAGE = coasts.generated_scene(COAST, SIDE)
ROWS, COLS = np.indices((SIDE, SIDE))
STRIPES = (ROWS + COLS // 9) % 20 < 3


def sea_of(image, log):
    sea = core.InMemory()
    core.coastline(image, core.InMemory(), sea=sea, roles=ROLES, progress=log)
    return sea.array


@pytest.mark.parametrize("template", [None, "hard-cliff", "dunes"])
@pytest.mark.parametrize(
    ("gain", "zero"), [(1, 1000), (5, 5000), (3.636, 7273), (1e-4, -0.3), (0.37, 123), (1e6, 0)]
)
def test_a_gain_and_an_offset_change_nothing(gain, zero, template, log):
    def line_of(image):
        lines, raster = core.InMemory(), core.Raster(image, crs="EPSG:32631", geotransform=UTM)
        core.coastline(raster, lines, roles={**ROLES, "red": 3}, template=template, progress=log)
        return np.vstack(lines.paths)

    np.testing.assert_allclose(line_of(IMAGE * float(gain) + zero), line_of(IMAGE), atol=0.05)
    assert not log.warnings


def test_a_template_keeps_its_thresholds_on_offset_numbers_and_is_warned_of(tmp_path, log):
    middle = 1000 + float(IMAGE[3, :, [0, -1]].mean())
    elements = [
        {"type": kind, "band": "nir", "threshold": middle, "shape": {"kind": "segment", **ends}}
        for kind, ends in (("erosion", {"from": -6, "to": -2}), ("dilation", {"from": 1, "to": 6}))
    ]
    shore, sea = tmp_path / "shore.json", core.InMemory()
    shore.write_text(json.dumps({"version": 1, "orientations": 8, "elements": elements}))
    numbers = np.uint16(IMAGE + 1000)
    core.coastline(numbers, core.InMemory(), sea=sea, roles=ROLES, template=shore, progress=log)
    assert ["reads them as they are" in text for text in log.warnings] == [True]
    assert (sea.array != sea_of(IMAGE, log)).mean() < 0.01


@pytest.mark.parametrize("gaps", [np.hypot(ROWS - 100, COLS - 30) < 14, STRIPES])
def test_a_lake_beside_a_masked_cloud_or_under_stripes_stays_a_lake(gaps, log):
    lake = np.hypot(ROWS - 80, COLS - 30) < 18
    image = np.where(lake, IMAGE[:, :, -1:], IMAGE)
    assert not sea_of(np.where(gaps, np.nan, image), log)[lake].any()


def test_sea_that_cloud_or_stripes_cut_off_stays_sea(log):
    plain = sea_of(IMAGE, log)
    for gaps in (np.abs(np.hypot(ROWS - 80, COLS - 130) - 16) < 3, STRIPES):
        sea = sea_of(IMAGE * ~gaps, log)
        np.testing.assert_array_equal(sea.mask, gaps)
        assert (sea != plain).sum() < 0.002 * SIDE**2


def test_water_across_a_wide_cloud_from_the_sea_is_sea(log):
    ring = np.abs(np.hypot(ROWS - 80, COLS - 125) - 21) < 10
    assert sea_of(np.where(ring, np.nan, IMAGE), log)[80, 125] == 1


@pytest.mark.parametrize("seed", range(3))
def test_gaps_are_crossed_the_shorter_way(seed):
    random = np.random.default_rng(seed)
    gaps = (random.random((7, 9)) < 0.7).repeat(6, 0).repeat(5, 1)
    water = ~gaps & (random.random(gaps.shape) < 0.7)

    def crossing(line, wet, place):
        open_places = np.flatnonzero(~line)
        before, after = open_places[open_places < place], open_places[open_places > place]
        if not (len(before) and len(after)) or after[0] - before[-1] - 1 > WIDEST_GAP:
            return np.inf, False
        return after[0] - before[-1], wet[before[-1]] and wet[after[0]]

    wide, bridged = np.zeros((2, *gaps.shape), bool)
    for row, col in np.argwhere(gaps):
        ways = crossing(gaps[row], water[row], col), crossing(gaps[:, col], water[:, col], row)
        shortest = min(length for length, _ in ways)
        wide[row, col] = shortest == np.inf
        bridged[row, col] = any(wet for length, wet in ways if length == shortest)
    assert wide.any() and bridged.any()
    np.testing.assert_array_equal(split_gaps(gaps, water), (wide, bridged))
