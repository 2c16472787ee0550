"""The Processing algorithm ``morphospec:traceline``."""

from __future__ import annotations

from typing import Any

from .. import core
from .common import groups, styles
from .common import parameters as declare
from .common.base import Algorithm
from .common.call import Call


class TraceLineAlgorithm(Algorithm):
    """Traces the middle of a road, track or narrow river, and measures its width.

    Give a point at each end, and more between them where the line strays. They are joined in the
    sequence of a field named "order", or else as they come in the layer. Or give the lines of an
    old map, each up to about 7 pixels off, to have them moved onto the image.

    To click and see the line at once, use Raster > MorphoSpec > Digitise with clicks.
    """

    TITLE = "Digitise a river or road (trace line)"
    GROUP = groups.DIGITISING
    TAGS = "road, track, river, stream, canal, runway, centreline, width, digitise, least cost path"
    MANUAL = "lines.md"
    REQUIRES = ("scipy",)

    INPUT = "INPUT"
    MARKERS = "MARKERS"
    OUTPUT = "OUTPUT"
    POLYGONS = "POLYGONS"

    def name(self) -> str:
        return "traceline"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            declare.raster(self.INPUT, "Image", "A raster with any number of bands."),
            declare.features(
                self.MARKERS,
                "Markers",
                "Points that one line passes through, in order; or rough lines.",
                types=[declare.POINTS, declare.LINES],
            ),
            *declare.advanced(declare.bands()),
            declare.vector_output(
                self.OUTPUT,
                "Line",
                "Lines along the middle, with their length and median width in metres.",
                declare.LINES,
            ),
            declare.vector_output(
                self.POLYGONS,
                "Polygons",
                "The ground between the banks, with its area in square metres.",
                declare.POLYGONS,
                optional=True,
            ),
        )

    def execute(self, call: Call) -> dict[str, Any]:
        raster = call.raster(self.INPUT)
        core.trace_line(
            raster,
            call.outputs.vector(self.OUTPUT, styles.line),
            markers=call.clicks(self.MARKERS, raster.grid.crs) or [],
            polygons=call.outputs.optional_vector(self.POLYGONS, styles.object_polygons),
            bands=call.bands(),
            progress=call.progress,
        )
        return {}
