"""The Processing algorithm ``morphospec:learntemplate``."""

from __future__ import annotations

from typing import Any

from .. import core
from ..core.base.errors import InputError
from ..core.methods.templates.learning.layouts import KINDS
from .common import groups
from .common import parameters as declare
from .common.base import Algorithm
from .common.call import Call


class LearnTemplateAlgorithm(Algorithm):
    """Writes a template from a few examples of an edge or a thin line.

    Put about ten points, or a few lines, on the feature: a coast, the border of two crops, a road,
    a canal. Spread them over the different ways that it looks. The bands, shapes, thresholds and
    orientations are chosen for you, and the template finds the feature in every direction.

    Use the result in the hit-or-miss transform, or refine it in the template designer. If it also
    matches elsewhere, put counter-examples there and learn again.
    """

    TITLE = "Learn a template"
    GROUP = groups.TEMPLATES
    TAGS = "template, learn, train, example, edge, border, line, road"
    MANUAL = "designer.md#learning-from-examples"

    INPUT = "INPUT"
    OBJECT = "OBJECT"
    BACKGROUND = "BACKGROUND"
    KIND = "KIND"
    OUTPUT = "OUTPUT"

    def name(self) -> str:
        return "learntemplate"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            declare.raster(self.INPUT, "Image", "The raster that shows the feature."),
            declare.features(
                self.OBJECT,
                "Examples",
                "Points or lines within 2 pixels of the feature. A polygon stands for its outline.",
            ),
            declare.features(
                self.BACKGROUND,
                "Counter-examples",
                "Features on which the template should not fit.",
                optional=True,
            ),
            declare.choice(
                self.KIND,
                "Kind of feature",
                "An edge is a border between two covers, and a line a strip up to about 25 pixels "
                "wide. Left automatic, it is whichever the examples show more clearly.",
                KINDS,
            ),
            *declare.advanced(declare.bands()),
            declare.template_output(self.OUTPUT, "An ordinary template, which you can edit."),
        )

    def execute(self, call: Call) -> dict[str, Any]:
        raster = call.raster(self.INPUT)
        examples = call.features(self.OBJECT, raster.grid.crs)
        if examples is None:
            raise InputError(f"{call.label(self.OBJECT)} is not set. Choose a layer of examples.")
        core.learn_template(
            raster,
            examples,
            call.outputs.file(self.OUTPUT),
            counter_examples=call.features(self.BACKGROUND, raster.grid.crs),
            kind=call.choice(self.KIND),
            bands=call.bands(),
            progress=call.progress,
        )
        return {}
