"""What the other dates leave of a coast."""

import numpy as np
import pytest

from morphospec.core.base.window import Window
from morphospec.core.methods.coast import date_consensus
from morphospec.core.methods.coast.date_consensus import Evidence
from morphospec.core.methods.coast.shore import Shore
from morphospec.core.ops.graph.runs import Runs

SHAPE = (200, 120)
ROWS = np.arange(SHAPE[0]) + 0.5
MIDDLE = abs(ROWS - 100) < 20


def shore(cols, cloud=np.s_[:0]):
    """Return a date of 10 m pixels, with the land left of some columns."""
    cols, is_seen = np.broadcast_to(cols, ROWS.shape), np.ones(SHAPE, bool)
    is_seen[cloud] = False
    is_sea, whole = np.arange(SHAPE[1]) + 0.5 > cols[:, None], Window(0, 0, *SHAPE)
    sides = (Runs.of_mask(side & is_seen, whole) for side in (is_sea, ~is_sea))
    line = np.column_stack([cols, ROWS])[is_seen[np.arange(SHAPE[0]), cols.astype(int)]]
    return Shore([line], *sides, SHAPE, np.full(2, 10.0))


def compared(own, before, after, days=10):
    others = [one if isinstance(one, Shore) else shore(one) for one in (*before, *after)]
    years = np.r_[-len(before) : 0, 1 : len(after) + 1] * days / 365
    offsets = np.reshape([other.offsets(own.points, 80) for other in others], (-1, len(own.points)))
    return date_consensus.compare(own, offsets, years, 10)


def verdict(own, before, after, days=10):
    """Judge by the dates alone."""
    found = compared(own, before, after, days)
    return date_consensus.judge(own, found, found.is_contradicted * Evidence.DATES)


def dropped(*dates):
    return sum(verdict(*dates).dropped.values())


def test_offsets_are_metres_seaward_and_unknown_by_a_cloud():
    points = np.array([(57, 20.5), (46, 20.5), (57, 150.5), (57, 97.5), (500, 20.5)])
    offsets = shore(50, np.s_[100:]).offsets(points, 80)
    np.testing.assert_allclose(offsets, [70, -40, np.nan, np.nan, np.nan])


@pytest.mark.parametrize("pixels", [-12, 12])
def test_a_bulge_that_no_other_date_has_goes_and_the_rest_stays(pixels):
    assert dropped(shore(50 + pixels * MIDDLE), [50] * 3, [50] * 3) == pytest.approx(MIDDLE.mean())


def test_the_right_part_of_a_line_that_is_mostly_elsewhere_stays():
    (line,) = verdict(shore(20 + 30 * MIDDLE), [50] * 3, [50] * 3).lines
    np.testing.assert_array_equal(line[:, 1], ROWS[MIDDLE])


@pytest.mark.parametrize("pixels", [-30, -10, 10, 30])
@pytest.mark.parametrize("rows", [MIDDLE, ROWS > 0])
@pytest.mark.parametrize(
    ("before", "after"),
    [([50] * 5, []), ([], [50] * 2), ([50] * 3, [shore(50, np.s_[:])])],
    ids=["last", "first", "last that is clear"],
)
def test_a_move_at_an_end_of_the_series_stays_unconfirmed(before, after, rows, pixels):
    found = verdict(shore(50 + pixels * rows), before, after)
    assert found.dropped == {}
    assert len(found.unconfirmed) > 0.9 * rows.sum()
    np.testing.assert_allclose(found.unconfirmed, 10 * pixels)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ([50, 50, 50, 50, 30], []),
        ([], [30, 50, 50, 50, 50]),
        ([50] * 5, [30, 50, 50, 50, 50]),
        ([50] * 5, [40, 46, 49, 50, 50]),
    ],
)
def test_the_nearest_date_confirms_a_move_against_all_the_others(before, after):
    assert compared(shore(30), before, after).is_suspect[MIDDLE].all()
    found = verdict(shore(30), before, after)
    assert (found.dropped, len(found.unconfirmed)) == ({}, 0)


def test_the_witness_is_a_typical_date_and_not_the_nearest():
    found = compared(shore(30), [48, 50, 52, 54, 30], [])
    assert (set(found.witnesses[MIDDLE]), set(found.offsets[MIDDLE])) == ({1}, {-200})


def test_evidence_drops_its_own_part_of_a_stretch_and_a_stray_vertex_decides_nothing():
    own = shore(30)
    evidence = np.select([ROWS < 50, ROWS > 170], [Evidence.GROUND, Evidence.CLOUD], Evidence.NONE)
    evidence[[20, 100]] = Evidence.NONE, Evidence.OTHER_WATER
    found = date_consensus.judge(own, compared(own, [50] * 3, []), evidence)
    assert found.dropped == {Evidence.GROUND: 0.25, Evidence.CLOUD: 0.15}
    assert [len(line) for line in found.lines] == [120]


@pytest.mark.parametrize(
    ("before", "after", "days"),
    [
        ([20, 30, 40], [60, 70, 80], 10),  # A steady march.
        ([80] * 3, [50] * 3, 10),  # The first date after a jump.
        ([50] * 3, [80] * 3, 10),  # The last before one.
        ([44] * 3, [44] * 3, 10),  # A storm or a spring tide.
        ([20, 35, 50], [20, 35, 48], 10),  # A tidal flat.
        ([38] * 2, [38] * 2, 3650),  # Decades apart.
        ([], [20], 10),  # One date's word against another's.
        ([], [], 10),
    ],
)
def test_what_a_coast_may_really_do_is_kept(before, after, days):
    assert dropped(shore(50), before, after, days) == 0


def test_a_wrong_stretch_goes_a_little_way_on_into_what_no_other_date_saw():
    blind = shore(50, np.s_[100:])
    (line,) = verdict(shore(70), [blind] * 3, [blind] * 3).lines
    assert line[[0, -1], 1].tolist() == [112.5, 199.5]


def test_less_is_borne_beside_a_cloud():
    assert dropped(shore(50 + 5 * MIDDLE), [50] * 3, [50] * 3) == 0
    assert dropped(shore(50 + 5 * MIDDLE, np.s_[80:120, 62:]), [50] * 3, [50] * 3) > 0.15


def test_dates_that_did_not_see_a_place_have_no_say_there():
    blind = shore(50, np.s_[60:])
    assert dropped(shore(50 + 12 * MIDDLE), [blind] * 3, [blind] * 3) == 0
