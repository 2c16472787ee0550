"""Dates as people save them."""

import datetime

import numpy as np
import pytest

from morphospec.core import InputError
from morphospec.core.io.dates.columns import read_dates
from morphospec.core.io.dates.iso import iso_texts


def read(*values, order="auto", **options):
    dates = read_dates(values, order, "dates", **options)
    return [iso_texts([time])[0] if np.isfinite(time) else None for time in dates.seconds]


@pytest.mark.parametrize(
    "value",
    [
        *("2022-01-24", "2022/1/24", "2022.01.24", " 2022-01-24\xa0", "'2022-01-24", "20220124"),
        *("01/24/2022", "24/1/2022", "24.01.2022", "24. 1. 2022", "24-01-2022", "coast_24.01.2022"),
        *("24 Jan 2022", "January 24, 2022", "24-JAN-2022", "Monday, 24th January 2022"),
        *(20220124, 20220124.0, 44585, datetime.date(2022, 1, 24), "1642982400000"),
        "".join(chr(ord(letter) + 0xFEE0) for letter in "2022-01-24"),
    ],
)
def test_forms_of_a_day(value):
    assert read(value) == ["2022-01-24T00:00:00Z"]


@pytest.mark.parametrize(
    "value",
    [
        *("2022-01-24T18:00:00Z", "2022-01-24 18:00", "2022-01-24 18:00:00.000 UTC", 44585.75),
        *("2022-01-25 04:00+10:00", "2022/01/24 13:00:00-05", "2022-01-24T23:30:00+0530"),
        *("1/24/2022 6:00 PM", "24.01.2022, 18:00", "20220124T180000", "2022-01-24-18-00-00_S2"),
        "S2B_MSIL2A_20220124T180000_N0301_R030_T56HLH_20220125T011111",
        datetime.datetime(2022, 1, 24, 18),
    ],
)
def test_forms_of_a_time(value):
    assert read(value) == ["2022-01-24T18:00:00Z"]
    assert read_dates([value], "auto", "dates").has_time.all()


def test_noon_and_midnight_on_a_clock_of_twelve_hours():
    found = read("2022-01-24 12:10 am", "2022-01-24 12:10 p.m.")
    assert found == ["2022-01-24T00:10:00Z", "2022-01-24T12:10:00Z"]


@pytest.mark.parametrize("zone", ["", "Z", "+10:00", "-05:00"])
@pytest.mark.parametrize("others", [[], ["10:15:29"], ["23:56:14", "00:06:04"], ["12:00"] * 2])
def test_midnight_is_a_day_alone(zone, others):
    texts = [f"2022-01-24T00:00:00{zone}", *(f"2022-02-01T{clock}" for clock in others)]
    assert read_dates(texts, "auto", "dates").has_time.tolist() == [False, *[True] * len(others)]
    assert read(*texts)[0] == "2022-01-24T00:00:00Z"


def test_midnight_is_a_time_among_the_other_hours_unless_it_is_far_more_common():
    hours = [f"2022-01-24 {hour}:00" for hour in range(24)]
    assert read_dates(hours, "auto", "dates").has_time.all()
    days = [f"2022-02-0{day} 00:00" for day in range(1, 6)]
    assert read_dates(hours + days, "auto", "dates").has_time.sum() == 23


def test_part_of_a_date_is_its_middle_and_a_decimal_year_is_exact():
    assert read(1839, "1998-03") == ["1839-07-01T00:00:00Z", "1998-03-15T00:00:00Z"]
    assert read("Mar 1998", "03/1998") == ["1998-03-15T00:00:00Z"] * 2
    assert read(2000.5, 1999.0) == ["2000-07-02T00:00:00Z", "1999-01-01T00:00:00Z"]


@pytest.mark.parametrize(
    "value",
    [
        None,
        "",
        "n/a",
        0,
        -9999,
        9999,
        "2022-02-30",
        "2022-01-24 25:00",
        "24/01/22",
        3.5,
        "4 Jan",
        "survey 1998 b",
        "2022-01-24 10:00 AEST",
    ],
)
def test_what_is_no_date_is_not_guessed_at(value):
    assert read("2022-01-24", value)[1] is None


def test_a_date_that_reads_two_ways_is_refused_until_something_settles_it():
    with pytest.raises(InputError, match=r"'03/04/2001' is ambiguous.*2001-04-03 or 2001-03-04"):
        read("03/04/2001", "05/05/2002")
    assert read("03/04/2001", order="month-first")[0].startswith("2001-03-04")
    assert read("03/04/2001", order="day-first")[0].startswith("2001-04-03")
    assert read("03/04/2001", "12/25/2001")[0].startswith("2001-03-04")
    assert read("03/04/2001", "25/12/2001")[0].startswith("2001-04-03")
    with pytest.raises(InputError, match="mix two orders"):
        read("25/12/2001", "12/25/2001")


def test_what_is_presumed_is_said():
    assert "With dots the day" in read_dates(["03.04.2001"], "auto", "dates").doubt
    assert "not month-first" in read_dates(["25/12/2001"], "month-first", "dates").doubt
    assert read_dates(["25.12.2001", "03.04.2001"], "auto", "dates").doubt == ""


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d %B %Y %H:%M"]
)
def test_any_time_written_is_read_back(form):
    minutes = np.random.default_rng(0).integers(0, 200 * 365 * 1440, 300).tolist()
    times = [datetime.datetime(1830, 1, 1) + datetime.timedelta(minutes=n) for n in minutes]
    assert read(*(time.strftime(form) for time in times)) == [f"{t.isoformat()}Z" for t in times]
