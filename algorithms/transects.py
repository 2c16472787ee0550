"""The Processing algorithm ``morphospec:transects``."""

from __future__ import annotations

from typing import Any

from .. import core
from ..core.methods.shoreline_change import options
from .common import change_styles, groups
from .common import parameters as declare
from .common.base import Algorithm
from .common.call import Call


class TransectsAlgorithm(Algorithm):
    """Casts lines from land to sea across a baseline or a shoreline, to measure change along.

    They follow bays and go round islands, and stop short where they would cross each other or reach
    another shore. Sizes are metres on the ground, whatever the CRS.

    Of a layer from Shorelines over time, the date with the longest shoreline is used. To choose
    another, select it.
    """

    TITLE = "Transects"
    GROUP = groups.COASTLINES
    TAGS = "transect, baseline, shoreline, coast, profile, normal, erosion, dsas"
    MANUAL = "erosion.md#transects"
    READS_IMAGE = False
    REQUIRES = ("scipy",)

    INPUT = "INPUT"
    SPACING = "SPACING"
    LANDWARD = "LANDWARD"
    SEAWARD = "SEAWARD"
    SMOOTHING = "SMOOTHING"
    LAND = "LAND"
    OUTPUT = "OUTPUT"

    def name(self) -> str:
        return "transects"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        reach = "How far each goes {}. It must pass every shoreline."
        sizes = {
            self.SPACING: ("Spacing", "Between transects, along the baseline.", options.SPACING),
            self.LANDWARD: ("Landward", reach.format("inland"), options.LANDWARD),
            self.SEAWARD: ("Seaward", reach.format("out to sea"), options.SEAWARD),
            self.SMOOTHING: (
                "Smoothing",
                "The length of baseline that gives a transect its direction.",
                options.SMOOTHING,
            ),
        }
        self.add(
            declare.features(
                self.INPUT,
                "Baseline",
                "A line along the coast, or a shoreline.",
                types=[declare.LINES],
            ),
            *(
                declare.number(name, f"{label} (metres)", help_text, default, minimum=0)
                for name, (label, help_text, default) in sizes.items()
            ),
            declare.choice(
                self.LAND,
                "Side of the land",
                "Looking along the baseline as it was drawn. MorphoSpec's own shorelines have it "
                "on the left.",
                options.LAND_SIDES,
            ),
            declare.vector_output(
                self.OUTPUT,
                "Transects",
                "Lines from land to sea, numbered along the coast.",
                declare.LINES,
            ),
        )

    def execute(self, call: Call) -> dict[str, Any]:
        core.transects(
            call.table(self.INPUT),
            call.outputs.vector(self.OUTPUT, change_styles.transects),
            spacing=call.number(self.SPACING),
            landward=call.number(self.LANDWARD),
            seaward=call.number(self.SEAWARD),
            smoothing=call.number(self.SMOOTHING),
            land=call.choice(self.LAND),
            progress=call.progress,
        )
        return {}
