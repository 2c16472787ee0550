"""A map's legend: the class of each value, read from and written to band metadata."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....base.number_text import parse_integer
from ....base.progress import Progress
from ....io.bands.band import CLASS_KEY, COLOUR_KEY, Band
from ....io.bands.class_colours import as_colour
from ....io.bands.class_names import closest, quoted, storable
from ....io.raster.reader import Raster
from ....io.raster.writer import label_band
from ....runner.steps.class_rasters import ClassRaster

# The number that a named class had in the training raster, where the map gives it another.
_CODE_KEY = "CODE_"


class Category(NamedTuple):
    """A class: its name, which may be only a number, the user's number for it, and any colour."""

    name: str
    code: int | None
    colour: str | None = None

    @property
    def is_named(self) -> bool:
        """Whether its name is more than a number."""
        return parse_integer(self.name) is None


def legend_of(band: Band, values: Iterable[int]) -> dict[int, Category]:
    """Return the class of each of a band's values."""
    names, metadata = band.class_names, dict(band.metadata)
    # Values that were renumbered for the map mean only what its legend says.
    is_renumbered = any(parse_integer(name) not in (None, value) for value, name in names.items())
    legend = {}
    for value in values:
        name = storable(names.get(value, "")) or str(value)
        code = parse_integer(metadata.get(f"{_CODE_KEY}{value}", name))
        legend[value] = Category(name, value if code is None and not is_renumbered else code)
    return legend


def map_legend(raster: Raster, mapped: ClassRaster) -> dict[int, Category]:
    """Return the map's classes by rising value, with those that it names but never holds."""
    band = raster.bands[0]
    named = band.class_names.keys() - {band.nodata, 0 if mapped.zeros else None}
    return legend_of(band, sorted({*mapped.values[1:].tolist(), *named}))


def with_colours(
    legend: Mapping[int, Category], colours: Mapping[str, str], progress: Progress
) -> dict[int, Category]:
    """Return a legend with the colours that the user chose, by the classes' names."""
    values, names = list(legend), [each.name for each in legend.values()]
    coloured, unknown = dict(legend), []
    for key, text in colours.items():
        name = storable(str(key))
        colour, found = as_colour(storable(str(text)), name), closest(name, names)
        if not found:
            unknown.append(name)
        coloured |= {values[i]: legend[values[i]]._replace(colour=colour) for i in found}
    if unknown:
        progress.warn(f"No class is called {quoted(unknown)}, so that colour is not used.")
    return coloured


def class_band(legend: Mapping[int, Category]) -> Band:
    """Describe the band of a map, so that :func:`legend_of` gives its classes back."""
    metadata = [(f"{CLASS_KEY}{value}", each.name) for value, each in legend.items()]
    coded = {v: each.code for v, each in legend.items() if each.is_named and each.code is not None}
    if any(each.code not in (None, value) for value, each in legend.items()):
        metadata += [(f"{_CODE_KEY}{value}", str(code)) for value, code in coded.items()]
    metadata += [(f"{COLOUR_KEY}{v}", each.colour) for v, each in legend.items() if each.colour]
    band = label_band("class", np.uint8 if max(legend) < 256 else np.uint16)
    return replace(band, metadata=tuple(metadata))
