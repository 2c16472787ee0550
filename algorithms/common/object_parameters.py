"""The parameters that the algorithms which give one object share."""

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
            "A branch is pruned unless it sticks out by this many widths of its trunk.",
            default=options.SPUR,
            minimum=0,
        ),
        declare.integer(
            "MIN_ISLAND",
            "Smallest island for the centreline (pixels)",
            "The centreline goes through a smaller hole, and round a larger one.",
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
    """Return all these, and the bands and progress, as the core takes them."""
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
