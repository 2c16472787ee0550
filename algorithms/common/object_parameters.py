"""The parameters that Extract object and Fusion share."""

from __future__ import annotations

from typing import Any

from ...core.base import options
from . import parameters as declare
from . import styles
from .call import Call


def centreline_settings() -> list[Any]:
    """Declare SPUR and MIN_ISLAND."""
    return [
        declare.number(
            "SPUR",
            "Shortest branch of the centreline (widths)",
            "A branch is pruned unless it sticks out by this many times the width of the part "
            "that it leaves.",
            default=options.SPUR,
            minimum=0,
        ),
        declare.integer(
            "MIN_ISLAND",
            "Smallest island for the centreline (pixels)",
            "The centreline crosses a smaller hole in the object, and goes round a larger one.",
            default=options.MIN_ISLAND,
            minimum=0,
        ),
    ]


def outputs() -> list[Any]:
    """Declare OUTPUT, MASK, BOUNDARY and CENTRELINE."""
    return [
        declare.vector_output(
            "OUTPUT", "Object", "Polygons with their area in square metres.", declare.POLYGONS
        ),
        declare.raster_output("MASK", "Mask", "1 on the object and 0 off it.", optional=True),
        declare.vector_output(
            "BOUNDARY",
            "Boundary",
            "The object's edge, except along nodata and the image's border.",
            declare.LINES,
            optional=True,
        ),
        declare.vector_output(
            "CENTRELINE",
            "Centreline",
            "Lines that meet at their ends, with their length and mean width in metres.",
            declare.LINES,
            optional=True,
        ),
    ]


def arguments(call: Call) -> dict[str, Any]:
    """Return the core's arguments for this module's parameters, the bands and the progress."""
    return {
        "output": call.outputs.vector("OUTPUT", styles.object_polygons),
        "mask": call.outputs.optional_raster("MASK", styles.mask("#ff3fa4", "Object")),
        "boundary": call.outputs.optional_vector("BOUNDARY", styles.line),
        "centreline": call.outputs.optional_vector("CENTRELINE", styles.line),
        "bands": call.bands(),
        "spur": call.number("SPUR"),
        "min_island": call.integer("MIN_ISLAND"),
        "progress": call.progress,
    }
