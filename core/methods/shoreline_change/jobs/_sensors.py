"""Which sensor drew each date's shoreline, and what the log says of their offsets."""

from __future__ import annotations

import numpy as np

from ....base.errors import InputError
from ....base.progress import Progress
from ....io.bands.sensors import sensor_in
from ..sensor_offsets import SensorOffsets
from ._shoreline_layer import ShorelineLayer

# Our own field, CoastSat's and others'. The last holds file names, which may name a sensor.
_FIELDS, _FILE_NAMES = ("sensor", "satname", "satellite", "platform", "mission"), "source"
_MOST_SENSORS = 20
_UNKNOWN = "unknown"


def sensors_of(lines: ShorelineLayer, field: str | None, progress: Progress) -> list[str] | None:
    """Return the sensor of each date, from a given or a usual field; None if none differ."""
    label = "'Sensor field'"
    name = lines.table.require(field, "shorelines", label) if field else None
    name = name or next(filter(None, map(lines.table.find, (*_FIELDS, _FILE_NAMES))), None)
    if name is None:
        return None
    takes_any_label = bool(field) or name.lower() != _FILE_NAMES
    sensors, known = [_UNKNOWN] * len(lines.texts), dict[object, str]()
    for _, (cell, own) in lines.table.records([lines.date_field, name], None):
        progress.check()
        date = lines.date_of(cell)
        if date is not None and sensors[date] == _UNKNOWN:
            if own not in known:
                text = "" if own is None else str(own).strip()
                known[own] = sensor_in(text) or (text if takes_any_label and text else _UNKNOWN)
            sensors[date] = known[own]
    count = len({*sensors})
    if count > _MOST_SENSORS and field:
        raise InputError(
            f"The field '{name}' names {count} sensors, and the limit is {_MOST_SENSORS}. Set "
            f"{label} to one that has a name such as S2 or L8 for each line."
        )
    return sensors if 1 < count <= _MOST_SENSORS else None


def offsets_text(offsets: SensorOffsets) -> str:
    """Say which offsets were taken out, and which could not be measured."""
    base = offsets.names[int(np.bincount(offsets.of_date).argmax())]
    shifted: dict[str, list[str]] = {}
    for name, metres in zip(offsets.names, offsets.metres):
        if metres.any():
            shifted.setdefault(f"{np.median(metres):+.1f} m", []).append(name)
    parts = []
    if shifted:
        sizes = "; ".join(f"{size} for {', '.join(names)}" for size, names in shifted.items())
        parts.append(
            f"The sensors place the shore differently, and that is taken out. On the median "
            f"transect, the offset seaward of {base} is {sizes}."
        )
    elif paired := [name for name in offsets.names if name not in (base, *offsets.unpaired)]:
        parts.append(f"The series shows no offset between {base} and {', '.join(paired)}.")
    if offsets.unpaired:
        parts.append(
            f"Too few dates of {', '.join(offsets.unpaired)} are within a month of one of {base} "
            "to measure an offset, so any stays in the result."
        )
    return " ".join(parts)
