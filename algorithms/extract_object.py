"""The Processing algorithm ``morphospec:extractobject``."""

from __future__ import annotations

from typing import Any

from .. import core
from .common import groups, object_parameters
from .common import parameters as declare
from .common.base import Algorithm
from .common.call import Call


class ExtractObjectAlgorithm(Algorithm):
    """Outlines a field, burn, flood, lake or road from a few clicks on it and beside it.

    Start with one seed in the middle. Add a seed in what is missing, and a background click in what
    is too much: each click corrects only the part of the object around it. A seed is always inside
    the result, and a background click always outside.

    A field named "order", if there is one, gives the sequence of the clicks in both layers. To
    click and see the object at once, use Raster > MorphoSpec > Digitise with clicks.
    """

    TITLE = "Extract object (from clicks)"
    GROUP = groups.DIGITISING
    TAGS = "interactive segmentation, digitise, magic wand, field, parcel, burn, flood, lake, road"
    MANUAL = "objects.md"
    REQUIRES = ("scipy", "skimage")

    INPUT = "INPUT"
    MARKERS = "MARKERS"
    BACKGROUND = "BACKGROUND"
    WITHIN = "WITHIN"
    VIEW = "VIEW"

    def name(self) -> str:
        return "extractobject"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            declare.raster(self.INPUT, "Image", "A raster with any number of bands."),
            declare.features(
                self.MARKERS, "Seeds", "Points, lines or polygons that are in the object."
            ),
            declare.features(
                self.BACKGROUND,
                "Background clicks",
                "Points, lines or polygons that are not part of the object.",
                optional=True,
            ),
            declare.features(
                self.WITHIN,
                "Within",
                "Polygons that confine the object.",
                optional=True,
                types=[declare.POLYGONS],
            ),
            *declare.advanced(
                declare.bands(),
                declare.number(
                    self.VIEW,
                    "Size of the view (pixels)",
                    "The shorter side of the map view at the first click, in pixels of the image. "
                    "An object a third to a twentieth as wide is then favoured.",
                    None,
                    0,
                ),
                *object_parameters.centreline_settings(),
            ),
            *object_parameters.outputs(),
        )

    def execute(self, call: Call) -> dict[str, Any]:
        raster = call.raster(self.INPUT)
        crs = raster.grid.crs
        core.extract_object(
            raster,
            markers=call.clicks(self.MARKERS, crs) or [],
            background=call.clicks(self.BACKGROUND, crs),
            within=call.features(self.WITHIN, crs),
            view=call.optional_number(self.VIEW),
            **object_parameters.arguments(call),
        )
        return {}
