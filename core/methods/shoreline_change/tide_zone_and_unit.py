"""What a tide table says of its time zone and its unit, in any words and in any place."""

from __future__ import annotations

import re
from typing import Union

from ...base.number_text import parse_number
from ...io.dates.clocks import zone_seconds
from ...io.dates.iso import HOUR

UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "dm": 0.1, "inches": 0.0254}
# A zone that has only a name, which an offset beside it explains; and whatever cannot be read.
NAMED, UNCLEAR = "named", "unclear"
# Maps each offset in seconds, unit in metres, NAMED or UNCLEAR to the text that states it.
Statements = dict[Union[float, str], str]

_UNIT_WORDS = {
    "m": r"(?-i:m)|m.?t(?:er|re|ro)s?|(?<=: )(?:metric|m)",
    "cm": r"cms?|[cz]entim.?t\w+",
    "mm": r"mm|mill?im.?t\w+",
    "ft": "ft|feet|foot|(?<=: )(?:english|imperial)",
    "dm": r"dm|d.?[cz]im.?t\w+",
    "inches": r"inch(?:es)?|(?<=[(\[])in(?=[)\]])",
}
_UNIT = re.compile(
    r"(?<![\w%/])(?:{})(?![\w/])".format(
        "|".join(f"(?P<{unit}>{words})" for unit, words in _UNIT_WORDS.items())
    ),
    re.I,
)
_NO_UNIT = re.compile(
    r"(?i:\b(yy+|dd|hh)([-/:. ]?(mm?|dd?|y+|ss))+\b|\bmm?[-/:. ](dd|yy+|ss)\b)"  # hh:mm
    r"|\b[ap]\.m\b"
    r"|\b\d{1,3} ?([cm]?m|ft|feet|met\w+)\b"  # A length, such as the height of a datum.
    r"|\b(F[Tt]|Foot|CM|MM)\.? (?!Above|Below|Rel)[A-Z][a-z]"  # Ft. Myers
)
_OTHER_MEASURE = re.compile("wave|swell|wind|rain|pressure|precision|accura|resolution", re.I)
_UNIT_LABEL = re.compile(r"\bunits?\s*([:=]|of\b)", re.I)
_MULTIPLE = re.compile(r"(tenth|hundredth)s|[(\[](0?\.0*1|10+) ", re.I)

# When the file was made says nothing of its rows.
_STAMP = re.compile(
    r"(creat|export|generat|download|issue|print|retriev|update|access)\D{0,24}"
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ]\w+[-/. ]\d{4})[\dT:. ]*((?-i:[A-Z]+)\b)?[-+\d:]*",
    re.I,
)
_LABEL = r"\b(?:time ?zone|tz|(?:utc|gmt|time) ?offset|offset (?:from|to) (?:utc|gmt))\b"
_HOURS = r"\d\d?(?::?\d\d|[.,]\d+)?(?![\d/]|-\d)"
_OFFSET = re.compile(
    rf"{_LABEL}(?:[\s:=,()]|hours?|hrs?|is)*([-+]?{_HOURS})"  # Time zone: 10
    rf"|(?:\b(?:utc?|gmt|tu|zone)|times?|^\W*offset)[ (:=,]*([-+] ?{_HOURS})"  # UTC+10
    r"|(?:(?<![\d ])|(?<![\d-]) |^|T[\d:]+)([-+]\d\d:\d\d)(?![\d:])"  # But not 00:00-23:00
    r"|\d ?(\+\d\d:\d\d)",
    re.I,
)
_UTC = re.compile(r"\b(?i:utc|gmt|zulu|universal time|greenwich mean)\b|\bUT\b|(\d|\(|: )Z\b")
_ABBREVIATION = (
    r"(?:A[CEW]|NZ|AK|SA|[CEM]E|[ABCEHIJKLMNP])[SD]T|[CEW]ET|MES?Z|HKT|SGT|[AB]RT|MSK|WIB|PHT|ICT"
)
_NAME = re.compile(
    rf"\b(?:{_ABBREVIATION})\b"
    rf"|(?i:(time|date)s?\W+(in |are )*)((?i:{_ABBREVIATION})|(?!GMT|UT)[A-Z]\w{{1,2}}T)\b"
    r"|\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|US)/\w+"
    r"|(?i:(time|date|hora|heure)s?\W+(are |in |is )*(local|l.?gale)|^\W*local\W*$|ortszeit"
    r"|(local|standard|eastern|central|pacific) (time|date|standard)|time meridian)"
)
# These leave the zone unclear even beside an offset. The tz database's Etc/GMT+3 is behind.
_UNSURE = re.compile(r"\bLDT\b|daylight|summer time|\bDST\b|\bEtc/GMT[-+]", re.I)
# An offset whose sign is lost: in a name such as time_utc_3, or as a byte that is not UTF-8.
_LOST_SIGN = re.compile(
    r"\b(utc|gmt) ?[1-9]\d?([)\]]|$)|\b(utc?|gmt|tu|zone|offset)\W*\ufffd\W*\d", re.I
)
_ARITHMETIC = re.compile(r"\b(ahead|behind|add|subtract|plus|minus|not)\b|\d ?h", re.I)
_OTHER_SENSE = re.compile(r"\d ?(h\w* )?(behind|w\b|west|min|sec)", re.I)


