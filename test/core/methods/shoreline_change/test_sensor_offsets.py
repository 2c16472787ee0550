"""Offsets between sensors: found where near dates show them, and nowhere else."""

import numpy as np
import pytest

from morphospec.core.methods.shoreline_change.sensor_offsets import find_offsets
from morphospec.test.support.stormy_beach import series_of, trendless

YEARS, TABLE = trendless(20, count=30, seen=0.8)
TURNS = np.arange(len(YEARS)) % 2 == 0
# As in the archives: Landsat 5, then 7 beside it, then 8 and Sentinel-2 in turn.
SENSORS = np.select(
    [(YEARS < 8) & (TURNS | (YEARS < 4)), YEARS < 10, TURNS | (YEARS < 15)],
    ["Landsat 5", "Landsat 7", "Landsat 8"],
    "Sentinel-2",
)


def offsets(table, sensors=SENSORS):
    found = find_offsets(series_of(table), YEARS, sensors.tolist())
    return dict(zip(found.names, found.metres)), found


def test_a_steady_retreat_is_no_offset():
    assert not offsets(TABLE - 5 * YEARS)[1].metres.any()
    assert not offsets(0 * TABLE - 5 * YEARS)[1].metres.any()


def test_an_offset_of_one_programme_is_shared_by_satellites_that_never_met_the_other():
    metres, found = offsets(TABLE - 9 * (SENSORS == "Sentinel-2"))
    assert metres.pop("Sentinel-2").mean() == pytest.approx(-9, abs=0.5)
    assert (np.any([*metres.values()]), found.unpaired) == (False, [])


def test_a_plain_offset_within_a_programme_is_found_too():
    metres, _ = offsets(TABLE + 15 * (SENSORS == "Landsat 5"))
    assert (metres["Landsat 5"] - metres["Landsat 7"]).mean() == pytest.approx(15, abs=0.5)


def test_the_two_sides_of_a_headland_get_opposite_offsets():
    sides = np.repeat([10, -10], 15)
    metres, _ = offsets(TABLE + sides[:, None] * (SENSORS == "Sentinel-2"))
    np.testing.assert_allclose(metres["Sentinel-2"], sides, atol=2.5)


def test_a_step_where_one_sensor_follows_another_may_be_real_and_stays():
    sensors = np.where(YEARS < 12, "Landsat 7", "Sentinel-2")
    _, found = offsets(TABLE - 30 * (YEARS >= 12), sensors)
    assert (found.metres.any(), found.unpaired) == (False, ["Sentinel-2"])
