"""What the ground between two dates' coasts says of a move."""

import numpy as np
import pytest

from morphospec.core.methods.coast import ground_change
from morphospec.core.methods.coast.date_consensus import Evidence

# Green and near-infrared.
SEA, FOAM, SAND, FOREST = (0.05, 0.02), (0.5, 0.45), (0.25, 0.3), (0.04, 0.35)
SHADED_FOREST, CLOUD, NOTHING = (0.015, 0.06), (0.6, 0.62), (np.nan, np.nan)


def evidence(own, other, gain=1, offset=0):
    """Each date is strips from west to east: the column where each starts, its side and cover."""
    coast, theirs = (next(start for start, side, _ in date if side > 0) for date in (own, other))
    points = ground_change.sample_points(
        np.array([(coast, 0.0)]), np.full((1, 2), abs(coast - theirs))
    )
    views = []
    for date in (own, other):
        starts, sides, covers = map(np.array, zip(*date))
        strips = np.searchsorted(starts[1:], points[..., 0], "right")
        views.append(
            ground_change.View(sides[strips], ground_change.water_index(*covers.T[:, strips]))
        )
    views[0] = views[0]._replace(wetness=gain * views[0].wetness + offset)
    return ground_change.evidence(*views, np.array([coast > theirs]))[0]


def beach(cover, side):
    return [(0, -1, FOREST), (40, side, cover), (50, 1, SEA)]


@pytest.mark.parametrize(
    ("own", "other", "expected"),
    [
        (beach(SEA, 1), beach(FOREST, -1), Evidence.NONE),
        (beach(FOAM, 1), beach(SAND, -1), Evidence.NONE),
        (beach(SAND, -1), beach(SEA, 1), Evidence.NONE),
        (beach(SHADED_FOREST, 1), beach(FOREST, -1), Evidence.GROUND),
        (beach(SEA, -1), beach(SEA, 1), Evidence.GROUND),
        (beach(SEA, 1), beach(SEA, -1), Evidence.OTHER_WATER),
        ([(0, -1, CLOUD), (40, 1, CLOUD)], beach(SAND, -1), Evidence.GROUND),
        (beach(NOTHING, 1), beach(NOTHING, -1), Evidence.NONE),
    ],
    ids=["storm", "surf", "wide beach", "shadow", "missed sea", "lagoon", "overcast", "no index"],
)
def test_only_ground_that_belies_the_move_is_evidence(own, other, expected):
    assert evidence(own, other) == expected


def test_haze_does_not_turn_a_storm_into_land():
    assert evidence(beach(SEA, 1), beach(SAND, -1), gain=0.1, offset=-0.1) == Evidence.NONE


@pytest.mark.parametrize(("gap", "expected"), [(CLOUD, Evidence.CLOUD), (NOTHING, Evidence.NONE)])
def test_new_land_is_doubted_beside_a_cloud_but_not_beside_nodata(gap, expected):
    own = [(0, -1, FOREST), (40, 0, gap), (46, -1, SAND), (50, 1, SEA)]
    assert evidence(own, beach(SEA, 1)) == expected


def test_new_sea_beside_a_cloud_stays():
    own = [(0, -1, FOREST), (40, 1, SEA), (44, 0, CLOUD), (55, 1, SEA)]
    assert evidence(own, beach(SAND, -1)) == Evidence.NONE


def test_the_index_is_bounded_for_negative_and_zero_reflectance():
    found = ground_change.water_index(np.array([0.01, 0, 0.3]), np.array([-0.011, 0, 0.1]))
    np.testing.assert_allclose(found, [1, 0, 0.5])
