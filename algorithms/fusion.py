"""The Processing algorithm ``morphospec:fusion``."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputString

from .. import core
from ..core.methods.fusion import options
from ..core.methods.fusion.tolerance_text import format_tolerance
from .common import groups, object_parameters
from .common import parameters as declare
from .common.base import Algorithm
from .common.call import Call


class FusionAlgorithm(Algorithm):
    """Grows a river, lake, road or runway from a few markers, and gives its outline and centreline.

    The image is first cut into small pieces, the basins of its watershed. A marked region then
    merges with each adjacent piece that is within the tolerance of the region's mean spectrum in
    every band, until no more join.

    Leave the tolerance empty to have it estimated from the scene. Background samples make that more
    reliable, and are never inside the result. For an object that is not of one uniform colour, use
    Extract object. To click markers and see the object at once, use Raster > MorphoSpec > Digitise
    with clicks.
    """

    TITLE = "Fusion (grow an object from markers)"
    GROUP = groups.DIGITISING
    TAGS = "region growing, magic wand, river, lake, road, centreline, centerline, skeleton, seed"
    MANUAL = "objects.md#fusion"
    REQUIRES = ("scipy", "skimage")

    INPUT = "INPUT"
    MARKERS = "MARKERS"
    POINT = "POINT"
    TOLERANCE = "TOLERANCE"
    OBJECT = "OBJECT"
    BACKGROUND = "BACKGROUND"
    DROP_OUTLIERS = "DROP_OUTLIERS"
    REFINE_EDGE = "REFINE_EDGE"
    USED_TOLERANCE = "USED_TOLERANCE"

    def name(self) -> str:
        return "fusion"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            declare.raster(self.INPUT, "Image", "A raster with any number of bands."),
            declare.features(
                self.MARKERS,
                "Markers",
                "Points on the object, or its lines or polygons from an old map.",
                optional=True,
            ),
            declare.point(
                self.POINT,
                "Point",
                "One marker, instead of a layer or besides it: x,y or x,y [EPSG:4326].",
            ),
            declare.text(
                self.TOLERANCE,
                "Tolerance",
                "How far a piece's mean may differ from its region's, in the image's values: one "
                "number, or one for each band, such as 10;12;8. By default it is estimated.",
            ),
            declare.features(
                self.OBJECT,
                "Object samples",
                "Features that look like the object, for the tolerance. Without markers, the "
                "object grows from these.",
                optional=True,
            ),
            declare.features(
                self.BACKGROUND,
                "Background samples",
                "Features that are not part of the object. They narrow the tolerance.",
                optional=True,
            ),
            declare.switch(
                self.DROP_OUTLIERS,
                "Ignore marked pieces unlike the majority",
                "For old map features that lie slightly off the image.",
            ),
            *declare.advanced(
                declare.bands(),
                declare.switch(
                    self.REFINE_EDGE,
                    "Settle the edge pixel by pixel",
                    "Otherwise the object is made of whole pieces of the mosaic.",
                    default=options.REFINE_EDGE,
                ),
                *object_parameters.centreline_settings(),
            ),
            *object_parameters.outputs(),
        )
        self.addOutput(QgsProcessingOutputString(self.USED_TOLERANCE, "Tolerance used"))

    def execute(self, call: Call) -> dict[str, Any]:
        raster = call.raster(self.INPUT)
        crs = raster.grid.crs
        markers, point = call.features(self.MARKERS, crs), call.point(self.POINT, crs)
        used = core.fuse(
            raster,
            markers=markers if point is None else [*(markers or ()), point],
            tolerance=call.text(self.TOLERANCE).strip() or None,
            object_samples=call.features(self.OBJECT, crs),
            background_samples=call.features(self.BACKGROUND, crs),
            drop_outliers=call.switch(self.DROP_OUTLIERS),
            refine_edge=call.switch(self.REFINE_EDGE),
            **object_parameters.arguments(call),
        )
        call.progress.info(f"Tolerance used: {format_tolerance(used)}")
        return {self.USED_TOLERANCE: format_tolerance(used)}
