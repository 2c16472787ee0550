"""The answer, the hectares and the map that a run of Shoreline change gives."""

import datetime
import html
import re
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import pytest
from osgeo import gdal

from morphospec import core
from morphospec.core.methods.shoreline_change.legend import EROSION
from morphospec.test.support import files, surveys

X, Y = 500_000, 5_000_000
# Ten transects, which stand for 1 km of coast.
YS = np.arange(50, 1000, 100)
START = datetime.datetime(2010, 1, 1, 10, 30)


class Run(NamedTuple):
    fields: dict
    page: str
    series: dict

    @property
    def text(self):
        return html.unescape(re.sub("<[^>]*>", " ", self.page.split("<body>")[1]))

    @property
    def answer(self):
        return html.unescape(re.search("<p><strong>(.*?)</strong>", self.page)[1])

    @property
    def map(self):
        return ElementTree.fromstring(re.search("<p>(<svg.*?)</p>", self.page)[1])


def every(days, count):
    return [START + datetime.timedelta(days * n) for n in range(count)]


@pytest.fixture
def run(tmp_path_factory, log):
    """Return a function of times, and of the shore's positions by time and transect."""

    def measure(times, positions, crs=None, line_fields=None, own_fields=None, **options):
        folder, outputs = tmp_path_factory.mktemp("report"), [core.InMemory() for _ in range(3)]
        table = np.broadcast_to(np.reshape(positions, (len(times), -1)), (len(times), len(YS)))
        ys = Y + np.r_[0, YS, 1000]
        points = (np.column_stack([X + np.pad(row, 1, "edge"), ys]) for row in table)
        wkts = [files.line_wkt(own[np.isfinite(own[:, 0])] + (0, 1e-3)) for own in points]
        dates = [f"{time.isoformat()}Z" for time in times]
        lines = files.write_vector(folder / "lines.gpkg", wkts, date=dates, **line_fields or {})
        wkts = [files.line_wkt([(X, Y + y), (X + 400, Y + y)]) for y in YS]
        across = files.write_vector(folder / "across.gpkg", wkts, **own_fields or {})
        if crs:
            gdal.VectorTranslate(str(folder / "moved.gpkg"), across, dstSRS=crs)
            across = folder / "moved.gpkg"
        rates, report, series = outputs
        core.shoreline_change(
            lines, across, rates, report=report, series=series, progress=log, **options
        )
        fields = {name: cells.tolist() for name, cells in rates.fields.items()}
        return Run(fields, report.text, series.fields)

    return measure


@pytest.mark.parametrize("crs", [None, "EPSG:4326", "EPSG:3857"])
def test_a_retreat_in_metres_and_hectares_in_any_crs(crs, run):
    found = run(every(730.5, 6), 200 - 4 * np.arange(6), crs)
    assert re.fullmatch(
        r"From 2010-01-01 to 2020-01-01, the shore along 1.0 km of coast retreated by 2.00 ± 0.00 "
        r"m a year on average, or 20.0 m in all: 2.00 hectares were lost and 0.00 gained.",
        found.answer,
    )
    assert found.fields["change_ha"] == pytest.approx([-0.2] * 10, 1e-3)
    assert found.fields["span_years"] == pytest.approx([10] * 10)


def test_loss_and_gain_are_given_apart(run):
    found = run(every(3652.5, 2), [np.full(10, 200), 200 + np.repeat([-30, 10], 5)])
    assert "1.50 hectares were lost and 0.50 gained" in found.answer
    assert re.search(r"Along the trend\s+-10.0\s+1.50\s+0.50\s+-1.00", found.text)


@pytest.mark.parametrize(
    ("period", "dates", "metres"),
    [
        ({"date_from": "2014"}, 4, 15),
        ({"date_to": "2014"}, 3, -40),
        ({"date_from": "01/02/2012", "date_to": "25/12/2016"}, 2, 5),
        ({"date_from": "2012-01", "date_to": "01.01.2014"}, 2, -20),
        ({"date_from": datetime.date(2014, 1, 1), "date_to": "2016-01-01T23:00Z"}, 2, 5),
    ],
)
def test_from_and_to_choose_the_dates_and_count_whole(period, dates, metres, run):
    found = run(every(730.5, 6), [200, 180, 160, 165, 170, 175], **period)
    assert (found.fields["dates"][0], len(found.series["date"])) == (dates, 10 * dates)
    assert sum(found.fields["change_ha"]) == pytest.approx(metres / 10)
    assert f"or {abs(metres)}.0 m in all" in found.answer


@pytest.mark.parametrize(
    ("period", "message"),
    [
        ({"date_from": "2019"}, "has 1 of the shorelines' dates.*2010-01-01 to 2020-01-01"),
        ({"date_from": "2016", "date_to": "2012"}, "Swap them"),
        ({"date_to": "soon"}, "'To' is 'soon', which is no date"),
        ({"date_to": "2015-13"}, "no date"),
        ({"date_from": "03/04/2012"}, "DATE_ORDER"),
    ],
)
def test_a_period_that_cannot_be_used_is_refused(period, message, run):
    with pytest.raises(core.InputError, match=message):
        run(every(730.5, 6), np.arange(6) + 100, **period)


def test_seven_weeks_are_metres_moved_and_no_rate(run, log):
    found = run(every(7, 8), 200 - 1.5 * np.arange(8))
    assert "moved 10.5 m landward on average: 1.05 hectares were lost" in found.answer
    assert not re.search("a year|LRR", found.text.replace("a yearly", "").replace("WLR and", ""))
    assert not any("m a year" in line for line in log.infos)
    assert all("read NSM" in note for note in found.fields["note"])


