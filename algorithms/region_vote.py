"""The Processing algorithm ``morphospec:regionvote``."""

from __future__ import annotations

from typing import Any

from .. import core
from .common import groups, styles
from .common import parameters as declare
from .common.base import Algorithm
from .common.call import Call


class RegionVoteAlgorithm(Algorithm):
    """Improves a map from any classifier: all pixels of a segment get its commonest class.

    Segments may come from the stochastic watershed or from any other tool. Pixels outside any
    segment keep their class. In both rasters, 0 means no class or no segment, unless their nodata
    is another value. A segment 0 that is far larger than the others always means no segment.
    """

    TITLE = "Region vote"
    GROUP = groups.LAND_COVER
    TAGS = "majority, segments, regularise, smooth, post-processing"
    MANUAL = "classification.md#maps-from-other-tools"
    READS_IMAGE = False

    INPUT = "INPUT"
    SEGMENTS = "SEGMENTS"
    OUTPUT = "OUTPUT"

    def name(self) -> str:
        return "regionvote"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            declare.raster(self.INPUT, "Classes", "A raster of whole class numbers."),
            declare.raster(self.SEGMENTS, "Segments", "A label raster on the same pixels."),
            declare.raster_output(
                self.OUTPUT, "Voted classes", "The map, with its values and names."
            ),
        )

    def execute(self, call: Call) -> dict[str, Any]:
        core.region_vote(
            call.raster(self.INPUT),
            call.raster(self.SEGMENTS),
            call.outputs.raster(self.OUTPUT, styles.classes),
            progress=call.progress,
        )
        return {}
