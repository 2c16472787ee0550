"""The Processing algorithm ``morphospec:watershed``."""

from __future__ import annotations

from typing import Any

from .. import core
from ..core.base.options import BAND
from .common import groups
from .common import parameters as declare
from .common import segmentation_parameters as shared
from .common.base import Algorithm
from .common.call import Call


class WatershedAlgorithm(Algorithm):
    """Divides a relief, such as a gradient or a contour probability, along its ridges.

    Give markers, a marker raster or a number of regions; with none, every minimum gets a
    segment. Every valid pixel is labelled, and no line is left between segments.
    """

    TITLE = "Watershed"
    GROUP = groups.SEGMENTATION
    TAGS = "segment, flood, markers, basins, regions, hierarchy"
    MANUAL = "stochastic-watershed.md#the-steps"

    INPUT = "INPUT"
    BAND = "BAND"
    MARKERS = "MARKERS"
    MARKER_RASTER = "MARKER_RASTER"
    IMAGE = "IMAGE"

    def name(self) -> str:
        return "watershed"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        regions, criterion, min_size, snap = shared.cut()
        self.add(
            declare.raster(
                self.INPUT, "Relief", "A raster that is high along the borders to find."
            ),
            declare.features(
                self.MARKERS, "Markers", "Each feature grows into a segment.", optional=True
            ),
            declare.raster(
                self.MARKER_RASTER,
                "Marker raster",
                "Each connected patch of one non-zero value grows into a segment.",
                optional=True,
            ),
            regions,
            criterion,
            min_size,
            *declare.advanced(
                declare.band(self.BAND, "Band", "The band that holds the relief.", default=BAND),
                declare.raster(
                    self.IMAGE,
                    "Image",
                    "The image to whose edges the borders are snapped, and from which the "
                    "polygons' band means are taken.",
                    optional=True,
                ),
                snap,
            ),
            *shared.segment_outputs(),
        )

    def execute(self, call: Call) -> dict[str, Any]:
        relief = call.raster(self.INPUT)
        core.watershed_transform(
            relief,
            band=call.band(self.BAND),
            markers=call.features(self.MARKERS, relief.grid.crs),
            marker_raster=call.optional_raster(self.MARKER_RASTER),
            image=call.optional_raster(self.IMAGE),
            progress=call.progress,
            **shared.read_segments(call),
        )
        return {}
