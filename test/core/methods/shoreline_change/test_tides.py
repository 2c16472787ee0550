"""Tide tables as people save them, and the level between their rows."""

import datetime
import tracemalloc

import numpy as np
import pytest

from morphospec.core import InputError
from morphospec.core.io.dates.columns import read_dates
from morphospec.core.io.tables import csv_file
from morphospec.core.methods.shoreline_change import tides
from morphospec.core.methods.shoreline_change.tide_table import TideOptions, read_tides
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
    "an offset in a comment": table("# Time zone: +02:00\ntime,level", "{t},{h}", 2),
    "an offset in hours": table("# TIME ZONE HOURS -3.5\ntime,level", "{t},{h}", -3.5),
    "labels in cells": table("Time zone:,GMT+8\nUnits:,cm\ntime,level", "{t},{h}", 8, 100),
    "a padded title": table("Levels in cm; UTC+1,,\n,,\nday,time,h", "{t:%F,%R},{h}", 1, 100),
    "a footnote": table("time,level", "{t},{h}", -5, 100) + "\nHeights in cm. Times are UTC-5.",
    "a note at the side": table("time,level,", "{t},{h},", 9).replace("0.92,", "0.92,all in GMT+9"),
    "a long title": table("# A remark, one of 300\n" * 300 + "# UTC+2\ntime,level", "{t},{h}", 2),
    "a name beside its offset": table("Local time\nUTC offset: +10\ntime,level", "{t},{h}", 10),
    "offsets as numbers": table("time,utc_offset,level", "{t},5.5,{h}", 5.5),
    "units in a column": table("time,value,unit", "{t},{h},cm", 0, 100),
    "units in the cells": table("time,level", "{t},{h} ft", 0, 1 / 0.3048),
    "units between spaces": table("Date Time Level (cm)", "{t} {h}", 0, 100),
    "a unit in capitals": table("TIME,LEVEL_MM", "{t},{h}", 0, 1000),
    "the stamp of the file": table("Exported 2024-05-06 10:00 +02:00\ntime,level", "{t},{h}"),
    "a length in the title": table("Datum: 45 cm below the quay\ntime,level", "{t},{h}"),
    "midnight as a day": table("time (UTC+12),level", "{t},{h}", 12).replace(" 00:00:00", ""),
    "commas in the title": table("Port, tide in cm, hourly\ntime,n,level", "{t},7,{h}", 0, 100),
    "two measures": table("# Levels in cm, waves in m, 2022\ntime,level", "{t},{h}", 0, 100),
    "half an hour": table("UTC+5,5\ntime;level", "{t};{h}", 5.5),
    "a place in the title": table("Ft. Myers, Six Foot Bay\ntime,level", "{t},{h}"),
    "the form of the time": table("Times as yyyy-mm-dd hh:mm\ntime (hh:mm),level", "{t},{h}"),
    "two columns of time": table("UTC time,local time,level", "{t},{t:%F} 23:{t:%H},{h}"),
    "parts without a header": table("", "{t.year},{t.month},{t.day},{t.hour},{h}"),
    "parts with minutes": table("YY MM DD hh mm WL", "{t:%Y %m %d %H %M} {h}"),
    "parts, day first": table("day,month,year,time,level", "{t.day},{t.month},{t.year},{t:%R},{h}"),
    "NOAA's download": table(
        '"Date","Time (GMT)","Preliminary (ft)","Verified (ft)"',
        '"{t:%Y/%m/%d}","{t:%R}","-","{h}"',
        0,
        1 / 0.3048,
    ),
    "NOAA's predictions": table(
        "NOAA/NOS/CO-OPS\nStationName: Ft. Pulaski\nFrom: 20220124 00:00 - 20220125 23:00\n"
        "Units: Metric\nTime Zone: GMT\nDatum: MLLW\n\nDate \t\tDay\tTime\tPred\tHigh/Low",
        "{t:%Y/%m/%d}\tMon\t{t:%I:%M %p}\t{h}\tH",
    ),
    "the BoM": table(
        "Date & UTC Time,Sea Level,Water Temperature,Residuals,Wind Speed,Hillarys",
        "{t:%d-%b-%Y %H:%M}, {h},  24.5, 0.165,-9999",
    ),
    "the IOC": table("Tide gauge at Brest\nTime (UTC)\trad(m)", "{t}\t{h}"),
    "GESLA": table(
        "# START DATE/TIME 1982/04/25 03:00:00\n# TIME ZONE HOURS 0\n# COLUMN 1 Date yyyy/mm/dd\n"
        "# COLUMN 3 Observed sea level (m)\n# COLUMN 4 Observed sea level QC flag\n"
        "# COLUMN 5 Use-in-analysis flag (1 = use, 0 = do not use)\n# 5 - missing value",
        "{t:%Y/%m/%d %T}   {h} 1 1",
    ),
    "a tide model": table("time,x,y,tide_model,tide_height", "{t},151.3,-33.7,FES2022,{h}"),
    "CoastSat": table("dates,tide", "{t}+00:00,{h}0000000001"),
    "typographic minus": PLAIN.replace(",-", ",\u2212"),
    "backwards and twice": "\n".join(["date,tide", *2 * PLAIN.splitlines()[:0:-1]]),
}


