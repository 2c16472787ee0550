"""Rates from anyone's shorelines and transects."""

import csv
import datetime

import numpy as np
import pytest
from osgeo import gdal, ogr

from morphospec import core
from morphospec.test.support import files, new_jersey
from morphospec.test.support.disks import full_disk
from morphospec.test.support.moving_coast import MovingCoast, tide_at, write_lines, write_tides

X, Y = 500_000, 5_000_000
# The shore retreats by about 10 m a year.
SHORES = {"2000-01-01": 150, "2004-01-01": 112, "2008-01-01": 68, "2012-01-01": 30}


def shore(x, south=0, north=500):
    return files.line_wkt([(X + x, Y + south), (X + x, Y + north)])


def transect(y, start=0, end=200):
    return files.line_wkt([(X + start, Y + y), (X + end, Y + y)])


@pytest.fixture
def measure(tmp_path_factory, log):
    """Return a function of shorelines and transects, as files or as WKT, that gives the fields."""

    def run(lines=None, across=None, dates=(*SHORES,), **options):
        folder, rates = tmp_path_factory.mktemp("change"), core.InMemory()
        lines, across = lines or [*map(shore, SHORES.values())], across or [transect(250)]
        if isinstance(lines, list):
            lines = files.write_vector(folder / "lines.gpkg", lines, date=dates)
        if isinstance(across, list):
            across = files.write_vector(folder / "across.gpkg", across)
        core.shoreline_change(lines, across, rates, progress=log, **options)
        return {name: cells.tolist() for name, cells in rates.fields.items()}

    return run


@pytest.fixture
def tidal(tmp_path):
    """Return a coast with a slope of 0.05, and the files of its lines, transects and tides."""
    coast = MovingCoast(slope=0.05, noise=1)
    times, (ys, wkts) = coast.times(40), coast.transects()
    lines = write_lines(tmp_path / "lines.gpkg", [(str(time), coast.line(time)) for time in times])
    across = files.write_vector(tmp_path / "across.gpkg", wkts, tan=[0.05] * 15 + [-1.0])
    return times, coast.rate(ys), lines, across, write_tides(tmp_path / "tides.csv", times)


def test_the_usgs_rates_of_new_jersey(data):
    differences = new_jersey.differences()
    assert len(differences) == 22
    assert [number for number, gap in differences.items() if gap > new_jersey.TOLERANCE] == [22]
    # There the USGS misses the shoreline of 1839.
    assert new_jersey.differences("07/01/1839")[22] < new_jersey.TOLERANCE


def test_a_rate_worked_out_by_hand(measure, log):
    found = measure()
    expected = {"SCE": 120, "NSM": -120, "EPR": -10, "LRR": -10.1, "LR2": 1 - 7.2 / 8168}
    expected["LCI"] = 2.919986 * (7.2 / 2 / 80) ** 0.5
    assert {name: found[name][0] for name in expected} == pytest.approx(expected)
    assert (found["WLR"], found["dates"], found["note"], log.warnings) == ([None], [4], [None], [])


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "+proj=utm +zone=31 +units=us-ft"])
@pytest.mark.parametrize("moved", ["lines", "across"])
def test_any_crs_with_z_and_m_and_in_parts(crs, moved, measure, tmp_path):
    def in_parts(*wkts):
        return f"MULTILINESTRING ({', '.join(wkt[11:] for wkt in wkts)})"

    lines = [in_parts(shore(x, 250, 500), shore(x, 250, 0)) for x in SHORES.values()]
    across = [in_parts(transect(250, 90, 200), transect(250, 0, 90))]
    paths = {
        "lines": files.write_vector(tmp_path / "lines.gpkg", lines, date=[*SHORES]),
        "across": files.write_vector(tmp_path / "across.gpkg", across),
    }
    gdal.VectorTranslate(str(tmp_path / "moved.shp"), paths[moved], dstSRS=crs, dim="XYZM")
    assert measure(**{**paths, moved: tmp_path / "moved.shp"})["LRR"] == pytest.approx(
        [-10.1], 1e-3
    )


