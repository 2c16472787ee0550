"""The Processing algorithm ``morphospec:findobjects``."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber

from .. import core
from ..core.methods.finding import options
from .common import groups, styles
from .common import parameters as declare
from .common.base import Algorithm
from .common.call import Call


class FindObjectsAlgorithm(Algorithm):
    """Finds and counts all the trees, tanks, boats or cars that are like a few examples.

    Outline about five typical objects, or click on each. They are matched by spectrum and shape,
    at any heading and over a range of sizes. The threshold follows from the examples. The result
    includes them, and so does the count.

    To correct it, click on false finds as background, and add missed objects to the examples. To
    see the finds as you go, use Raster > MorphoSpec > Digitise with clicks.
    """

    TITLE = "Find and count objects (from examples)"
    GROUP = groups.DIGITISING
    TAGS = "object detection, counting, template matching, similar, tree, crown, tank, ship, car"
    MANUAL = "finding.md"
    REQUIRES = ("scipy", "skimage")

    INPUT = "INPUT"
    EXAMPLES = "EXAMPLES"
    BACKGROUND = "BACKGROUND"
    SENSITIVITY = "SENSITIVITY"
    OUTPUT = "OUTPUT"
    POLYGONS = "POLYGONS"
    COUNT = "COUNT"

    def name(self) -> str:
        return "findobjects"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            declare.raster(self.INPUT, "Image", "A raster with any number of bands."),
            declare.features(
                self.EXAMPLES,
                "Examples",
                "Outlines of a few objects of one kind, or a click on each. Outlines work better.",
            ),
            declare.features(
                self.BACKGROUND,
                "Background",
                "Clicks on false finds, or areas that hold no object.",
                optional=True,
            ),
            declare.number(
                self.SENSITIVITY,
                "Sensitivity",
                "Higher finds more objects, and more false ones. An object is kept if its score is "
                "at least 1 less this.",
                options.SENSITIVITY,
                *options.SENSITIVITY_RANGE,
            ),
            *declare.advanced(declare.bands()),
            declare.vector_output(
                self.OUTPUT,
                "Objects",
                "A point in each object, with its score from 0 to 1, and whether it is an example.",
                declare.POINTS,
            ),
            declare.vector_output(
                self.POLYGONS,
                "Outlines",
                "The same objects as polygons, with their area in square metres.",
                declare.POLYGONS,
                optional=True,
            ),
        )
        self.addOutput(QgsProcessingOutputNumber(self.COUNT, "Number of objects"))

    def execute(self, call: Call) -> dict[str, Any]:
        raster = call.raster(self.INPUT)
        count = core.find_objects(
            raster,
            call.outputs.vector(self.OUTPUT, styles.found_points),
            examples=call.features(self.EXAMPLES, raster.grid.crs) or [],
            background=call.features(self.BACKGROUND, raster.grid.crs),
            sensitivity=call.number(self.SENSITIVITY),
            polygons=call.outputs.optional_vector(self.POLYGONS, styles.outlines),
            bands=call.bands(),
            progress=call.progress,
        )
        return {self.COUNT: count}
