"""Tide tables as people save them, and the level between their rows."""

import datetime
import tracemalloc

import numpy as np
import pytest

from morphospec.core import InputError
from morphospec.core.change import csv_file, tides
from morphospec.core.change.dates import read_dates
from morphospec.core.change.tide_table import TideOptions, read_tides
from morphospec.core.runner.workspace import Workspace
from morphospec.test.support.moving_coast import START, tide_at

HOUR = datetime.timedelta(hours=1)
TIMES = [datetime.datetime(2022, 1, 24, 11) + n * HOUR for n in range(3)]
LEVELS = [0.92, -0.25, 1.5]
SECONDS = read_dates(TIMES, "auto", "").seconds.tolist()


def table(header, row, hours=0, unit=1):
    rows = (row.format(t=t + hours * HOUR, h=round(h * unit, 5)) for t, h in zip(TIMES, LEVELS))
    return "\n".join([header, *rows])


PLAIN = table("date,tide", "{t},{h}")
FORMS = {
    "plain": PLAIN,
    "no header": table("", "{t},{h}"),
    "level first": table("tide,date", "{h},{t}"),
    "quoted": table('"date","tide"', '"{t}", "{h}"'),
    "German": table("Datum;Zeit;Pegel", "{t:%d/%m/%Y};{t:%H:%M};{h}").replace(".", ","),
    "tabs": table("time\tlevel\t", "{t:%Y-%m-%dT%H:%MZ}\t{h}\t"),
    "spaces": table("# Port of call, 2022\n# datum: MSL", "{t:%Y/%m/%d  %H:%M}   {h}"),
    "title": table("Station 12, Pier\nFrom,2022-01-24\n\nDate Time,Prediction", "{t},{h}"),
    "gauge": table("Date Time, Water Level, Sigma, O, Quality", "{t:%Y-%m-%d %H:%M},{h},0.02,0,v"),
    "row of units": table("time,sea_level\nUTC,millimeters", "{t:%Y-%m-%dT%H:%M:%SZ},{h}", 0, 1000),
    "index": table(",dates,tide", "7,{t}+00:00,{h}"),
    "parts": table("year,month,day,hour,height", "{t.year},{t.month},{t.day},{t.hour},{h}"),
    "twelve hours": table("Date,Time,Pred", "{t:%m/%d/%y},{t:%I:%M %p},{h}"),
    "spreadsheet's days": table("date,time,tide", "44585,{t:%H:%M},{h}"),
    "zone in each row": table("date,tide", "{t}+10:00,{h}", 10),
    "zone in the header": table("time (UTC-3),tide", "{t},{h}", -3),
    "zone in a column": table("date,tz,tide", "{t},+10:00,{h}", 10),
    "zone in the title": table("Key West\nTime zone: UTC+10 (AEST)\ndate,tide", "{t},{h}", 10),
    "unit in the title": table("KEY WEST\nUnits: feet\ndate,tide", "{t},{h}", 0, 1 / 0.3048),
    "another column's unit": table("date,WL,wave height (ft)", "{t},{h},3"),
    "both in a note, and no header": table("# Levels in cm at UTC-3", "{t},{h}", -3, 100),
    "spaces and twelve hours": table(
        "Date Time Pred(cm) Kind", "{t:%Y/%m/%d %I:%M %p} {h} H", 0, 100
    ),
    "doubled tabs": table("Date \t\tDay\tPred(cm)\tKind", "{t}\tMon\t{h}\t\tH", 0, 100),
    "hours": table("Date,Hour,Height", "{t:%Y-%m-%d},{t.hour},{h}"),
    "no colons": table("Date,Time,Height", "{t:%d/%m/%Y},{t:%H%M},{h}"),
    "flags": table("Date Time, Water Level, O or I (for verified)", "{t},{h},0"),
    "units with spaces": table(
        "Cycle Date Time Level Residual\nNumber yyyy mm dd hh mi ssf f f", "1) {t} {h} 0.1"
    ),
    "feet": table("date,Verified (ft)", "{t},{h}", 0, 1 / 0.3048),
    "centimetres": table("date,tide_cm", "{t},{h}", 0, 100),
    "typographic minus": PLAIN.replace(",-", ",\u2212"),
    "backwards and twice": "\n".join(["date,tide", *2 * PLAIN.splitlines()[:0:-1]]),
}


def read(text, log, **options):
    with Workspace() as work:
        path = work.temporary_file()
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_tides(csv_file.CsvFile(path, log), TideOptions(**options), log)


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_table(form, log):
    found = read(FORMS[form], log)
    assert (found.seconds.tolist(), log.warnings) == (SECONDS, [])
    np.testing.assert_allclose(found.levels, LEVELS, atol=1e-5)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_encodings_and_line_ends(encoding, ending, log):
    text = PLAIN.replace("tide", "marée").replace("\n", ending)
    assert read(text.encode(encoding), log).levels.tolist() == LEVELS


