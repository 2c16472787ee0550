"""The Processing algorithm ``morphospec:endmembers``."""

from __future__ import annotations

from typing import Any

from .. import core
from ..core.methods.morphology import options
from .common import groups, styles
from .common import parameters as declare
from .common.base import Algorithm
from .common.call import Call


class EndmembersAlgorithm(Algorithm):
    """Finds the pixels with the most extreme spectra, of which the others are mixtures.

    It uses the incremental lattice source induction algorithm (ILSIA). The points carry their
    spectra, and can serve as object or background samples.
    """

    TITLE = "Endmembers"
    GROUP = groups.MORPHOLOGY
    TAGS = "ilsia, pure pixels, unmixing, spectra, hyperspectral"
    MANUAL = "morphology.md#endmembers"

    INPUT = "INPUT"
    ALPHA = "ALPHA"
    MAX_COUNT = "MAX_COUNT"
    OUTPUT = "OUTPUT"
    REPORT = "REPORT"

    def name(self) -> str:
        return "endmembers"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            declare.raster(self.INPUT, "Image", "A raster of several bands."),
            declare.number(
                self.ALPHA,
                "Noise level",
                "In standard deviations. A pixel this close to a mixture of the endmembers is not "
                "taken as a new one.",
                default=options.ALPHA,
                minimum=0,
                maximum=options.MAX_ALPHA,
            ),
            declare.integer(
                self.MAX_COUNT,
                "Greatest number",
                "If more are found, those most like the others are dropped.",
                default=options.ENDMEMBERS,
                minimum=1,
                maximum=options.MAX_ENDMEMBERS,
            ),
            *declare.advanced(declare.bands(), declare.seed()),
            declare.vector_output(
                self.OUTPUT, "Endmembers", "Points with a field for each band.", declare.POINTS
            ),
            declare.report(self.REPORT, "A plot of the spectra, and the angles between them."),
        )

    def execute(self, call: Call) -> dict[str, Any]:
        core.endmembers(
            call.raster(self.INPUT),
            call.outputs.vector(self.OUTPUT, styles.numbered_points),
            bands=call.bands(),
            alpha=call.number(self.ALPHA),
            max_count=call.integer(self.MAX_COUNT),
            seed=call.integer("SEED"),
            report=call.outputs.optional_file(self.REPORT),
            progress=call.progress,
        )
        return {}