def test_start_and_crossing_choose_the_sign_and_the_line(measure):
    lines, dates = [shore(150), shore(110), shore(190)], ["2000", "2001", "2001"]
    for across, start in ((transect(9), "land"), (transect(9, 200, 0), "sea")):
        for crossing, net in (("seaward", 40), ("landward", -40)):
            found = measure(lines, [across], dates, start=start, crossing=crossing)
            assert found["NSM"] == pytest.approx([net])


def test_a_transect_without_a_value_says_why(measure, log):
    across = [transect(900), transect(9, 120), transect(99, 100), None, transect(250)]
    found = measure(across=across)
    words = ("No shoreline crosses", "single date", "two dates", "no line")
    assert [word in note for word, note in zip(words, found["note"])] == [True] * 4
    assert [rate is None for rate in found["LRR"]] == [True, True, False, True, False]
    assert "3 of the 5 transects have no rate" in log.warnings[-1]


def test_an_uncertainty_weights_and_a_missing_one_is_said(measure, tmp_path):
    lines = [*map(shore, SHORES.values()), shore(99, 0, 100)]
    sizes, dates = ["0", "90", "90,5", "0.001", "-9999"], [*SHORES, "2013-01-01"]
    path = files.write_vector(tmp_path / "a.gpkg", lines, date=dates, error=sizes)
    found = measure(path, [transect(250), transect(50)], uncertainty_field="ERROR")
    assert found["WLR"] == [pytest.approx(-10), None]
    assert "lacks its uncertainty" in found["note"][1]


def test_own_fields_are_kept_and_a_second_run_replaces_the_first(tmp_path):
    lines = files.write_vector(tmp_path / "a.gpkg", [*map(shore, SHORES.values())], date=[*SHORES])
    own = {"transect": ["PF1", "PF2"], "lrr": [1.5, 2.5], "note": ["dune", "wall"]}
    across = files.write_vector(tmp_path / "b.gpkg", [transect(9), transect(99)], **own)
    core.shoreline_change(lines, across, tmp_path / "once.gpkg")
    core.shoreline_change(lines, tmp_path / "once.gpkg", tmp_path / "twice.gpkg")
    once, twice = (files.read_vector(tmp_path / f"{n}.gpkg")[1][1] for n in ("once", "twice"))
    assert (once["transect"], once["lrr_2"], once["note_2"]) == ("PF2", 2.5, "wall")
    assert twice == once


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"dates": ["2000-01-01"] * 4}, "single date, 2000-01-01"),
        ({"dates": ["03/04/2001", "03/05/2001"] * 2}, "ambiguous.*DATE_ORDER"),
        ({"dates": ["spring"] * 4}, "such as 'spring'"),
        ({"date_field": "when"}, "'Date field' to one of: date"),
        ({"across": [transect(900)]}, "No shoreline crosses any"),
        ({"across": ["POINT (1 2)"]}, "has no line"),
        ({"lines": ["POLYGON ((0 0, 1 0, 1 1, 0 0))"] * 4}, "Polygons to lines"),
        ({"confidence": 0.9}, "per cent"),
        ({"slope": 5.7}, "rise over run"),
        ({"tides": "absent.csv"}, "Cannot read the tide table"),
    ],
)
def test_what_cannot_be_measured_is_refused_with_the_remedy(given, message, measure):
    with pytest.raises(core.InputError, match=message):
        measure(**given)


def test_degrees_without_a_crs_are_refused(measure, tmp_path):
    wkts = [files.line_wkt([(3 + x / 1e5, 45), (3 + x / 1e5, 45.1)]) for x in SHORES.values()]
    lines = files.write_vector(tmp_path / "a.gpkg", wkts, epsg=None, date=[*SHORES])
    across = files.write_vector(
        tmp_path / "b.gpkg", ["LINESTRING (3 45.05, 3.01 45.05)"], epsg=None
    )
    with pytest.raises(core.InputError, match="as if in degrees"):
        measure(lines, across)