def read(text, log, **options):
    return read_table(text, log, **options).tides


def read_table(text, log, **options):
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
        (b"PK\x03\x04", "Save it as CSV"),
        (PLAIN.replace("tide", "ti\0de"), "Line 1 .* no text. Save it as CSV in UTF-8"),
        (table("time (UTC\u20133),tide", "{t},{h}").encode("cp1252"), "TIDE_UTC_OFFSET"),
        (table("time (UTC\xa0+3),tide", "{t},{h}").encode("cp1252"), "TIDE_UTC_OFFSET"),
        (PLAIN.replace(".", ","), "semicolons"),
        (PLAIN.replace("2022-01-24", "03/04/2022"), "ambiguous"),
        (PLAIN.replace("date", "time (AEDT)"), "TIDE_UTC_OFFSET"),
        (table("Times are local\ndate,tide", "{t},{h}"), "TIDE_UTC_OFFSET"),
        (table("date,zone,tide", "{t},EST,{h}"), "not clear from 'EST'"),
        (table("date,tide", "{t} AEST,{h}"), "not clear from 'AEST'"),
        (table("date,tide", "{t} EST,{h}").replace("EST", "EDT", 1), "between EDT and EST"),
        (table("", "24,1,2022,{t.hour},{h}"), "Name their columns"),
        (table("Time zone: Australia/Sydney\ndate,tide", "{t},{h}"), "TIDE_UTC_OFFSET"),
        (table("Time zone: that of the port\ndate,tide", "{t},{h}"), "TIDE_UTC_OFFSET"),
        (table("Tides at Manly (AEST)\ndate,tide", "{t},{h}"), "TIDE_UTC_OFFSET"),
        (table("Time Zone: LST_LDT\ndate,tide", "{t},{h}"), "summer time"),
        (table("Times are 10 hours ahead of UTC\ndate,tide", "{t},{h}"), "TIDE_UTC_OFFSET"),
        (table("Time zone: +02:00\ntime (UTC),tide", "{t},{h}"), "02:00' and 'time .UTC"),
        (table("Time zone: +02:00\ntime,tide", "{t}Z,{h}"), "TIDE_UTC_OFFSET"),
        (table("Time zone: 5 hours behind UTC\ndate,tide", "{t},{h}"), "TIDE_UTC_OFFSET"),
        (table("Units: fathoms\ndate,tide", "{t},{h}"), "fathoms.*TIDE_UNIT"),
        (table("Heights in tenths of feet\ndate,tide", "{t},{h}"), "TIDE_UNIT"),
        (table("date,tide,unit", "{t},{h},fathoms"), "fathoms.*TIDE_UNIT"),
        (table("date,tide (ft),unit", "{t},{h},m"), "TIDE_UNIT"),
        (table("date,tide", "{t},{h} m").replace("1.5 m", "150 cm"), "change between m and cm"),
        (table("date,tide", "{t},({h})"), "No row"),
        (table("t,h", "{t},{h}", 0, -1).replace(",-", ",\u2013").encode("cp1252"), "no plain"),
        (table("time_utc_3,tide", "{t},{h}"), "TIDE_UTC_OFFSET"),
        (table("date,level,temperature", "{t},,{h}"), "TIDE_COLUMN"),
        ("t,mm,note\n2022-01-24 11:00,1,384,\n2022-01-24 12:00,987,", "groups thousands"),
        (PLAIN + f"\n{TIMES[0]},0.1", "two levels for 2022-01-24T11"),
        (table("date,tide (m)", "{t},{h}", 0, 100), "150 m, which is no tide"),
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


