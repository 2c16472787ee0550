"""The Processing algorithm ``morphospec:ordering``."""

from __future__ import annotations

from typing import Any

from .. import core
from .common import groups, styles
from .common import ordering_parameters as shared
from .common import parameters as declare
from .common.base import Algorithm
from .common.call import Call


class OrderingAlgorithm(Algorithm):
    """Maps the scalar by which an ordering ranks the pixels. Dilation grows its high values.

    With an ordering by likeness it shows what resembles the object samples, so look at it to
    check them before filtering. Ordering each band on its own gives no such map.
    """

    TITLE = "Ordering map"
    GROUP = groups.MORPHOLOGY
    TAGS = "laam, supervised, rank, similarity, lattice"
    MANUAL = "morphology.md"

    INPUT = "INPUT"
    OUTPUT = "OUTPUT"

    def name(self) -> str:
        return "ordering"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            declare.raster(self.INPUT, "Image", "A raster of any number of bands."),
            shared.ordering(),
            *shared.samples(),
            *declare.advanced(declare.bands(), declare.seed()),
            declare.raster_output(
                self.OUTPUT,
                "Ordering map",
                "Under the two orderings that use a background, the object's side is above zero.",
            ),
        )

    def execute(self, call: Call) -> dict[str, Any]:
        core.ordering_map(
            **shared.read_image_and_order(call),
            output=call.outputs.raster(self.OUTPUT, styles.heat),
        )
        return {}
