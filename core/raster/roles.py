"""Which band is red, green, blue, near infrared or short-wave infrared."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterable, Mapping, Sequence

from ..errors import InputError
from .band import Band

ROLES = ("red", "green", "blue", "nir", "swir")

_NAME_PATTERNS = {
    "red": r"(?<!infra )\bred\b(?! edge)",
    "green": r"\bgreen\b",
    "blue": r"(?<!coastal )(?<!ultra )(?<!deep )\bblue\b",
    "nir": r"\bnir ?(1|08)?\b|\bnear (infra ?red|ir)\b",
    "swir": r"\b(swir|short ?wave infra ?red)(1|16)?\b(?! 2)",
}
# The lowest, the best and the highest centre wavelength of each role, in nanometres.
_WAVELENGTHS = {
    "red": (620, 660, 690),
    "green": (520, 560, 590),
    "blue": (450, 485, 515),
    "nir": (770, 845, 900),
    "swir": (1550, 1610, 1750),
}
_SENTINEL_2 = {"red": "4", "green": "3", "blue": "2", "nir": "8", "swir": "11"}


def detect_roles(bands: Sequence[Band]) -> dict[str, int]:
    """Return the band number of each role that the metadata reveals.

    Names come first, then wavelengths, then Sentinel-2 band codes. Colour tags come last and
    only on their own, since GDAL tags the first three byte bands as RGB whatever they hold.
    """
    found = {**_by_sentinel_code(bands), **_by_wavelength(bands), **_by_name(bands)}
    return found or {band.colour: band.number for band in reversed(bands) if band.colour in ROLES}


def resolve_roles(
    bands: Sequence[Band], chosen: Mapping[str, int] | None, required: Iterable[str]
) -> dict[str, int]:
    """Complete the user's choice of bands from the metadata, and insist on the required roles."""
    chosen = _as_roles(chosen)
    for role, number in chosen.items():
        if role not in ROLES:
            raise InputError(f"'{role}' is not a band role. Use one of: {', '.join(ROLES)}.")
        twins = [other for other in chosen if chosen[other] == number]
        if len(twins) > 1:
            raise InputError(
                f"Band {number} is given as both {twins[0]} and {twins[1]}. "
                "Choose a different band for each."
            )
    detected = detect_roles(bands).items()
    roles = {role: number for role, number in detected if number not in chosen.values()} | chosen
    absent = [role for role in ROLES if role in required and role not in roles]
    if absent:
        raise InputError(
            f"The raster's metadata does not say which band is {' or '.join(absent)}. "
            f"Give the band number as {' and '.join(role.upper() for role in absent)}."
        )
    return {role: roles[role] for role in ROLES if role in roles}


def _as_roles(chosen: Mapping[str, int] | None) -> dict[str, int]:
    try:
        pairs = dict(() if chosen is None else chosen).items()
        return {role: operator.index(number) for role, number in pairs}
    except (TypeError, ValueError) as error:
        raise InputError(
            'Give the roles as band numbers from 1, such as {"green": 2, "nir": 4}.'
        ) from error


def _by_name(bands: Sequence[Band]) -> dict[str, int]:
    found: dict[str, int] = {}
    for band in bands:
        words = re.sub(r"[\W_]+", " ", band.name.lower())
        roles = [role for role, pattern in _NAME_PATTERNS.items() if re.search(pattern, words)]
        # A name with two roles is an index, such as "nir/red".
        if len(roles) == 1:
            found.setdefault(roles[0], band.number)
    return found


def _by_wavelength(bands: Sequence[Band]) -> dict[str, int]:
    found = {}
    for role, (low, best, high) in _WAVELENGTHS.items():
        candidates = [
            (abs(band.wavelength_nm - best), band.number)
            for band in bands
            if band.wavelength_nm is not None and low <= band.wavelength_nm <= high
        ]
        if candidates:
            found[role] = min(candidates)[1]
    return found


def _by_sentinel_code(bands: Sequence[Band]) -> dict[str, int]:
    matches = [(re.match(r"B0?(\d+A?)\b", band.name.upper()), band.number) for band in bands]
    numbers = {match[1]: number for match, number in matches if match}
    # Landsat uses the same codes for other bands; only Sentinel-2 has a B8A.
    if "8A" not in numbers:
        return {}
    return {role: numbers[code] for role, code in _SENTINEL_2.items() if code in numbers}