@pytest.mark.parametrize(
    ("header", "row", "presumed"),
    [
        ("date,tide", "{t},{h}", (True, True)),
        ("CREATION DATE UTC 2025/07/25\nA quay of 30 m\ndate,tide", "{t},{h}", (True, True)),
        ("UTM zone 56, local datum\ndate,tide,waves (m)", "{t},{h},2", (True, True)),
        ("date (GMT),tide", "{t},{h}", (False, True)),
        ("date,tide", "{t}Z,{h}m", (False, False)),
        ("date,tide\nUTC,m", "{t},{h}", (False, False)),
    ],
)
def test_what_a_table_does_not_state_is_known_to_be_presumed(header, row, presumed, log):
    assert read_table(table(header, row), log)[1:] == presumed
    assert read_table(table(header, row), log, utc_offset=0, unit="m")[1:] == (False, False)


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("date,tide (ft)", "{t},{h}", {"unit": "m"}),
        ("# UTC+2\ndate,tide", "{t},{h}", {"utc_offset": 0}),
        ("date,tide", "{t}+10:00,{h}", {"utc_offset": 11}),
    ],
)
def test_an_option_that_contradicts_the_table_is_refused(header, row, options, log):
    with pytest.raises(InputError, match="gives another"):
        read(table(header, row), log, **options)


@pytest.mark.parametrize("separator", ["", ","])
def test_rows_may_change_their_offset_with_summer_time(separator, log):
    rows = (f"{t + n * HOUR}{separator}+{n}:00,{h}" for t, n, h in zip(TIMES, (10, 10, 11), LEVELS))
    assert read("\n".join(rows), log).seconds.tolist() == SECONDS


@pytest.mark.parametrize(
    ("unit", "cells", "metres"),
    [
        ("mm", ("1,384", "987", "-1,020"), (1.384, 0.987, -1.02)),
        ("mm", ("1.384", "2.100", "1.020"), (1.384, 2.1, 1.02)),
        ("mm", ("1 384", "1'385", "1,384.5"), (1.384, 1.385, 1.3845)),
        ("mm", ("1384,125", "5,125", "700"), (1.384125, 0.005125, 0.7)),
        ("mm", ("1384.000", "987.000", "20.000"), (1.384, 0.987, 0.02)),
        ("cm", ("1,384", "987", "1,020"), (13.84, 9.87, 10.2)),
        ("cm", ("138,400", "98,700", "102,000"), (1.384, 0.987, 1.02)),
        ("m", ("1,384", "2,100", "1,020"), (1.384, 2.1, 1.02)),
    ],
)
def test_a_mark_groups_thousands_or_starts_decimals_as_the_unit_allows(unit, cells, metres, log):
    rows = "".join(f"\n{time};{cell}" for time, cell in zip(TIMES, cells))
    np.testing.assert_allclose(read(f"time;level ({unit}){rows}", log).levels, metres)
    np.testing.assert_allclose(read(f"time;level{rows}", log, unit=unit).levels, metres)