def test_lines_without_a_date_are_left_out_and_one_pass_is_one_date(measure, log):
    dates = ["2000-01-01 10:30:01", "2000-01-01 10:30:25", "2004-01-01", "unknown"]
    assert measure(dates=dates)["dates"] == [2]
    assert "such as 'unknown': 1" in log.warnings[0]


@pytest.mark.parametrize("turned", [[3], [0], [*range(12, 20)], [2, 3, 4, 9, 19], [*range(10, 20)]])
def test_transects_that_run_against_their_neighbours_are_named(turned, measure, log):
    across = [transect(24 * n + 9, *(0, 200)[:: -1 if n in turned else 1]) for n in range(20)]
    assert [n for n, note in enumerate(measure(across=across)["note"]) if note] == turned
    assert f"{len(turned)} of the 20 transects seem to point the wrong way" in log.warnings[0]


def test_the_two_sides_of_a_spit_are_neither_turned_nor_too_short(measure, log):
    def spit(x, is_whole=True):
        corners = [(x, 0), (x, 500), (-x, 500), (-x, 0)][: 4 if is_whole else 2]
        return files.line_wkt(np.add(corners, (X, Y)))

    across = [transect(y, way, 150 * way) for y in range(50, 500, 50) for way in (1, -1)]
    found = measure([spit(50), spit(45), spit(41), spit(35, is_whole=False)], across)
    assert (found["dates"], found["note"], log.warnings) == ([4, 3] * 9, [None] * 18, [])


def test_a_transect_that_the_coast_has_left_behind_says_so(measure, log):
    found = measure(across=[transect(9, 50), transect(99), transect(199, 0, 140)])
    assert ["too short" in str(note) for note in found["note"]] == [True, False, True]
    assert "2 of the 3 transects end short" in log.warnings[0]


def test_all_transects_the_wrong_way_are_told_by_our_lines(measure, log, tmp_path):
    coast, lines = MovingCoast(), core.InMemory()
    core.shorelines([coast.write(tmp_path, time) for time in coast.times(3)], lines)
    assert not any(
        "wrong way" in str(note) for note in measure(lines, coast.transects()[1])["note"]
    )
    assert log.warnings == []
    assert all(
        "wrong way" in note for note in measure(lines, coast.transects()[1], start="sea")["note"]
    )
    assert "(START) to 'The landward end' (land)" in log.warnings[0]


def test_all_transects_the_wrong_way_are_told_by_the_tide(measure, log, tidal):
    _, _, lines, across, tides = tidal
    measure(lines, across, tides=tides, slope=0.05, start="sea")
    assert "point the wrong way" in log.warnings[0]


@pytest.mark.parametrize("slope", [0.05, "0,05", "1:20", "5%", None])
def test_the_tide_is_taken_out_with_a_slope_given_or_estimated(slope, measure, log, tidal):
    _, rates, lines, across, tides = tidal
    found = measure(lines, across, tides=tides, slope=slope)
    np.testing.assert_allclose(found["slope_used"], 0.05, 0.05)
    np.testing.assert_allclose(found["LRR"], rates, atol=0.4)
    assert max(found["LCI"]) < min(measure(lines, across)["LCI"]) / 5
    assert log.warnings == []


def test_a_slope_from_a_field_and_a_level_to_correct_to(measure, tidal):
    times, _, lines, across, tides = tidal
    found = measure(
        lines, across, tides=tides, slope="tan", tide_level=0.5, series=(s := core.InMemory())
    )
    assert (found["dates"], "slope is empty" in found["note"][-1]) == ([40] * 15 + [0], True)
    shifts = (s.fields["position"] - s.fields["measured"])[:40]
    np.testing.assert_allclose(shifts, [(tide_at(time) - 0.5) / 0.05 for time in times], atol=0.011)


