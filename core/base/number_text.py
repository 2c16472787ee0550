"""Numbers as people type them and spreadsheets save them, whatever their locale."""

from __future__ import annotations

import math
import re
from typing import Literal

_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")


def parse_number(
    text: object, ambiguous_comma: Literal["decimal", "thousands"] | None = None
) -> float:
    """Return the finite number that a text spells, or NaN if it spells none.

    The decimal mark is a point or a comma, and a lone point is always that. Thousands may be
    grouped by the other mark, by spaces or by apostrophes.

    Parameters
    ----------
    text
        Anything whose ``str`` is the text, such as a cell of a table.
    ambiguous_comma
        What a comma means where it could be either, as in ``1,384``. By default that gives NaN.

    Examples
    --------
    >>> parse_number("0,05"), parse_number("1,384.5"), parse_number("1 384"), parse_number("n/a")
    (0.05, 1384.5, 1384.0, nan)
    >>> parse_number("1,384"), parse_number("1,384", "decimal"), parse_number("1,384", "thousands")
    (nan, 1.384, 1384.0)
    """
    digits = str(text).strip().replace("\N{MINUS SIGN}", "-")
    if grouped := _GROUPED.fullmatch(digits):
        mark, more_groups, decimals = grouped.groups()
        if mark in " '" or more_groups or decimals or (mark, ambiguous_comma) == (",", "thousands"):
            digits = digits.replace(mark, "")
        elif mark == "," and ambiguous_comma is None:
            return math.nan
    try:
        number = float(digits.replace(",", "."))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan


def parse_integer(text: str) -> int | None:
    """Return the integer that plain digits spell, or None.

    This is for codes, such as those of classes: it is exact at any length, and takes ``1E2`` or
    ``1,2`` for a name.

    >>> parse_integer("03"), parse_integer("3.0"), parse_integer("1E2")
    (3, 3, None)
    """
    match = re.fullmatch(r"([+-]?[0-9]+)(\.0+)?", text.strip())
    return int(match[1]) if match else None