@pytest.mark.parametrize("gap", ["-999", "", "NaN", "3.352M"])
def test_a_long_gap_at_the_start_does_not_hide_the_levels(gap, log):
    rows = (f"{TIMES[0] + n * HOUR},{gap},9" for n in range(-1000, 0))
    text = table("\n".join(["time,level,flag", *rows]), "{t},{h},1")
    assert read(text, log).levels.tolist() == LEVELS
    assert "1000, the first on line 2" in log.warnings[0]


def test_levels_in_a_form_that_is_not_read_are_no_gap(log):
    rows = (f"{START + n * HOUR},{'(0.5)' if n % 2 else 0.5}" for n in range(20))
    with pytest.raises(InputError, match=r"10 levels .* line 2"):
        read("\n".join(rows), log)


def tides_at(times):
    return tides.Tides(
        read_dates(times, "auto", "", True).seconds, np.array([*map(tide_at, times)])
    )


def turns():
    times = [START + n * HOUR / 60 for n in range(-1440, 6 * 1440)]
    rises = np.diff([*map(tide_at, times)])
    return [times[n + 1] for n in np.flatnonzero(rises[1:] * rises[:-1] < 0)]


@pytest.mark.parametrize(("hours", "metres"), [(0.1, 0.001), (1, 0.035), (3, 0.11), (None, 0.03)])
def test_the_level_between_rows_is_near_the_true_tide(hours, metres):
    rows = [START + n * HOUR for n in np.arange(-12, 130, hours)] if hours else turns()
    asked = [START + int(n) * HOUR / 60 for n in np.random.default_rng(0).integers(0, 7000, 200)]
    levels, _ = tides_at(rows).at(read_dates(asked, "auto", "", True))
    np.testing.assert_allclose(levels, [*map(tide_at, asked)], atol=metres)


def test_where_the_table_cannot_tell_it_says_why():
    hours = (0, 1, 2, 30, 31, 72)
    asked = {
        START - HOUR: tides.OUTSIDE,
        START - HOUR / 12: "",
        START + 10 * HOUR: tides.IN_A_GAP,
        START + 73 * HOUR: tides.OUTSIDE,
        START.date(): tides.UNTIMED,
        (START + 72 * HOUR).date(): tides.UNTIMED,  # A gauge's last row is not the day's tide.
    }
    levels, reasons = tides_at([START + n * HOUR for n in hours]).at(
        read_dates([*asked], "auto", "")
    )
    assert reasons.tolist() == [*asked.values()]
    assert np.isfinite(levels).tolist() == [not reason for reason in reasons]


@pytest.mark.parametrize("day", ["2016-01-06", "2016-01-06T00:00:00Z", "2016-01-06 00:00+10:00"])
def test_a_day_alone_gets_its_only_row_and_never_the_tide_of_midnight(day):
    dates = read_dates([day, START + 48 * HOUR], "auto", "")
    levels, reasons = tides_at([START + n * HOUR for n in range(-48, 96)]).at(dates)
    assert (reasons.tolist(), np.isnan(levels[0])) == ([tides.UNTIMED, ""], True)
    daily = [START + 24 * n * HOUR for n in range(4)]
    assert tides_at(daily).at(dates)[0].tolist() == [*map(tide_at, daily[1:3])]


@pytest.mark.parametrize("rows", ["2022-01-05,0.5\n2022-01-06,0.7", "2022,1,5,0.5\n2022,1,6,0.7"])
def test_a_table_of_days_needs_no_zone(rows, log):
    found = read_table(rows, log)
    asked = read_dates(["2022-01-05T23:56", "2022-01-06"], "auto", "")
    assert (found.tides.at(asked)[0].tolist(), found.presumes_utc) == ([0.5, 0.7], False)


def test_a_day_is_that_of_the_table_in_its_own_zone(log):
    found = read("time (UTC+10),tide\n2022-01-05 09:56,0.5\n2022-01-06 09:56,0.7", log)
    assert found.at(read_dates(["2022-01-05"], "auto", ""))[0].tolist() == [0.5]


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
