"""A band's centre wavelength, from its metadata or its name."""

from __future__ import annotations

import re
from collections.abc import Mapping

from ...base.number_text import parse_number

_NUMBER = r"(?:\d+(?:[.,]\d+)?|\.\d+)(?:e[+-]?\d+)?"
_UNIT = r"(?:nm|nanomet\w*|[uµμ]m|micro(?:met|n)\w*)(?![a-z])"
# In "B8 - 842 nm" and "band 1 - 1.6 um", the first number starts no range.
_SPAN = (
    rf"(?:(?<![a-z\d.])(?<!band )({_NUMBER})\s*(?:{_UNIT})?\s*(?:-|\u2013|to)\s*)?({_NUMBER})\s*"
)
_KEYS = (
    "wavelength",
    "central_wavelength_um",
    "central_wavelength",
    "center_wavelength",
    "centre_wavelength",
)
# Units of ENVI's header that are no length of light.
_OTHER_UNITS = ("index", "ghz", "mhz", "meters", "centimeters", "millimeters", "cm", "mm", "m")
# Units are often missing or misspelt, and no optical band lies below this many nanometres.
_SHORTEST = 100
# A range's ends differ by less than this factor. Higher takes a panchromatic band's, and also
# more numbers that are no wavelength.
_WIDEST_RANGE = 2.5


def wavelength_nm(name: str, metadata: Mapping[str, str]) -> float | None:
    """Return the centre in nanometres, which for a range is its middle; None if none is given.

    >>> wavelength_nm("B1 (0.45-0.52 um)", {}), wavelength_nm("", {"wavelength": "5.6e+02"})
    (485.0, 560.0)
    """
    items = {key.lower(): text.lower() for key, text in metadata.items()}
    unit = items.get("wavelength_units", "").strip()
    stated = next((items[key] for key in _KEYS if items.get(key)), "")
    span = None if unit in _OTHER_UNITS else re.match(rf"\s*{_SPAN}", stated)
    if span and unit == "wavenumber":
        return 1e7 / _number(span[2]) if _number(span[2]) > 0 else None
    span = span or re.search(_SPAN + _UNIT, name.lower())
    # ACOLITE and SeaDAS write no unit: rhos_560, Rrs_560.
    span = span or re.fullmatch(r"(?:rho[a-z]{1,2}|rrs)_()(\d{3,4})", name.lower())
    if span is None:
        return None
    low, high = _number(span[1] or span[2]), _number(span[2])
    centre = (low + high) / 2 if low < high < _WIDEST_RANGE * low else high
    return round(centre * 1000 if centre < _SHORTEST else centre, 6) if centre > 0 else None


def _number(text: str) -> float:
    """Read ``1,610`` as 1610 and ``560,125`` as 560.125, since only those can be wavelengths."""
    decimal = parse_number(text, "decimal")
    return parse_number(text, "thousands") if decimal < _SHORTEST else decimal
