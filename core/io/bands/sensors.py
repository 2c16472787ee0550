"""The bands of the common sensors, and which sensor a name or a stack's band codes belong to."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple


class SensorBand(NamedTuple):
    """What a band is called, and its nominal centre in nanometres."""

    name: str
    wavelength_nm: float


def _bands(**rows: tuple[str, float]) -> dict[str, SensorBand]:
    return {code: SensorBand(*row) for code, row in rows.items()}


# Reflective bands only. Sentinel-2's are in the order of ESA's band_id. Landsat's centres are the
# middles of the ranges that the USGS gives.
SENTINEL_2 = _bands(
    B1=("coastal", 443),
    B2=("blue", 492),
    B3=("green", 560),
    B4=("red", 665),
    B5=("red edge 1", 704),
    B6=("red edge 2", 740),
    B7=("red edge 3", 783),
    B8=("nir", 833),
    B8A=("narrow nir", 865),
    B9=("water vapour", 945),
    B10=("cirrus", 1374),
    B11=("swir1", 1614),
    B12=("swir2", 2202),
)
OLI = _bands(
    B1=("coastal", 440),
    B2=("blue", 480),
    B3=("green", 560),
    B4=("red", 655),
    B5=("nir", 865),
    B6=("swir1", 1610),
    B7=("swir2", 2200),
    B9=("cirrus", 1370),
)
TM = _bands(
    B1=("blue", 485),
    B2=("green", 560),
    B3=("red", 660),
    B4=("nir", 830),
    B5=("swir1", 1650),
    B7=("swir2", 2215),
)
ETM = TM | _bands(B4=("nir", 835), B7=("swir2", 2220))
MSS = _bands(B1=("green", 550), B2=("red", 650), B3=("red edge", 750), B4=("nir", 950))
# Planet numbers the bands of a file in turn. These centres are SuperDove's.
PLANET_4 = _bands(B1=("blue", 490), B2=("green", 565), B3=("red", 665), B4=("nir", 865))
PLANET_8 = _bands(
    B1=("coastal", 443),
    B2=("blue", 490),
    B3=("green i", 531),
    B4=("green", 565),
    B5=("yellow", 610),
    B6=("red", 665),
    B7=("red edge", 705),
    B8=("nir", 865),
)
MODIS = _bands(
    B1=("red", 645), B2=("nir", 858), B3=("blue", 469), B4=("green", 555), B6=("swir1", 1640)
)


class Sensor(NamedTuple):
    """A sensor's bands by their codes; `is_guess` if another sensor could have these codes too."""

    name: str
    bands: Mapping[str, SensorBand]
    is_guess: bool = False


_S2 = Sensor("Sentinel-2", SENTINEL_2)
_L8 = Sensor("Landsat 8 or 9", OLI)
_L5 = Sensor("Landsat 4 to 7", TM)
# Words in any band's name that only one sensor's products have.
_SIGNATURES = (
    (r"sur refl", Sensor("MODIS", MODIS)),
    (r"l[co]0?[89]|l30|landsat ?[89]|sr b6|st b10|qa aerosol", _L8),
    (r"l[te]0[457]|st b6|vcid|atmos opacity|sr cloud qa", _L5),
    (r"b8a|qa60|scl|s2[abc]|sentinel ?2|t\d\d[a-z]{3}", _S2),
)
# Patterns for the words of a name, and the sensor of each; {} is the satellite's number.
_NAMED = (
    (r"sentinel ?2[a-d]?|s2[a-d]|s2msi\w*|msil(?:1c|2a)|hls ?s30", "Sentinel-2"),
    (r"landsat ?0?([1-9])(?! (?:or )?[59]\b)|l[cotem]0?([1-9])(?:\d{13}\w*)?", "Landsat {}"),
    (r"landsat ?8 (?:or )?9|hls ?l30", "Landsat 8 or 9"),
    (r"landsat ?4 (?:or )?5", "Landsat 4 or 5"),
    (r"rapideye|reorthotile|\d{7} \d{4} \d\d \d\d re[1-5]", "RapidEye"),
    (r"skysat\w*|ssc\d+\w*", "SkySat"),
    (r"planet ?scope|ps ?scene\w*|superdove|ps2|psb sd|[13]b (?:analyticms|udm2)", "PlanetScope"),
)
# These may be something else, as L4 is a level or S2 a second site, so they yield to the others.
_LABELLED = (
    (r"(?:ls ?|l)0?([45789])", "Landsat {}"),
    (r"t\d\d[c-x][a-z]{2} \d{8}t\d{6}|\d{8}t\d{6} t\d\d[c-x][a-z]{2}|s2|s30", "Sentinel-2"),
    (r"l30", "Landsat 8 or 9"),
    (r"ps|planet", "PlanetScope"),
)


def sensor_in(text: str) -> str | None:
    """Return the sensor that a file's name, a product's name or a label names.

    Sentinel-2's satellites count as one. A text that names no sensor, or several, gives None.

    >>> sensor_in("2022-01-04-00-06-04_S2"), sensor_in("LC08_L2SP_089080"), sensor_in("PS")
    ('Sentinel-2', 'Landsat 8', 'PlanetScope')
    """
    words = re.sub(r"[\W_]+", " ", text.lower())
    for patterns in (_NAMED, _LABELLED):
        found = {
            sensor.format(*filter(None, match.groups()))
            for pattern, sensor in patterns
            for match in re.finditer(rf"\b(?:{pattern})\b", words)
        }
        if found:
            return found.pop() if len(found) == 1 else None
    return None


def code_of(words: str) -> str:
    """Return the band code among a name's words, or the empty string.

    >>> code_of("20200101 sr b05"), code_of("b8a 20m"), code_of("band 3")
    ('B5', 'B8A', '')
    """
    codes = re.findall(r"\bb0*(\d+a?)\b", words)
    return f"B{codes[0].upper()}" if len(codes) == 1 else ""


def sensor_of(names: list[str]) -> Sensor | None:
    """Return the sensor of a stack from the `words_of` its bands' names; None if it is unclear."""
    text, codes = " | ".join(names), {code_of(words) for words in names} - {""}
    matches = [sensor for words, sensor in _SIGNATURES if re.search(rf"\b({words})\b", text)]
    if matches:
        return matches[0] if len(matches) == 1 else None
    numbers = {int(code[1:]) for code in codes if code[1:].isdecimal()}
    if re.search(r"\bsr b\d", text):
        return _landsat_by_reflective_bands(numbers)
    if re.search(r"\bqa pixel\b", text):
        return _L8 if numbers & {9, 10, 11} else None
    # Bands that are merely numbered in turn could be anything.
    if max(numbers, default=0) > 12 or numbers == set(range(1, len(numbers) + 1)):
        return None
    if 12 in numbers or (numbers >= {8, 11} and 10 not in numbers):
        return _S2
    # Landsat's B8 is panchromatic, and seldom stacked without any infrared band.
    if 8 in numbers and not numbers & {5, 6, 7, 10}:
        return _S2._replace(is_guess=True)
    if numbers >= {5, 10} and 8 not in numbers:
        return _L8._replace(is_guess=True)
    return None


def _landsat_by_reflective_bands(numbers: set[int]) -> Sensor | None:
    """Guess the Landsat of a stack without SR_B6, by which sensor's usual bands it has."""
    if numbers >= {1, 2, 3, 4, 5, 7} or numbers == {1, 2, 3, 4}:
        return _L5._replace(is_guess=True)
    if numbers >= {3, 5} and 1 not in numbers and 7 not in numbers:
        return _L8._replace(is_guess=True)
    return None
