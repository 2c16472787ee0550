"""The Processing algorithm ``morphospec:lineerror``."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber

from .. import core
from ..core.methods.coast import options
from .common import groups
from .common import parameters as declare
from .common.base import Algorithm
from .common.call import Call

_MEASURES = {
    "MEAN": "Mean distance, both ways",
    "RMSE": "Root mean square distance",
    "HAUSDORFF": "Greatest distance",
    "AREA_ERROR": "Area between the lines over the reference length",
    "PRECISION": "Share of the lines within the tolerance of the reference",
    "RECALL": "Share of the reference within the tolerance of the lines",
    "F_SCORE": "Harmonic mean of precision and recall",
}


class LineErrorAlgorithm(Algorithm):
    """Measures how far lines, such as a coastline, lie from a reference.

    Distances are taken along the whole length of both layers, in metres whatever their CRS, or
    in map units where they have none.
    """

    TITLE = "Line error"
    GROUP = groups.COASTLINES
    TAGS = "accuracy, distance, hausdorff, compare, coastline, validate"
    MANUAL = "coastline.md#checking-a-line"
    READS_IMAGE = False
    REQUIRES = ("scipy",)

    INPUT = "INPUT"
    REFERENCE = "REFERENCE"
    TOLERANCE = "TOLERANCE"
    SEARCH_DISTANCE = "SEARCH_DISTANCE"
    REPORT = "REPORT"

    def name(self) -> str:
        return "lineerror"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            declare.features(self.INPUT, "Lines", "The lines to assess.", types=[declare.LINES]),
            declare.features(
                self.REFERENCE,
                "Reference",
                "The true lines, or polygons whose merged outline is the true line.",
                types=[declare.LINES, declare.POLYGONS],
            ),
            declare.number(
                self.TOLERANCE,
                "Tolerance (metres)",
                "The distance within which a stretch counts as found, for precision and recall.",
                default=options.TOLERANCE,
                minimum=0,
            ),
            declare.number(
                self.SEARCH_DISTANCE,
                "Search distance (metres)",
                "Leaves out the stretches of either layer that are further than this from the "
                "other. Set it when the two cover different lengths of coast.",
                default=None,
                minimum=0,
            ),
            declare.report(self.REPORT, "A page with all the measures."),
        )
        for name, description in _MEASURES.items():
            self.addOutput(QgsProcessingOutputNumber(name, description))

    def execute(self, call: Call) -> dict[str, Any]:
        crs = call.crs_of(self.INPUT)
        error = core.line_error(
            call.features(self.INPUT, crs) or [],
            call.features(self.REFERENCE, crs) or [],
            tolerance=call.number(self.TOLERANCE),
            search_distance=call.optional_number(self.SEARCH_DISTANCE) or None,
            report=call.outputs.optional_file(self.REPORT),
            crs=crs,
            progress=call.progress,
        )
        return {name: getattr(error, name.lower()) for name in _MEASURES}
