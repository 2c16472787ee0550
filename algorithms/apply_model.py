"""The Processing algorithm ``morphospec:applymodel``."""

from __future__ import annotations

from typing import Any

from .. import core
from ..core.base.errors import InputError
from .common import groups, styles
from .common import parameters as declare
from .common.base import Algorithm
from .common.call import Call


class ApplyModelAlgorithm(Algorithm):
    """Maps another scene with a classifier that Classify land cover saved.

    Bands are matched by name or wavelength, so their order does not matter. Where a name such as B5
    could mean a different band on another sensor, you are asked to choose the bands. A missing
    band, and values in another unit or with an offset, are refused. You are warned when much of the
    scene is unlike the one that trained the classifier, as in another season. Check such a map
    before you use it.
    """

    TITLE = "Reuse a saved classifier"
    GROUP = groups.LAND_COVER
    TAGS = "apply classifier, model, predict, supervised, land cover, saved, batch"
    MANUAL = "classification.md#other-scenes"
    REQUIRES = ("scipy", "sklearn")

    INPUT = "INPUT"
    MODEL = "MODEL"
    OUTPUT = "OUTPUT"
    CONFIDENCE = "CONFIDENCE"

    def name(self) -> str:
        return "applymodel"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            declare.raster(self.INPUT, "Image", "A raster with the classifier's bands."),
            declare.model(self.MODEL, "Classifier", "The file that Classify land cover saved."),
            *declare.advanced(
                declare.bands(
                    "The image's band for each of the classifier's in turn. Leave it unset to "
                    "match them by name or wavelength."
                )
            ),
            declare.raster_output(
                self.OUTPUT, "Classes", "The map, with the class names in its legend."
            ),
            declare.confidence_output(),
        )

    def execute(self, call: Call) -> dict[str, Any]:
        raster, model = call.raster(self.INPUT), call.file(self.MODEL)
        if model is None:
            raise InputError(f"{call.label(self.MODEL)} is not set. Choose a saved classifier.")
        core.apply_model(
            raster,
            model,
            call.outputs.raster(self.OUTPUT, styles.classes),
            bands=call.bands(),
            confidence=call.outputs.optional_raster(self.CONFIDENCE, styles.heat),
            progress=call.progress,
        )
        return {}
