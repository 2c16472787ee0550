"""The Processing algorithm ``morphospec:greyhitormiss``."""

from __future__ import annotations

from typing import Any

from .. import core
from ..core.base.options import BAND
from ..core.methods.templates import options
from ..core.methods.templates.grey import VALUATIONS
from ..core.methods.templates.shape_text import FORMS
from ..core.methods.templates.template import MAX_ORIENTATIONS
from .common import groups, styles
from .common import parameters as declare
from .common.base import Algorithm
from .common.call import Call


class GreyHitOrMissAlgorithm(Algorithm):
    """Finds shapes that are brighter than their surroundings in one band, with no threshold.

    A pixel fits where every value under the foreground shape is greater than every value under
    the background shape. The default shapes find small bright spots; swap them for dark ones.
    """

    TITLE = "Grey hit-or-miss transform"
    GROUP = groups.TEMPLATES
    TAGS = "template, match, spot, greyscale, soille, ronse, morphology"
    MANUAL = "templates.md#one-band-no-thresholds"

    INPUT = "INPUT"
    BAND = "BAND"
    FOREGROUND_SHAPE = "FOREGROUND_SHAPE"
    BACKGROUND_SHAPE = "BACKGROUND_SHAPE"
    VALUATION = "VALUATION"
    ORIENTATIONS = "ORIENTATIONS"
    OUTPUT = "OUTPUT"
    FIT = "FIT"

    def name(self) -> str:
        return "greyhitormiss"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        forms = f"In pixels, x to the right and y down: {FORMS}."
        self.add(
            declare.raster(self.INPUT, "Image", "The raster to search."),
            declare.band(self.BAND, "Band", "The band to search.", default=BAND),
            declare.text(
                self.FOREGROUND_SHAPE,
                "Foreground shape",
                f"The bright part. {forms}",
                options.FOREGROUND,
            ),
            declare.text(
                self.BACKGROUND_SHAPE,
                "Background shape",
                f"The dark part. {forms}",
                options.BACKGROUND,
            ),
            declare.choice(
                self.VALUATION,
                "Valuation",
                "The value of a pixel that fits. The level is the foreground's minimum, and the "
                "contrast is that minus the background's maximum.",
                VALUATIONS,
            ),
            declare.integer(
                self.ORIENTATIONS,
                "Orientations",
                "Rotates both shapes in this many equal steps over 360 degrees.",
                default=options.ORIENTATIONS,
                minimum=1,
                maximum=MAX_ORIENTATIONS,
            ),
            declare.raster_output(
                self.OUTPUT, "Valuation", "The valuation, and 0 where nothing fits."
            ),
            declare.raster_output(self.FIT, "Fit", "1 where the shapes fit.", optional=True),
        )

    def execute(self, call: Call) -> dict[str, Any]:
        core.grey_hit_or_miss(
            call.raster(self.INPUT),
            call.outputs.raster(self.OUTPUT, styles.valuation),
            band=call.band(self.BAND),
            foreground=call.text(self.FOREGROUND_SHAPE),
            background=call.text(self.BACKGROUND_SHAPE),
            valuation=call.choice(self.VALUATION),
            orientations=call.integer(self.ORIENTATIONS),
            fit=call.outputs.optional_raster(self.FIT, styles.mask("#ffd92f", "Fits")),
            progress=call.progress,
        )
        return {}
