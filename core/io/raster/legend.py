"""A map's class names and colours, in the forms that other programs read."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from osgeo import gdal

from ...base.gdal_errors import ensure, gdal_errors
from ...base.options import MAX_CLASSES
from ...base.paths import PathLike
from ..bands.band import Band
from ..bands.class_colours import class_colours


def colours_of(names: Mapping[int, str], chosen: Mapping[int, str]) -> dict[int, str]:
    """Return each value's ``#rrggbb``: the chosen one, or else one that suits its name."""
    values = sorted(names)
    by_name = {names[value]: colour for value, colour in chosen.items() if value in names}
    # Each colour is compared with all before it, so a longer legend repeats them.
    colours = class_colours([names[value] for value in values[:MAX_CLASSES]], by_name)
    cycled = zip(values, itertools.cycle(colours))
    return {value: by_name.get(names[value], colour) for value, colour in cycled}


def write_legend(target: gdal.Band, band: Band) -> None:
    """Give a band of named classes a colour table and category names, if its type allows them."""
    if band.stored_dtype not in (np.uint8, np.uint16):
        return
    limit = np.iinfo(band.stored_dtype).max
    names = {value: name for value, name in band.class_names.items() if 0 <= value <= limit}
    if not names:
        return
    table = gdal.ColorTable()
    for value, colour in colours_of(names, band.class_colours).items():
        table.SetColorEntry(value, (*bytes.fromhex(colour[1:]), 255))
    ensure(target.SetColorTable(table) == 0)
    # A GeoTIFF has no place for these, so they go into GDAL's file beside it, if that is allowed.
    if gdal.GetConfigOption("GDAL_PAM_ENABLED", "YES").upper() not in ("NO", "FALSE", "OFF", "0"):
        target.SetCategoryNames([names.get(value, "") for value in range(max(names) + 1)])


def copy_legend(band: Band, path: PathLike) -> None:
    """Give an exported copy of a map the class names and colours of its original."""
    with gdal_errors(f"Cannot write the legend into {path}", "Save the map as a GeoTIFF."):
        dataset = gdal.OpenEx(str(path), gdal.OF_RASTER | gdal.OF_UPDATE)
        ensure(dataset is not None)
        target = dataset.GetRasterBand(1)
        target.SetDescription(band.name)
        target.SetMetadata(dict(band.metadata))
        write_legend(target, replace(band, stored_dtype=Band.of(target, {}).stored_dtype))
        del target, dataset
