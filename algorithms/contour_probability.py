"""The Processing algorithm ``morphospec:contourprobability``."""

from __future__ import annotations

from typing import Any

from .. import core
from .common import groups, styles
from .common import parameters as declare
from .common import segmentation_parameters as shared
from .common.base import Algorithm
from .common.call import Call


class ContourProbabilityAlgorithm(Algorithm):
    """Maps how often each pixel lies on a contour, over many watersheds from random markers.

    Significant contours recur whatever the markers, while those of texture do not. Segment the
    result with the Watershed algorithm. Bands have equal weights, and factor axes are weighted by
    their inertia (variance).
    """

    TITLE = "Contour probability"
    GROUP = groups.SEGMENTATION
    TAGS = "stochastic, watershed, edges, pdf, density, random"
    MANUAL = "stochastic-watershed.md#the-steps"

    INPUT = "INPUT"
    CLASSIFICATION = "CLASSIFICATION"
    OUTPUT = "OUTPUT"

    def name(self) -> str:
        return "contourprobability"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            declare.raster(self.INPUT, "Image", "An image, or its factor axes."),
            declare.raster(
                self.CLASSIFICATION,
                "Filtered classes",
                "Markers are random balls (discs) inside the patches of these classes. Without "
                "them, markers are points anywhere.",
                optional=True,
            ),
            *declare.advanced(declare.bands(), *shared.simulation()),
            declare.raster_output(
                self.OUTPUT,
                "Contour probability",
                "Across a contour that every realisation finds, the values add up to 1.",
            ),
        )

    def execute(self, call: Call) -> dict[str, Any]:
        core.contour_probability(
            call.raster(self.INPUT),
            classification=call.optional_raster(self.CLASSIFICATION),
            output=call.outputs.raster(self.OUTPUT, styles.heat),
            bands=call.bands(),
            progress=call.progress,
            **shared.read_simulation(call),
        )
        return {}
