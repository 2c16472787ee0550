"""The parameters that say how a coast is traced, in one scene or in many."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterDefinition as Definition

from ...core.base.options import DATE_ORDERS
from ...core.methods.coast import options
from . import parameters as declare
from .call import Call

SEA_SAMPLES, LAND_SAMPLES, GUIDE, CLOUDS = "SEA_SAMPLES", "LAND_SAMPLES", "GUIDE", "CLOUDS"


def samples() -> list[Definition]:
    """Declare SEA_SAMPLES and LAND_SAMPLES."""
    return [
        declare.features(
            SEA_SAMPLES,
            "Sea samples",
            "Features at sea. One point turns a whole bay, lagoon or lake into sea, or moves the "
            "coastline landward of it.",
            optional=True,
        ),
        declare.features(
            LAND_SAMPLES,
            "Land samples",
            "Features on land. A point removes a pond or keeps an islet; a line closes a "
            "river mouth.",
            optional=True,
        ),
    ]


def guide() -> list[Definition]:
    """Declare GUIDE and GUIDE_DISTANCE."""
    return [
        declare.features(
            GUIDE,
            "Guide",
            "A rough or an old coastline. The water along it is the sea, and only the coast near "
            "it is traced.",
            optional=True,
            types=(declare.LINES, declare.POLYGONS),
        ),
        declare.optional(
            declare.number(
                "GUIDE_DISTANCE",
                "Distance from the guide (metres)",
                "How far the coast may be from the guide.",
                default=options.GUIDE_DISTANCE,
                minimum=0,
            )
        ),
    ]


def find_clouds() -> Definition:
    """Declare FIND_CLOUDS."""
    help_text = "Switch it off if a white coast is taken for cloud."
    return declare.optional(
        declare.switch("FIND_CLOUDS", "Find cloud in the image", help_text, options.FIND_CLOUDS)
    )


def template() -> Definition:
    """Declare TEMPLATE."""
    help_text = (
        "A template that replaces the built-in one. Its land is at x offsets below 0, and its sea "
        "at 0 and above."
    )
    return declare.template("TEMPLATE", "Shore template", help_text, optional=True)


def method() -> list[Definition]:
    """Declare METHOD, MIN_AREA and MIN_ISLAND."""
    return [
        declare.choice(
            "METHOD",
            "Method",
            "The default uses fitted trees, hit-or-miss templates, a watershed and unmixing. "
            "Region growing is Bagli and Soille's method, for comparison.",
            options.METHODS,
        ),
        declare.optional(
            declare.number(
                "MIN_AREA",
                "Smallest island (square metres)",
                "Smaller land, such as boats and rocks, counts as sea.",
                default=options.MIN_AREA,
                minimum=0,
            )
        ),
        declare.integer(
            "MIN_ISLAND",
            "Smallest island (pixels)",
            "Replaces the square metres, as for an image that has no CRS.",
            default=None,
            minimum=0,
        ),
    ]


def date_order() -> Definition:
    """Declare DATE_ORDER."""
    help_text = "How to read dates such as 03/04/2001. Left automatic, the other dates settle it."
    return declare.choice("DATE_ORDER", "Order of day and month", help_text, DATE_ORDERS)


def choices(call: Call) -> dict[str, Any]:
    """Return the core's arguments for the band roles and the options, but not the features."""
    return {
        "roles": call.roles(),
        "method": call.choice("METHOD"),
        "template": call.file("TEMPLATE"),
        "min_area": call.number("MIN_AREA"),
        "min_island": call.optional_integer("MIN_ISLAND"),
        "guide_distance": call.number("GUIDE_DISTANCE"),
        "clouds": call.optional_raster(CLOUDS),
        "find_clouds": call.switch("FIND_CLOUDS"),
    }
