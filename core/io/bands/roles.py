"""Which band is red, green, blue, near infrared or short-wave infrared."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ...base.errors import InputError
from ...base.wording import named_role
from .auxiliary import auxiliary_bands, words_of
from .band import Band
from .sensors import Sensor, code_of, sensor_of

ROLES = ("red", "green", "blue", "nir", "swir")

# The plain names of each role. Single letters are NAIP's and WorldView's.
_NAMES = {
    "red": r"(?<!infra )\bred\b|^(band )?r$",
    "green": r"\bgreen\b|^(band )?g$",
    "blue": r"\bblue\b|^(band )?b$",
    "nir": r"\b(nir|near (infra ?red|ir))(0?[1289])?\b|^(band )?n[12]?$",
    "swir": r"\b(swir|short ?wave (infra ?red|ir))\d*\b",
}
# Names of other spectral regions, which may contain a role's word, as "red edge" does.
_OTHER_LIGHT = re.compile(
    r"\b(red ?edge\d*|(coastal|ultra|deep) ?blue|coastal|cirrus|yellow|pan|panchromatic|thermal"
    r"|tirs?\d?|lwir\d*|vapou?r|(swir|short ?wave (infra ?red|ir)) ?(2|22|ii))\b"
)
# Names of statistics and indices, which are no reflectance.
_DERIVED = re.compile(
    r"\b(std ?dev|stdev|std|sd|var|variance|count|slope|diff|ratio|index|m?nd[vwsb]i|glcm)\b"
)
# Names of a band that serves only if there is no better one, from the better to the worse.
_LESSER = (r"green (i|05)|narrow|nir ?08", r"(nir|ir|infra ?red|n) ?(2|09)")
# WorldView-3 numbers this many SWIR bands, and the third is at 1.66 um.
_WORLDVIEW_SWIRS, _WORLDVIEW_SWIR = 8, "3"


class _WavelengthRange(NamedTuple):
    """A role's wavelengths in nanometres, and the wider range allowed to a band named after it."""

    low: float
    best: float
    high: float
    named_low: float
    named_high: float


_RANGES = {
    "red": _WavelengthRange(620, 660, 690, 600, 700),
    "green": _WavelengthRange(520, 560, 590, 500, 600),
    "blue": _WavelengthRange(450, 485, 515, 430, 520),
    "nir": _WavelengthRange(770, 845, 900, 740, 1100),
    "swir": _WavelengthRange(1550, 1610, 1750, 1500, 1800),
}


class _RoleGuess(NamedTuple):
    """The role that a band's name, wavelength and code suggest.

    Attributes
    ----------
    rank
        Among the bands of one role, that with the least is used.
    is_other
        Whether it is known to have none of the roles.
    contradiction
        A message, if its name and its wavelength give different roles.
    assumption
        The sensor that its code is presumed to be of, if that is a guess.
    """

    role: str = ""
    rank: tuple[float, ...] = ()
    is_other: bool = False
    contradiction: str = ""
    assumption: str = ""


def detect_roles(bands: Sequence[Band]) -> dict[str, int]:
    """Return the band number of each role that names, wavelengths and band codes reveal together.

    Colour tags count only on their own, since GDAL tags the first three byte bands as RGB
    whatever they hold.
    """
    readings = _readings(bands)
    ranked = sorted((r.rank, number, r.role) for number, r in readings.items() if r.role)
    found = {role: number for _, number, role in reversed(ranked)}
    if any(reading != _RoleGuess() for reading in readings.values()):
        return found
    tagged = [band for band in bands if band.colour in ROLES and band.number in readings]
    return {band.colour: band.number for band in reversed(tagged)}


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
        contradictions = [reading.contradiction for reading in _readings(bands).values()]
        raise InputError(
            f"The raster's metadata does not say which band is {' or '.join(absent)}. "
            + "".join(f"{text} " for text in list(filter(None, contradictions))[: len(ROLES)])
            + f"Give the band number as {' and '.join(map(named_role, absent))}, or use an "
            "image that has such a band."
        )
    return {role: roles[role] for role in ROLES if role in roles}