@pytest.mark.parametrize("mark", ["", "NaN", "-9999", "-99.9", "n/a", "-32767", "9.999"])
@pytest.mark.parametrize("row", [0, 1, 2])
def test_a_row_without_a_level_is_left_out_and_named(mark, row, log):
    found = read(PLAIN.replace(f",{LEVELS[row]}", f",{mark}"), log)
    assert found.levels.tolist() == LEVELS[:row] + LEVELS[row + 1 :]
    assert [f"line {row + 2}" in text for text in log.warnings] == [True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "No row"),
        ("date,tide", "No row"),
        (b"PK\x03\x04", "workbook"),
        (PLAIN.replace(".", ","), "semicolons"),
        (PLAIN.replace("2022-01-24", "03/04/2022"), "ambiguous"),
        (PLAIN.replace("date", "time (AEDT)"), "TIDE_UTC_OFFSET"),
        (table("Times are local\ndate,tide", "{t},{h}"), "TIDE_UTC_OFFSET"),
        (table("date,zone,tide", "{t},EST,{h}"), "local: 'EST'"),
        (table("date,tide", "{t} AEST,{h}"), "local: 'AEST'"),
        (table("date,tide", "{t} EST,{h}").replace("EST", "EDT", 1), "between EDT and EST"),
        (table("", "2022,1,24,{t.hour},{h}"), "name their columns"),
        (PLAIN + f"\n{TIMES[0]},0.1", "two levels for 2022-01-24T11"),
        (table("date,tide", "{t},{h}", 0, 100), "no tide in metres"),
        (table("date,north,south", "{t},{h},1"), "TIDE_COLUMN. to one of: north, south"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused(text, message, log):
    with pytest.raises(InputError, match=message):
        read(text, log)


def test_the_options_settle_what_the_table_does_not(log):
    text = table("local time,north,south", "{t} IST,7,{h}", 5.5)
    for column in ("South", "3"):
        found = read(text, log, column=column, utc_offset=5.5)
        assert (found.seconds.tolist(), found.levels.tolist()) == (SECONDS, LEVELS)


def tides_at(times):
    return tides.Tides(read_dates(times, "auto", "").seconds, np.array([*map(tide_at, times)]))


def turns():
    times = [START + n * HOUR / 60 for n in range(-1440, 6 * 1440)]
    rises = np.diff([*map(tide_at, times)])
    return [times[n + 1] for n in np.flatnonzero(rises[1:] * rises[:-1] < 0)]


@pytest.mark.parametrize(("hours", "metres"), [(0.1, 0.001), (1, 0.035), (3, 0.11), (None, 0.03)])
def test_the_level_between_rows_is_near_the_true_tide(hours, metres):
    rows = [START + n * HOUR for n in np.arange(-12, 130, hours)] if hours else turns()
    asked = [START + int(n) * HOUR / 60 for n in np.random.default_rng(0).integers(0, 7000, 200)]
    levels, _ = tides_at(rows).at(read_dates(asked, "auto", ""))
    np.testing.assert_allclose(levels, [*map(tide_at, asked)], atol=metres)


def test_where_the_table_cannot_tell_it_says_why():
    hours = (0, 1, 2, 30, 31, 72)
    asked = {
        START - HOUR: tides.OUTSIDE,
        START - HOUR / 12: "",
        START + 10 * HOUR: tides.IN_A_GAP,
        START + 73 * HOUR: tides.OUTSIDE,
        START.date(): tides.UNTIMED,
        (START + 72 * HOUR).date(): "",
        START + 61.5 * HOUR: "",  # The midnight that starts that day.
    }
    levels, reasons = tides_at([START + n * HOUR for n in hours]).at(
        read_dates([*asked], "auto", "")
    )
    assert reasons.tolist() == [*asked.values()]
    assert np.isfinite(levels).tolist() == [not reason for reason in reasons]


def test_rows_six_hours_apart_are_not_taken_for_high_and_low_water():
    rows = tides_at([START + 6 * n * HOUR for n in range(40)])
    assert rows.at(read_dates([START + 9 * HOUR], "auto", ""))[1] == [tides.IN_A_GAP]


def test_low_waters_alone_are_not_taken_for_highs_and_lows_in_silence(log):
    for rows in (turns(), turns()[::2]):
        read("\n".join(f"{time},{tide_at(time)}" for time in rows), log)
    assert ["only the lows" in text for text in log.warnings] == [True]


def hourly(count):
    times = np.datetime64("2000-01-01T00:00") + np.arange(count) * np.timedelta64(1, "h")
    rows = (f"{time},{n % 7 / 4}\n" for n, time in enumerate(times.astype(str).tolist()))
    return f"time,tide\n{''.join(rows)}".encode()


def test_a_long_table_takes_a_few_numbers_for_each_row(log):
    content = hourly(40_000)
    tracemalloc.start()
    found = read(content, log)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert found.levels.tolist() == [n % 7 / 4 for n in range(40_000)]
    assert set(np.diff(found.seconds)) == {3600}
    assert peak < 75 * 40_000


def test_a_late_row_settles_the_order_of_day_and_month(log):
    rows = (f"01/{day:02}/2022 {hour}:30,0.{hour}" for day in range(1, 14) for hour in range(24))
    found = read("\n".join(["time,tide", *rows]), log)
    assert np.diff(found.seconds).tolist() == [3600] * (13 * 24 - 1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\n" * (csv_file.MOST_LINES + 1), "limit of 6,000,000"),
        (b"time,tide\n" + b"1," * 6000, "Line 2 .* over 10,000 characters"),
    ],
    ids=["lines", "characters"],
)
def test_a_table_past_a_limit_is_refused_unread(content, message, log):
    with pytest.raises(InputError, match=message):
        read(content, log)
