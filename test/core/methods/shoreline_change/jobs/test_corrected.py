"""The shorelines at one water level, as lines."""

import numpy as np
import pytest
from osgeo import gdal

from morphospec import core
from morphospec.test.support import files, shorelines

X, Y = 500_000, 5_000_000
TIDES = {"2020-01-05T10:30:00Z": 1.0, "2020-02-05T10:30:00Z": -0.5, "2020-03-05T10:30:00Z": 0.2}


@pytest.fixture
def correct(tmp_path, log):
    """Return a function of each tide's lines and of transects, which gives the corrected layer."""

    def run(lines_at, transects, crs=None, **options):
        rows = [(time, line) for time, tide in TIDES.items() for line in lines_at(tide)]
        wkts = [files.line_wkt(np.add(line, (X, Y))) for _, line in rows]
        own = {"date": [time for time, _ in rows], "tide": ["own"] * len(rows)}
        lines = files.write_vector(tmp_path / "lines.gpkg", wkts, **own)
        wkts = [files.line_wkt(np.add(line, (X, Y))) for line in transects]
        across = files.write_vector(tmp_path / "across.gpkg", wkts)
        if crs:
            gdal.VectorTranslate(str(tmp_path / "moved.gpkg"), across, dstSRS=crs)
            across = tmp_path / "moved.gpkg"
        table = "\n".join(["time,level (m)", *(f"{time},{tide}" for time, tide in TIDES.items())])
        (tmp_path / "tides.csv").write_text(table)
        options = {"tides": tmp_path / "tides.csv", "slope": 0.1, "progress": log, **options}
        path, back = tmp_path / "corrected.gpkg", str(tmp_path / "back.gpkg")
        core.shoreline_change(lines, across, core.InMemory(), corrected=path, **options)
        gdal.VectorTranslate(back, str(path), dstSRS="EPSG:32631")
        found = [line - (X, Y) for line in files.read_lines(back)]
        return found, [row for _, row in files.read_vector(path)]

    return run


def straight(tide):
    return [[(200 - 10 * tide, 0), (200 - 10 * tide, 1000)]]


def across(*ys):
    return [[(0, y), (400, y)] for y in ys]


@pytest.mark.parametrize("crs", [None, "EPSG:4326", "+proj=merc +lon_0=-176.9975"])
def test_each_line_lies_at_the_level_and_keeps_its_fields(crs, correct):
    lines, rows = correct(straight, across(*range(50, 1000, 100)), crs, tide_level=0.5)
    np.testing.assert_allclose(np.vstack(lines)[:, 0], 195, atol=0.05)
    assert sum(np.ptp(line[:, 1]) for line in lines) == pytest.approx(3000, abs=0.1)
    assert [(row["date"], row["tide"]) for row in rows] == [(time, "own") for time in TIDES]
    assert [row["tide_2"] for row in rows] == pytest.approx([0.5, -1, -0.3])


def test_what_the_transects_do_not_cover_is_left_out_and_so_is_a_lagoon(correct):
    def with_lagoon(tide):
        return [*straight(tide), [(50, 1000), (50, 0)]]

    lines, _ = correct(with_lagoon, across(100, 150, 200, 800, 850, 900), date_to="2020-02")
    ends = [line[[0, -1]].round(6).tolist() for line in lines]
    assert ends == [[[200, 50], [200, 250]], [[200, 750], [200, 950]]] * 2


def test_an_island_shrinks_or_grows_all_round_and_stays_closed(correct):
    def circle(count, phase=0.0):
        angles = np.arange(count) * 2 * np.pi / count + phase
        return np.column_stack([np.cos(angles), np.sin(angles)])

    def island(tide):
        return [(300 - 10 * tide) * circle(200)[[*range(200), 0]]]

    lines, _ = correct(island, [[100 * way, 500 * way] for way in circle(36, 0.05)])
    assert [(line[0] == line[-1]).all() for line in lines] == [True] * 3
    np.testing.assert_allclose(np.hypot(*np.vstack(lines).T), 300, atol=0.1)


def test_a_level_far_from_every_tide_is_warned_of(correct, log):
    correct(straight, across(100, 200), tide_level=-3)
    assert "2.5 m beyond the water of any date" in log.warnings[-1]


def test_it_needs_a_tide_table_and_says_when_no_slope_is_known(correct, log):
    with pytest.raises(core.InputError, match=r"CORRECTED.*TIDES"):
        correct(straight, across(100), tides=None)
    assert correct(straight, across(200, 300), slope=None) == ([], [])
    assert "'Corrected shorelines' is empty" in log.warnings[-1]


def test_narrabeens_corrected_lines_give_its_corrected_series(data, tmp_path, log):
    lines, corrected, first, second = (core.InMemory() for _ in range(4))
    scenes = [date.path for date in shorelines.dates() if date.sky == "clear"][:8]
    core.shorelines(scenes, lines, progress=log)
    given = shorelines.FOLDER / "transects.geojson", core.InMemory()
    tides = {"tides": shorelines.FOLDER / "scenes.csv", "slope": 0.1}
    core.shoreline_change(lines, *given, series=first, corrected=corrected, progress=log, **tides)
    core.shoreline_change(corrected, *given, series=second, progress=log)
    np.testing.assert_allclose(second.fields["position"], first.fields["position"], atol=1e-3)
    assert {*corrected.fields} == {*lines.fields, "tide"}