def test_a_stable_beach_with_storms_has_no_clear_trend(run):
    years = np.arange(180) / 36.525
    positions = 200 - 25 * np.exp(-((years + 0.5) % 1.7) * 3)
    found = run(every(10, 180), positions)
    assert "shows no clear trend" in found.answer
    assert "greatest" not in found.text
    assert "clear on 10 of 10" not in found.text
    assert (
        run(every(10, 180), positions, interval="independent").fields["LCI"] < found.fields["LCI"]
    )


def test_a_doubtful_transect_counts_but_is_no_extreme(run):
    table = 200 - np.outer(np.arange(80), np.arange(1, 11) / 50)
    table[[60, 70, 78], 3] -= 150
    found = run(every(20, 80), table)
    assert np.argmin(found.fields["LRR"]) == 3
    assert "greatest erosion is at transect 10," in found.text
    assert "In doubt, but counted: transect 4." in found.text
    assert f"{-sum(found.fields['change_ha']):.2f} hectares were lost" in found.answer


def test_a_storm_that_most_transects_did_not_see_is_not_spread_over_them(run):
    table = np.full((6, 10), 200.0)
    table[-1] = [170] * 4 + [np.nan] * 6
    found = run(every(20, 6), table)
    assert found.answer.endswith("(6 of 10 transects cover only part of that time).")
    assert "at transects 1 to 4, the shore moved 30.0 m landward" in found.text


def test_a_rate_that_is_too_brief_is_left_out_and_the_answer_says_so(run):
    table = np.tile(200.0 - np.arange(8), (10, 1)).T
    table[:6, 9], table[7, 9] = np.nan, 100
    found = run(every(365.25, 8), table)
    assert "900 m of coast retreated by 1.00" in found.answer
    assert found.answer.endswith("(1 of 10 transects are left out).")


def test_a_stable_beach_is_not_drawn_dark_red(run):
    found = run(every(730.5, 6), 200 - 0.1 * np.arange(6))
    assert found.page.split("Metres a year")[0].count(EROSION) == 0


def test_a_storm_on_the_last_date_counts_and_is_named(run):
    table = np.full((12, 10), 200.0)
    table[-1] -= 5
    table[-1, 2:6] -= 95
    found = run(every(10, 12), table)
    assert "4.30 hectares were lost" in found.answer
    assert "At transects 3 to 6 the shore moved over 60 m" in found.text
    assert "by up to 100 m landward" in found.text
    assert "greatest erosion" not in found.text


def test_a_tide_table_is_advised_only_without_one(run, tmp_path):
    times, positions = every(10, 12), np.resize([100, 100, 200], 12)
    rows = (f"{time.isoformat()}Z,{n % 2 / 10}" for n, time in enumerate(times))
    (tides := tmp_path / "tides.csv").write_text("\n".join(["time,tide (m)", *rows]))
    assert "'Tide table'" in run(times, positions).text
    assert "Tide table" not in run(times, positions, tides=tides, slope=0.1).text


def test_the_map_comes_first_with_a_true_scale_north_up_and_every_number(run):
    found = run(every(730.5, 6), 200 - 4 * np.arange(6), "EPSG:4326")
    assert found.page.index("<svg") < found.page.index("<h2>")
    places = {own.text: float(own.get("y")) for own in found.map.iter("text")}
    assert {"N", "Sea", "Land", "Shore of 2010-01-01", "Shore of 2020-01-01"} <= {*places}
    pixels_a_metre = (places["1"] - places["10"]) / 900
    (metres,) = (int(text[:-2]) for text in places if re.fullmatch(r"\d+ m", text))
    bar = float(re.search(r"v6h([\d.]+)v-6", found.page)[1])
    assert bar == pytest.approx(metres * pixels_a_metre, 0.01)
    assert {*map(str, range(1, 11))} <= {*places}


def test_own_names_are_shown_and_stay_text(run):
    names = [f"<b>{n}&" for n in range(10)]
    found = run(every(730.5, 3), [200, 190, 181], own_fields={"name": names})
    assert "<b>" not in found.page
    assert {*names} <= {own.text for own in found.map.iter("text")}


@pytest.mark.parametrize(
    ("field", "labels"), [("satname", ("L8", "S2")), ("source", ("LC08_L2SP_1", "S2A_MSIL2A_2"))]
)
def test_an_offset_between_sensors_is_no_erosion(field, labels, run):
    is_new = (np.arange(120) > 60) & (np.arange(120) % 3 > 0)
    given = (
        every(15, 120),
        200 - 10 * is_new,
        None,
        {field: [labels[own] for own in is_new.tolist()]},
    )
    found = run(*given)
    assert found.fields["LRR"] == pytest.approx([0] * 10, abs=1e-6)
    assert "-10.0 m for Sentinel-2" in found.text
    np.testing.assert_allclose(found.series["offset"][:120], -10 * is_new)
    np.testing.assert_allclose(found.series["measured"][:120], given[1])
    assert run(*given, sensor_offsets=False).fields["LRR"][0] < -1.5


@pytest.mark.parametrize("team", surveys.TEAMS)
def test_the_interval_holds_narrabeens_surveyed_trend(team, data, tmp_path):
    layers = surveys.NARRABEEN.write_layers(team, tmp_path)
    for years in (10, 32):
        errors, intervals = surveys.profile_errors(layers, years)
        assert np.mean(abs(errors) <= intervals) >= 0.85
