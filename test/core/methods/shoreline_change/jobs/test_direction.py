"""Which transects are said to point the wrong way."""

import numpy as np
import pytest

from morphospec import core
from morphospec.test.support import files
from morphospec.test.support.files import on_circle

ORIGIN = np.array([500_000, 5_000_000])


@pytest.fixture
def named(tmp_path, log):
    """Return a function of each date's lines and of transects, which gives those with the note."""

    def run(dated, across, turned=()):
        dates = [str(2000 + n) for n, own in enumerate(dated) for _ in own]
        lines = [ORIGIN + line[:: (-1) ** n] for n, own in enumerate(dated) for line in own]
        shores = files.write_vector(tmp_path / "a.gpkg", [*map(files.line_wkt, lines)], date=dates)
        ends = [ORIGIN + own[:: -1 if n in turned else 1] for n, own in enumerate(across)]
        layer, rates = (
            files.write_vector(tmp_path / "b.gpkg", [*map(files.line_wkt, ends)]),
            core.InMemory(),
        )
        core.shoreline_change(shores, layer, rates, progress=log)
        return [
            n for n, note in enumerate(rates.fields["note"].tolist()) if "wrong way" in str(note)
        ]

    return run


def cape(is_one_line, spread):
    """Return a cape whose two rows of transects run into each other near its tip."""
    xs, dated = np.arange(25, 3000, 50.0), []
    for width in (60, 55, 52):
        north, south = (
            [(0, side * width), (3000, side * (width + 3000 * spread))] for side in (1, -1)
        )
        dated.append([north[::-1] + south] if is_one_line else [north, south])
    return dated, [
        [(x + 10 * side, side * (x * spread + reach)) for reach in (-300, 150)]
        for side in (1, -1)
        for x in xs
    ]


@pytest.mark.parametrize("is_one_line", [True, False])
@pytest.mark.parametrize("turned", [[], [40], [*range(30, 42), 100], [59, 90, 91]])
def test_round_a_cape_only_the_turned_are_named(is_one_line, turned, named):
    assert named(*cape(is_one_line, 0.2), turned) == turned


@pytest.mark.parametrize("is_one_line", [True, False])
def test_two_rows_right_across_a_spit_are_both_right(is_one_line, named):
    assert named(*cape(is_one_line, 0)) == []


@pytest.mark.parametrize("reaches", [(-80, 100), (100, -80)], ids=["island", "bay"])
@pytest.mark.parametrize(("count", "turned"), [(4, []), (6, [2]), (40, []), (40, [0, 1, 2, 17])])
def test_round_an_island_or_a_bay_only_the_turned_are_named(reaches, count, turned, named):
    ring = on_circle(np.r_[0:90, 0] / 90)
    ways = on_circle((np.arange(count) + 0.1) / count)
    across = [np.outer(np.add(120, reaches), way) for way in ways]
    assert named([[radius * ring] for radius in (120, 115, 112)], across, turned) == turned


@pytest.mark.parametrize("turned", [[7], [4, 5], [*range(12, 20)]])
@pytest.mark.parametrize("shore", ["barrier", "scraps"])
def test_turned_ones_are_named_without_a_line_in_common(shore, turned, named):
    ys = range(25, 1000, 50)
    if shore == "barrier":
        dated = [[[(x, 0), (x, 1000)], [(100, 0), (100, 1000)]] for x in (300, 295, 292)]
    else:
        dated = [[[(x, y - 9), (x, y + 9)] for y in ys] for x in (300, 295, 292)]
    assert named(dated, [[(0, y), (400, y)] for y in ys], turned) == turned
