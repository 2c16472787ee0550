"""A scene's date of acquisition, its sensor and its name, from its metadata or its file's name."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import PurePosixPath, PureWindowsPath

import numpy as np

from ...base.addresses import file_name
from ..bands.sensors import sensor_in
from ..dates.iso import fullest, has_time, iso_texts, stored_date, with_time_of
from ..dates.names import date_in_name
from .reader import Raster

# TIFFTAG_DATETIME is not among them: it says when the file was written.
_TIME_ITEMS = (
    "ACQUISITION_TIME",
    "ACQUISITIONDATETIME",
    "SENSING_TIME",
    "PRODUCT_START_TIME",
    "SYSTEM_TIME_START",
    "TIME_COVERAGE_START",
    "ACQUIRED",
    "DATE_ACQUIRED",
    "ACQUISITION_DATE",
)
# Items that give the time of day, where one of those above is a day alone.
_CLOCK_ITEMS = ("SCENE_CENTER_TIME", "SCENE_CENTER_SCAN_TIME", "ACQUISITION_TIME")
_SENSOR_ITEMS = (
    "PLATFORM",
    "SPACECRAFT_ID",
    "SPACECRAFT_NAME",
    "DATATAKE_1_SPACECRAFT_NAME",
    "SATELLITEID",
    "SATELLITE",
    "LANDSAT_PRODUCT_ID",
    "PRODUCT_URI",
    "PRODUCT_ID",
    "SYSTEM_INDEX",
    "SENSOR",
)
# Since 1970, as Earth Engine gives them.
_MILLISECONDS = re.compile(r"(1\d{12}|[3-9]\d{11})(\.0*)?|\d\.\d+[eE]\+?1[12]")


def scene_name(raster: Raster) -> str | None:
    """Return an imported scene's product, or else its file's name without the ending."""
    if raster.is_array:
        return None
    name = file_name([*raster.files, raster.path][0])
    return raster.metadata.get("PRODUCT") or PurePosixPath(name).stem


def scene_sensor(raster: Raster) -> str | None:
    """Return the sensor that a raster's metadata or name gives."""
    return sensor_in_metadata(raster.metadata) or sensor_in(scene_name(raster) or "")


def acquisition_date(raster: Raster) -> str | None:
    """Return the date, with the time in UTC if that is known too, as ISO text; None if unknown."""
    own = fullest([date_in_metadata(raster.metadata), date_in_name(scene_name(raster) or "")])
    if raster.is_array or "PRODUCT" in raster.metadata:
        return own
    folder = PureWindowsPath([*raster.files, ""][0]).parent.name
    stamp = date_in_name(folder)
    # Folders of downloads and backups have times in their names too, but beside other words.
    is_the_scenes = has_time(stamp) and (sensor_in(folder) or re.fullmatch(r"[\d\W_TZ]+", folder))
    return with_time_of(own, stamp) if own or not is_the_scenes else stamp


def sensor_in_metadata(metadata: Mapping[str, str]) -> str | None:
    """Return the sensor that a raster's items of metadata give."""
    items = _items(metadata)
    return next(filter(None, (sensor_in(items.get(key, "")) for key in _SENSOR_ITEMS)), None)


def date_in_metadata(metadata: Mapping[str, str]) -> str | None:
    """Return the date that a raster's items of metadata give, with the time if any has it."""
    items, dates = _items(metadata), []
    for text in filter(None, map(items.get, _TIME_ITEMS)):
        # HLS lists the time of each scene in a tile.
        first = re.split(r"\s*;|\s+\+\s", text)[0]
        if _MILLISECONDS.fullmatch(first):
            first = iso_texts(np.array([float(first) / 1000]))[0]
        date = stored_date(first) or date_in_name(first)
        dates += [date, *(stored_date(f"{date}T{items.get(key)}") for key in _CLOCK_ITEMS)]
    return fullest(dates)


def _items(metadata: Mapping[str, str]) -> dict[str, str]:
    """Return items under plain names, such as SYSTEM_TIME_START for Earth Engine's."""
    # GDAL ends a name at its colon, and puts netCDF's group before it.
    lines = (
        f"{key}:{text}" if key == "system" else f"{key}={text}" for key, text in metadata.items()
    )
    pairs = (line.partition("=")[::2] for line in lines)
    return {re.sub(r"\W", "_", k.rpartition("#")[2]).upper(): text.strip(' "') for k, text in pairs}
