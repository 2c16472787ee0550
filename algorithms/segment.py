"""The Processing algorithm ``morphospec:segment``."""

from __future__ import annotations

from typing import Any

from .. import core
from ..core.methods.segments import options
from .common import groups, styles
from .common import parameters as declare
from .common import segmentation_parameters as shared
from .common.base import Algorithm
from .common.call import Call


class SegmentAlgorithm(Algorithm):
    """Segments an image into its fields, woods, waters and other objects. Start here.

    It takes its scale from the scene, and suits any bands and pixel size. A stack of several dates
    separates more fields. If the segments are too small or too large, change the scale: those of a
    larger scale are unions of those of a smaller one.

    To see any scale live, use Raster > MorphoSpec > Find fields with a slider.
    """

    TITLE = "Find fields"
    GROUP = groups.SEGMENTATION
    TAGS = "fields, parcels, boundaries, segmentation, obia, objects, superpixels, hierarchy"
    MANUAL = "segments.md"
    REQUIRES = ("scipy",)

    INPUT = "INPUT"
    SCALE = "SCALE"
    MIN_SIZE = "MIN_SIZE"
    OUTPUT = "OUTPUT"
    POLYGONS = "POLYGONS"

    def name(self) -> str:
        return "segment"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        polygons = declare.vector_output(
            self.POLYGONS,
            "Segment polygons",
            "The segments, with their area, perimeter, compactness, border strength, and the mean "
            "and standard deviation of each band.",
            declare.POLYGONS,
            optional=True,
        )
        polygons.setCreateByDefault(True)
        self.add(
            declare.raster(self.INPUT, "Image", "A raster of any number of bands, or dates."),
            declare.number(
                self.SCALE,
                "Scale",
                f"From {options.LEAST_SCALE:g} to {options.MOST_SCALE:g}; larger is coarser. "
                "1 suits fields, and 2 or 3 suits speckled radar images.",
                options.SCALE,
                options.LEAST_SCALE,
                options.MOST_SCALE,
            ),
            *declare.advanced(
                declare.integer(
                    self.MIN_SIZE,
                    "Smallest segment (pixels)",
                    "A smaller segment merges with the neighbour across its weakest border.",
                    default=options.MIN_SIZE,
                    minimum=1,
                ),
                shared.smooth(options.SMOOTH),
                declare.bands(),
            ),
            shared.labels(),
            polygons,
        )

    def execute(self, call: Call) -> dict[str, Any]:
        polygons = call.outputs.optional_vector(self.POLYGONS, styles.outlines)
        core.segment(
            call.raster(self.INPUT),
            call.outputs.raster(self.OUTPUT, styles.tint if polygons else styles.segments),
            scale=call.number(self.SCALE),
            min_size=call.integer(self.MIN_SIZE),
            bands=call.bands(),
            smooth=call.switch("SMOOTH"),
            polygons=polygons,
            progress=call.progress,
        )
        return {}