def doubts_about(
    bands: Sequence[Band], roles: Mapping[str, int], chosen: Mapping[str, int] | None
) -> list[str]:
    """Return a warning for each role that the metadata contradicts, or that rests on a guess."""
    readings, kinds, chosen = _readings(bands), auxiliary_bands(bands), _as_roles(chosen)
    doubts, guessed = [], {}
    for role, number in roles.items():
        reading, band = readings.get(number, _RoleGuess()), bands[number - 1]
        if role not in chosen:
            if reading.assumption:
                guessed[role] = reading.assumption
            if twins := [n for n, other in readings.items() if other == reading and reading.role][
                1:
            ]:
                doubts.append(
                    f"Band {band.title} is taken as {role}, and band {bands[twins[0] - 1].title} "
                    f"would do as well. To use another, set {named_role(role)}."
                )
        elif number in kinds or reading.is_other or reading.role not in ("", role):
            if not reading.assumption:
                said = kinds.get(number) or reading.role or "something else"
                doubts.append(
                    f"Band {band.title} is given as {role}, but its metadata says that it is "
                    f"{said}. Check {named_role(role)}."
                )
        elif reading.contradiction:
            doubts.append(f"{reading.contradiction} Check that it is {role}.")
    if guessed:
        doubts.append(
            f"The band names are taken for those of {min(guessed.values())}: "
            + ", ".join(f"{role} is {bands[roles[role] - 1].name}" for role in guessed)
            + f". For another sensor, give {', '.join(map(str.upper, guessed))}."
        )
    return doubts


def _as_roles(chosen: Mapping[str, int] | None) -> dict[str, int]:
    try:
        pairs = dict(() if chosen is None else chosen).items()
        return {role: operator.index(number) for role, number in pairs}
    except (TypeError, ValueError) as error:
        raise InputError(
            'Give the roles as band numbers from 1, such as {"green": 2, "nir": 4}.'
        ) from error


def _readings(bands: Sequence[Band]) -> dict[int, _RoleGuess]:
    """Weigh the evidence on each spectral band."""
    names, kinds = {band.number: words_of(band.name) for band in bands}, auxiliary_bands(bands)
    sensor = sensor_of(list(names.values()))
    named = {number: _named_roles(words) for number, words in names.items()}
    _settle_numbered_swirs(names, named)
    coded = {number: _coded_role(words, sensor) for number, words in names.items()}
    # Codes that disagree with a word or a wavelength are another sensor's.
    for band in bands:
        stated = named[band.number] or _measured_roles(band.wavelength_nm)
        if coded[band.number] and len(stated) == 1 and coded[band.number] != stated[0]:
            sensor = None
    return {
        band.number: _read(band, names[band.number], named[band.number], sensor)
        for band in bands
        if band.number not in kinds
    }


def _read(band: Band, words: str, named: list[str], sensor: Sensor | None) -> _RoleGuess:
    if _DERIVED.search(words):
        return _RoleGuess(is_other=True)
    # A name with two roles is an index, such as "nir/red".
    role = named[0] if len(named) == 1 else ""
    nominal = sensor.bands.get(code_of(words)) if sensor else None
    centre = band.wavelength_nm or (nominal.wavelength_nm if nominal else None)
    lesser = sum(n for n, names in enumerate(_LESSER, 1) if re.search(rf"\b({names})\b", words))
    if centre is None:
        is_other = len(named) > 1 or bool(_OTHER_LIGHT.search(words))
        return _RoleGuess(role, (1, lesser)) if role else _RoleGuess(is_other=is_other)
    measured = _measured_roles(centre)
    if role and not _RANGES[role].named_low <= centre <= _RANGES[role].named_high:
        # Sensors call all from 1 to 2.5 um SWIR, so only another role's range contradicts a name.
        if measured:
            return _RoleGuess(contradiction=f"Band {band.title} lies at {centre:g} nm.")
        return _RoleGuess(is_other=True)
    is_guess = bool(sensor and sensor.is_guess and not role and not band.wavelength_nm)
    assumption = sensor.name if sensor and is_guess else ""
    role = role or (measured[0] if measured and len(named) < 2 else "")
    if not role:
        return _RoleGuess(is_other=True, assumption=assumption)
    # Between a named band and one that only has the wavelength, the file's maker knows best.
    rank = (0, lesser) if named else (2, 0)
    return _RoleGuess(role, (*rank, abs(centre - _RANGES[role].best)), assumption=assumption)


def _named_roles(words: str) -> list[str]:
    if _OTHER_LIGHT.search(words):
        return []
    return [role for role, pattern in _NAMES.items() if re.search(pattern, words)]


def _settle_numbered_swirs(names: Mapping[int, str], named: dict[int, list[str]]) -> None:
    """Where many bands are called SWIR, the first is not the one at 1.6 um."""
    numbered = {
        number: match[1]
        for number, words in names.items()
        if (match := re.search(r"\b(?:swir(?: band| b)? ?|band s)0*(\d+)\b", words))
    }
    if len(set(numbered.values())) > 2:
        for number, index in numbered.items():
            is_it = len(numbered) == _WORLDVIEW_SWIRS and index == _WORLDVIEW_SWIR
            named[number] = ["swir"] if is_it else []


def _coded_role(words: str, sensor: Sensor | None) -> str:
    nominal = sensor.bands.get(code_of(words)) if sensor else None
    return "".join(_measured_roles(nominal.wavelength_nm)) if nominal else ""


def _measured_roles(centre: float | None) -> list[str]:
    return [role for role, span in _RANGES.items() if centre and span.low <= centre <= span.high]
