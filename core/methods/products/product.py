"""What a product's metadata says, in the same terms for every satellite."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...base.errors import InputError
from ...base.number_text import parse_number
from ...io.dates.iso import has_time, iso_date
from ...io.raster.quality import SurfaceCode

DOWNLOAD_AGAIN = "Download the product again."
SURFACE, TOP, EITHER, UNSCALED = "surface", "top of atmosphere", "surface or top of atmosphere", ""


class BandFile(NamedTuple):
    """One reflective band: reflectance is ``gain * number + bias``.

    Attributes
    ----------
    path
        Where the metadata puts it, perhaps without its ending.
    saturated
        The number that stands for a reading beyond the sensor's range, if there is one.
    fill
        The number that stands for no reading. None leaves that to whoever reads the scene.
    number
        Its place in the file, from 1.
    """

    code: str
    name: str
    wavelength_nm: float | None
    path: str
    gain: float
    bias: float
    saturated: int | None = None
    fill: float | None = 0
    number: int = 1


class CloudFile(NamedTuple):
    """A product's cloud mask: a raster of `classes` or of `bits`, or else polygons in GML.

    Attributes
    ----------
    classes, bits
        A pixel is hidden if any of the `bands` has one of these values, or of these bits.
    finds_shadow
        Whether it marks the clouds' shadows too.
    surface
        How it marks water and land, by which a beach is told from cloud.
    """

    name: str
    path: str
    classes: Sequence[int] = ()
    bits: int = 0
    bands: Sequence[int] = (1,)
    finds_shadow: bool = True
    surface: SurfaceCode | None = None


class Product(NamedTuple):
    """A scene.

    Attributes
    ----------
    reflectance
        `SURFACE`, `TOP`, `EITHER`, or `UNSCALED` if the bands do not give reflectance.
    acquired
        ISO text: a time in UTC, or a day alone.
    cloud_cover
        In per cent.
    is_original
        Whether the files are as the agency's metadata lists them, and so hold its own numbers.
    doubts
        What had to be presumed, for the user to be warned of.
    """

    name: str
    platform: str
    reflectance: str
    acquired: str | None
    cloud_cover: float | None
    bands: Sequence[BandFile]
    clouds: CloudFile | None
    is_original: bool = True
    doubts: Sequence[str] = ()

    @property
    def tags(self) -> Mapping[str, str]:
        """The items of metadata for the imported raster."""
        tags = {
            "PRODUCT": self.name,
            "PLATFORM": self.platform,
            "REFLECTANCE": self.reflectance,
            "ACQUISITION_TIME": self.acquired,
        }
        return {key: text for key, text in tags.items() if text}


def required_number(text: object, key: str, path: str) -> float:
    """Return the number that the file at `path` gives for `key`, or raise an `InputError`."""
    number = parse_number(text)
    if math.isnan(number):
        raise InputError(f"{path} gives no number for {key}. {DOWNLOAD_AGAIN}")
    return number


def optional_number(text: str | None) -> float | None:
    """Return a number, or None if it is absent or negative: Landsat writes -1 for unknown."""
    number = parse_number(text)
    return number if number >= 0 else None


def required_time(text: str, path: str) -> str:
    """Return the file's time of acquisition as ISO text in UTC, or raise an `InputError`."""
    with contextlib.suppress(InputError):
        if has_time(time := iso_date(text)):
            return time
    raise InputError(f"{path} gives no time of acquisition. {DOWNLOAD_AGAIN}")
