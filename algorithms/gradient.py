"""The Processing algorithm ``morphospec:gradient``."""

from __future__ import annotations

from typing import Any

from .. import core
from ..core.methods.morphology import options
from .common import groups, styles
from .common import ordering_parameters as shared
from .common import parameters as declare
from .common.base import Algorithm
from .common.call import Call


class GradientAlgorithm(Algorithm):
    """Makes one band that is high where the spectra change, such as a watershed needs.

    The Beucher gradient is the distance from the erosion to the dilation, under any ordering. The
    others compare each pixel with its neighbours directly.
    """

    TITLE = "Spectral gradient"
    GROUP = groups.MORPHOLOGY
    TAGS = "edges, beucher, chi-squared, spectral angle, robust, relief"
    MANUAL = "morphology.md#gradients"

    INPUT = "INPUT"
    METHOD = "METHOD"
    RADIUS = "RADIUS"
    OUTPUT = "OUTPUT"

    def name(self) -> str:
        return "gradient"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            declare.raster(self.INPUT, "Image", "A raster of any number of bands."),
            declare.choice(
                self.METHOD,
                "Method",
                "Beucher's uses the ordering. The two distances and the angle give the largest "
                "minus the smallest distance to a neighbour; chi-squared and the angle ignore "
                "brightness. The robust one is the largest distance in 3x3 pixels, once the "
                "furthest pair is removed.",
                options.GRADIENTS,
            ),
            shared.ordering(),
            declare.integer(
                self.RADIUS,
                "Radius (pixels)",
                "The disc of neighbours. It is 1 for the robust gradient, and at most "
                f"{options.MAX_METRIC_RADIUS} for the distances.",
                default=options.RADIUS,
                minimum=1,
                maximum=options.MAX_RADIUS,
            ),
            *shared.samples(),
            *declare.advanced(declare.bands(), declare.seed()),
            declare.raster_output(
                self.OUTPUT,
                "Gradient",
                "Zero where the spectra do not change. Angles are in radians.",
            ),
        )

    def execute(self, call: Call) -> dict[str, Any]:
        core.gradient(
            **shared.read_image_and_order(call),
            output=call.outputs.raster(self.OUTPUT, styles.heat),
            method=call.choice(self.METHOD),
            radius=call.integer(self.RADIUS),
        )
        return {}
