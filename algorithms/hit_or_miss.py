"""The Processing algorithm ``morphospec:hitormiss``."""

from __future__ import annotations

from typing import Any

from .. import core
from ..core.base.errors import InputError
from .common import groups, styles
from .common import parameters as declare
from .common.base import Algorithm
from .common.call import Call


class HitOrMissAlgorithm(Algorithm):
    """Finds a pattern of shapes and band values, such as the border between two covers.

    A template lists elements. Each is a shape with its own band or index and threshold: an
    erosion fits where the values under the shape are at least the threshold, a dilation where
    they are at most the threshold. The template fits where all its elements do, in any of its
    orientations and scales. It never fits over nodata or the edge of the raster.
    """

    TITLE = "Multivariate hit-or-miss transform"
    GROUP = groups.TEMPLATES
    TAGS = "template, match, pattern, border, edge, morphology"
    MANUAL = "templates.md"

    INPUT = "INPUT"
    TEMPLATE = "TEMPLATE"
    ZERO_COLLAR = "ZERO_COLLAR"
    OUTPUT = "OUTPUT"
    FIT = "FIT"
    ORIENTATION = "ORIENTATION"

    def name(self) -> str:
        return "hitormiss"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            declare.raster(self.INPUT, "Image", "The raster to search."),
            declare.template(self.TEMPLATE, "Template", "The pattern to find."),
            *declare.advanced(
                *declare.band_roles(),
                declare.switch(
                    self.ZERO_COLLAR,
                    "Treat all-zero areas as nodata",
                    "Pixels that are zero in every band are nodata, even if they do not look "
                    "like fill. It is the same as setting 'Zeros' to 'Treat as nodata'.",
                ),
            ),
            declare.raster_output(
                self.OUTPUT,
                "Valuation",
                "How well the template fits: the mean margin of its elements over their "
                "thresholds, from 0 to 1. It is 0 where the template does not fit.",
            ),
            declare.raster_output(
                self.FIT, "Fit", "1 where the template fits, even with no margin.", optional=True
            ),
            declare.raster_output(
                self.ORIENTATION,
                "Orientation",
                "The angle of the best fit in degrees, anticlockwise; nodata where none fits.",
                optional=True,
            ),
        )

    def execute(self, call: Call) -> dict[str, Any]:
        template = call.file(self.TEMPLATE)
        if template is None:
            raise InputError(f"{call.label(self.TEMPLATE)} is not set. Choose a template file.")
        core.hit_or_miss(
            call.raster(self.INPUT),
            template,
            call.outputs.raster(self.OUTPUT, styles.valuation),
            fit=call.outputs.optional_raster(self.FIT, styles.mask("#ffd92f", "Fits")),
            orientation=call.outputs.optional_raster(self.ORIENTATION, styles.angle),
            roles=call.roles(),
            zero_collar=call.switch(self.ZERO_COLLAR),
            progress=call.progress,
        )
        return {}