def test_a_time_outside_the_tide_table_is_named_and_left_out(measure, log, tidal):
    times, _, lines, across, tides = tidal
    assert measure(lines, across, tides=write_tides(tides, times[:-2]))["dates"] == [38] * 16
    assert f"{times[-2].isoformat()}Z, are outside the tide table" in log.warnings[0]
    with pytest.raises(core.InputError, match=r"39 of the 40 dates.* outside the tide table"):
        measure(lines, across, tides=write_tides(tides, times[:1]))


def test_a_tide_table_in_the_wrong_zone_is_noticed(measure, log, tidal):
    times, _, lines, across, tides = tidal
    hourly = [time + datetime.timedelta(hours=n) for time in times for n in range(-8, 9)]
    measure(lines, across, tides=write_tides(tides, hourly), slope=0.05, tide_utc_offset=6)
    assert "TIDE_UTC_OFFSET" in log.warnings[0]


def test_outliers_are_dropped_only_on_request(measure):
    lines = [shore(x) for x in (100, 101, 170, 103)]
    assert (measure(lines)["SCE"], measure(lines)["outliers"]) == ([pytest.approx(70)], [None])
    found = measure(lines, drop_outliers=True)
    assert (found["SCE"], found["outliers"]) == ([pytest.approx(3)], [1])


def test_a_sudden_jump_puts_a_rate_in_doubt_and_a_slow_one_does_not(measure, log):
    lines = [shore(100), shore(101), shore(170, 0, 100), shore(102, 100), shore(103)]
    dates = ["2020-01-01", "2020-02-01", "2020-02-11", "2020-02-11", "2020-03-01"]
    across = [transect(900), transect(50), transect(250)]
    assert ["doubt" in str(n) for n in measure(lines, across, dates)["note"]] == [
        False,
        True,
        False,
    ]
    assert "1 of the 3 transects jump" in log.warnings[0]
    assert (
        measure(lines, across[1:], ["2001", "2002", "2003", "2003", "2004"])["note"] == [None] * 2
    )


def test_the_series_is_the_same_in_each_format_and_the_report_plots_it(measure, tidal, tmp_path):
    times, _, lines, across, _ = tidal
    report = core.InMemory()
    for ending in ("csv", "gpkg"):
        measure(lines, across, series=tmp_path / f"series.{ending}", report=report)
    with (tmp_path / "series.csv").open() as file:
        rows = list(csv.DictReader(file))
    layer = (dataset := ogr.Open(str(tmp_path / "series.gpkg"))).GetLayer()
    assert (dataset.GetLayerCount(), layer.GetFeatureCount()) == (1, 640)
    assert [row["position"] for row in layer] == [float(row["position"]) for row in rows]
    assert [row["date"] for row in rows[:40]] == [f"{time.isoformat()}Z" for time in times]
    assert layer.GetFeature(1)["date"] == f"{times[0]:%Y/%m/%d %H:%M:%S}+00"
    assert report.text.count('role="img"') == 4


@pytest.mark.parametrize("ending", ["csv", "gpkg"])
def test_a_series_that_the_disk_has_no_room_for_leaves_nothing(ending, measure, tidal, tmp_path):
    _, _, lines, _, _ = tidal
    across = files.write_vector(tmp_path / "many.gpkg", MovingCoast().transects(5)[1])
    measure(lines, across)
    with full_disk(200_000), pytest.raises(core.InputError, match="disk"):
        measure(lines, across, series=tmp_path / "out" / f"series.{ending}")
    assert not list((tmp_path / "out").glob("*"))


def test_the_intervals_hold_the_true_rate_as_often_as_they_say(measure, tmp_path):
    coast = MovingCoast(shape=(6000, 128))
    times, (ys, wkts) = coast.times(30), coast.transects()
    lines = write_lines(tmp_path / "lines.gpkg", [(str(time), coast.line(time)) for time in times])
    found = measure(lines, wkts, tides=write_tides(tmp_path / "tides.csv", times))
    assert 0.86 < np.mean(abs(found["LRR"] - coast.rate(ys)) < found["LCI"]) < 0.94
