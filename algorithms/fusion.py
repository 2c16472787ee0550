"""morphospec:fusion."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputString

from .. import core
from ..core.fusion import options
from ..core.fusion.tolerance_text import format_tolerance
from .common import parameters as declare
from .common import styles
from .common.base import Algorithm
from .common.call import Call


class Fusion(Algorithm):
    """Grows a river, lake, road or runway from a few markers, and gives its outline and centreline.

    The image is cut into small pieces. A marked region takes in each adjacent piece that is within
    the tolerance of its mean spectrum in every band, until no more join.

    Leave the tolerance empty to have it taken from the scene. Background samples make that more
    reliable, and are never inside the result. To click markers and see the object at once, use
    Raster > MorphoSpec > Markers.
    """

    TITLE = "Fusion (grow an object from markers)"
    GROUP = "Feature extraction"
    TAGS = "region growing, magic wand, river, lake, road, centreline, centerline, skeleton, seed"
    REQUIRES = ("scipy", "skimage")

    INPUT = "INPUT"
    MARKERS = "MARKERS"
    POINT = "POINT"
    TOLERANCE = "TOLERANCE"
    OBJECT = "OBJECT"
    BACKGROUND = "BACKGROUND"
    DROP_OUTLIERS = "DROP_OUTLIERS"
    REFINE_EDGE = "REFINE_EDGE"
    SPUR = "SPUR"
    MIN_ISLAND = "MIN_ISLAND"
    OUTPUT = "OUTPUT"
    MASK = "MASK"
    BOUNDARY = "BOUNDARY"
    CENTRELINE = "CENTRELINE"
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
                "How far a piece may be from its region, in the image's values: one number, or "
                "one for each band, such as 10;12;8. By default it is estimated.",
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
                declare.number(
                    self.SPUR,
                    "Shortest branch of the centreline (widths)",
                    "A branch is pruned unless it sticks out by this many widths of its trunk.",
                    default=options.SPUR,
                    minimum=0,
                ),
                declare.integer(
                    self.MIN_ISLAND,
                    "Smallest island for the centreline (pixels)",
                    "The centreline goes through a smaller hole, and round a larger one.",
                    default=options.MIN_ISLAND,
                    minimum=0,
                ),
            ),
            declare.vector_output(
                self.OUTPUT,
                "Object",
                "Polygons with their area in square metres.",
                declare.POLYGONS,
            ),
            declare.raster_output(
                self.MASK, "Mask", "1 on the object and 0 off it.", optional=True
            ),
            declare.vector_output(
                self.BOUNDARY,
                "Boundary",
                "The object's edge, except along nodata and the image's border.",
                declare.LINES,
                optional=True,
            ),
            declare.vector_output(
                self.CENTRELINE,
                "Centreline",
                "Lines that meet at their ends, with their length and mean width in metres.",
                declare.LINES,
                optional=True,
            ),
        )
        self.addOutput(QgsProcessingOutputString(self.USED_TOLERANCE, "Tolerance used"))

    def execute(self, call: Call) -> dict[str, Any]:
        raster = call.raster(self.INPUT)
        crs = raster.grid.crs
        markers, point = call.features(self.MARKERS, crs), call.point(self.POINT, crs)
        used = core.fuse(
            raster,
            call.outputs.vector(self.OUTPUT, styles.object_polygons),
            markers=markers if point is None else [*(markers or ()), point],
            tolerance=call.text(self.TOLERANCE).strip() or None,
            object_samples=call.features(self.OBJECT, crs),
            background_samples=call.features(self.BACKGROUND, crs),
            mask=call.outputs.optional_raster(self.MASK, styles.mask("#99ff3fa4", "Object")),
            boundary=call.outputs.optional_vector(self.BOUNDARY, styles.line),
            centreline=call.outputs.optional_vector(self.CENTRELINE, styles.line),
            bands=call.bands(),
            drop_outliers=call.switch(self.DROP_OUTLIERS),
            refine_edge=call.switch(self.REFINE_EDGE),
            spur=call.number(self.SPUR),
            min_island=call.integer(self.MIN_ISLAND),
            progress=call.progress,
        )
        call.progress.info(f"Tolerance used: {format_tolerance(used)}")
        return {self.USED_TOLERANCE: format_tolerance(used)}