def zones_in(text: str) -> Statements:
    """Return the zones that a text states.

    >>> list(zones_in("Time zone: UTC+5:30")), list(zones_in("Times are AEST"))
    ([19800.0], ['named'])
    """
    words = _STAMP.sub("", text.replace("_", " "))
    found = [_seconds("".join(groups).replace(" ", "")) for groups in _OFFSET.findall(words)]
    if found and _OTHER_SENSE.search(words):
        found.append(UNCLEAR)
    if _UTC.search(re.sub(f"(?i){_LABEL}", "", _OFFSET.sub("", words))):
        found.append(UNCLEAR if _ARITHMETIC.search(words) else 0.0)
    if _NAME.search(words) or (not found and re.search(rf"{_LABEL}\W+\w", words, re.I)):
        found.append(NAMED)
    if _UNSURE.search(words) and not re.search(r"\b(no|not|without)\b", words, re.I):
        found.append(UNCLEAR)
    if _LOST_SIGN.search(words):
        found.append(UNCLEAR)
    return dict.fromkeys(found, text)


def is_zone_label(name: str) -> bool:
    """Say whether a column's name is that of zones or of offsets from UTC."""
    return bool(re.search(rf"{_LABEL}|^(offset|zone)$", name.replace("_", " "), re.I))


def units_in(text: str, is_name: bool = False) -> Statements:
    """Return the units of length that a note, or the name of the levels, states.

    >>> list(units_in("Heights in feet, 0.5 m above the datum")), list(units_in("tide_cm", True))
    ([0.3048], [0.01])
    """
    found: list[float | str] = []
    for clause in re.split(r";|, | and |(?<![Ff][Tt])\. ", text.replace("_", " ")):
        if _OTHER_MEASURE.search(clause):
            continue
        words = _NO_UNIT.sub("", clause)
        if is_name or words.isupper():  # As levelCm, or LEVEL (M).
            words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", words).lower()
        units = [UNITS[str(match.lastgroup)] for match in _UNIT.finditer(words)]
        is_unclear = _MULTIPLE.search(clause) or (_UNIT_LABEL.search(clause) and not units)
        found += [UNCLEAR] if is_unclear else units
    return dict.fromkeys(found, text)


def _seconds(offset: str) -> float | str:
    if re.search("[.,]", offset):
        seconds = HOUR * parse_number(offset, "decimal")
    else:
        seconds = zone_seconds(offset if offset[0] in "+-" else f"+{offset}")
    return seconds if abs(seconds) <= 14 * HOUR else UNCLEAR
