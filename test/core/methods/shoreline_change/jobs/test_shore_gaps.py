"""A gap in a shore brings in no other shore, and real change stays."""

import numpy as np
import pytest

from morphospec import core
from morphospec.core.methods.shoreline_change.jobs._positions import OTHER_SHORE
from morphospec.test.support import files

ORIGIN = np.array([500_000, 5_000_000])
ROWS = np.arange(50, 1000, 100)
OCEAN = [600, 595, 590, 585, 580, 575]
WHOLE, GAPPED, ABSENT = [(0, 1000)], [(0, 320), (680, 1000)], []
IN_GAP = (ROWS > 320) & (ROWS < 680)


def front(x, spans=WHOLE):
    """Return a shore with the sea to its east, drawn with the land on its left."""
    return [[(x, south), (x, north)] for south, north in spans]


def back(x, spans=WHOLE):
    return [line[::-1] for line in front(x, spans)]


def island(west, east, south=-50, north=1050):
    return [[(east, south), (east, north), (west, north), (west, south), (east, south)]]


@pytest.fixture(params=["traced", "drawn either way"])
def positions(request, tmp_path, log):
    """Return a function of each date's lines, which gives positions by transect and date."""

    def run(dated, **options):
        random = np.random.default_rng(0)
        dates = [f"{2000 + n}-01-01" for n, own in enumerate(dated) for _ in own]
        lines = [ORIGIN + line for own in dated for line in own]
        fields = {name: [1] * len(lines) for name in ("length", "closed", "source")}
        if request.param != "traced":
            lines, fields = [line[:: random.choice([1, -1])] for line in lines], {}
        wkts = [*map(files.line_wkt, lines)]
        shores = files.write_vector(tmp_path / "lines.gpkg", wkts, date=dates, **fields)
        wkts = [files.line_wkt(ORIGIN + np.array([(0, y), (800, y)])) for y in ROWS]
        across = files.write_vector(tmp_path / "across.gpkg", wkts)
        rates, series = core.InMemory(), core.InMemory()
        core.shoreline_change(shores, across, rates, series=series, progress=log, **options)
        found = np.full((len(ROWS), len(dated)), np.nan)
        years = [int(str(date)[:4]) - 2000 for date in series.fields["date"]]
        found[series.fields["transect"] - 1, years] = series.fields["position"]
        notes = [str(note) for note in rates.fields["note"].tolist()]
        assert not any("wrong way" in note for note in notes)
        return found, np.array([OTHER_SHORE in note for note in notes])

    return run


def check(result, places, gaps=(), rows=IN_GAP):
    expected = np.broadcast_to(places, result[0].shape).astype(float)
    expected[np.ix_(np.flatnonzero(rows), np.array(gaps, int))] = np.nan
    np.testing.assert_allclose(result[0], expected, atol=0.01)
    np.testing.assert_array_equal(result[1], np.isnan(expected).any(axis=1))


@pytest.mark.parametrize("gaps", [[0], [2], [5], [0, 1, 5], [0, 1, 3, 5], [0, 1, 2, 4, 5]])
@pytest.mark.parametrize("mainland", [[], front(100)])
def test_a_gap_in_the_ocean_shore_is_left_out(gaps, mainland, positions):
    dated = [
        front(x, GAPPED if n in gaps else WHOLE) + back(400 + n) + mainland
        for n, x in enumerate(OCEAN)
    ]
    check(positions(dated), OCEAN, gaps)


@pytest.mark.parametrize("gaps", [[0], [5], [0, 2, 3, 5]])
def test_a_date_without_any_ocean_shore_is_left_out(gaps, positions):
    dated = [front(x, ABSENT if n in gaps else WHOLE) + back(400) for n, x in enumerate(OCEAN)]
    check(positions(dated), OCEAN, gaps, ROWS > 0)


@pytest.mark.parametrize(("gaps", "spans"), [([0], GAPPED), ([4, 5], GAPPED), ([2], ABSENT)])
def test_cloud_over_a_whole_barrier_does_not_bring_in_the_mainland(gaps, spans, positions):
    seen = [spans if n in gaps else WHOLE for n in range(6)]
    dated = [front(x, own) + back(400, own) + front(100) for x, own in zip(OCEAN, seen)]
    check(positions(dated), OCEAN, gaps, IN_GAP if spans else ROWS > 0)


@pytest.mark.parametrize("gaps", [[0], [5], [0, 2, 3, 5]])
def test_the_landward_crossing_does_not_take_the_ocean_for_the_lagoon(gaps, positions):
    dated = [front(x) + back(400 + n, GAPPED if n in gaps else WHOLE) for n, x in enumerate(OCEAN)]
    check(positions(dated, crossing="landward"), 400 + np.arange(6), gaps)


def test_an_ocean_shore_beyond_the_end_does_not_bring_in_the_lagoon(positions, log):
    ocean = [700, 720, 740, 760, 780, 830]
    check(positions([front(x) + back(400) for x in ocean]), ocean, [5], ROWS > 0)
    assert "end short" in log.warnings[0]


REAL = {
    "only the ocean on some dates": [front(x) + back(400) * (x % 10 == 0) for x in OCEAN],
    "rolling over": [island(x - 200, x) for x in (610, 410, 210, 10)],
    "a great retreat": [front(600) + back(400), front(590) + back(400), front(250), front(240)],
    "through the lagoon": [front(x) + back(400) * (x > 500) for x in (600, 520, 450, 410, 380)],
    "a bar that welds": [
        front(100),
        island(300, 380) + front(100),
        island(160, 240) + front(100),
        front(165),
        front(110),
    ],
    "a bar that goes": [island(300, 380) + front(100)] * 3 + [front(100)] * 2,
    "a stray line": [front(100)] * 3 + [front(300) + front(100)] + [front(100)] * 3,
    "overlapping scenes": [front(104) + front(100), front(100)] * 3,
}


@pytest.mark.parametrize("name", REAL)
def test_real_change_stays(name, positions):
    outermost = [max(x for line in own for x, _ in line) for own in REAL[name]]
    check(positions(REAL[name]), outermost)


@pytest.mark.parametrize("breached", [[2], [4, 5]])
def test_a_breach_stays(breached, positions):
    pieces = island(400, 600, north=320) + island(400, 600, south=680)
    dated = [(pieces if n in breached else island(400, 600)) + front(100) for n in range(6)]
    check(positions(dated), np.where(np.outer(IN_GAP, np.isin(range(6), breached)), 100, 600))


def test_a_spit_that_grows_stays(positions):
    tips = np.array([200, 400, 600, 800])
    dated = [[[(600, 0), (600, y), (400, y), (400, 0)], *front(100)] for y in tips]
    check(positions(dated), np.where(ROWS[:, None] < tips, 600, 100))
