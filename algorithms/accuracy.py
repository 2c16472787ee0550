"""morphospec:accuracy."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputNumber,
)

from .. import core
from ..core.classification.options import MAX_CLASSES, SAMPLINGS
from .common import parameters as declare
from .common.base import Algorithm
from .common.call import Call


class Accuracy(Algorithm):
    """Compares a map of classes with reference features or a reference raster, pixel by pixel.

    Classes are paired by name, across capitals, accents and spaces, and otherwise by value. The
    log and the report list the pairs, and warn where they look wrong. 0 is a class of a raster
    whose nodata is something else. Use a reference that took no part in the training: a warning
    tells if it did.

    The report gives each class's area in hectares. From random points, it also gives
    error-adjusted areas and accuracies with confidence intervals (Olofsson et al. 2014).
    """

    TITLE = "Map accuracy and areas"
    GROUP = "Classification"
    TAGS = "confusion matrix, kappa, validation, area, olofsson, assessment, error"
    MANUAL = "accuracy.md#assessing-a-map"
    READS_IMAGE = False

    INPUT = "INPUT"
    REFERENCE = "REFERENCE"
    REFERENCE_RASTER = "REFERENCE_RASTER"
    SAMPLING = "SAMPLING"
    REPORT = "REPORT"

    def name(self) -> str:
        return "accuracy"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            declare.raster(self.INPUT, "Classes", "The map to assess."),
            *declare.known_classes(self.REFERENCE, "Reference"),
            declare.optional(
                declare.choice(
                    self.SAMPLING,
                    "How the reference was sampled",
                    "A sample at random, from the whole map or within each of its classes, gives "
                    "error-adjusted areas. Left automatic, 30 or more points count as random.",
                    SAMPLINGS,
                )
            ),
            declare.report(
                self.REPORT, "The confusion matrix, each class's figures and area, and the pairs."
            ),
        )
        self.addOutput(QgsProcessingOutputNumber("OA", "Overall accuracy (%)"))
        self.addOutput(QgsProcessingOutputNumber("AA", "Average accuracy (%)"))
        self.addOutput(QgsProcessingOutputNumber("KAPPA", "Kappa"))

    def execute(self, call: Call) -> dict[str, Any]:
        raster = call.raster(self.INPUT)
        has_names = bool(raster.bands[0].class_names)
        result = core.accuracy(
            raster,
            reference=call.classed_features(self.REFERENCE, raster.grid.crs),
            reference_raster=call.optional_raster(self.REFERENCE_RASTER),
            other_fields=call.text_fields(self.REFERENCE, MAX_CLASSES) if has_names else None,
            sampling=call.choice(self.SAMPLING),
            report=call.outputs.optional_file(self.REPORT),
            progress=call.progress,
        )
        return {"OA": result.overall, "AA": result.average, "KAPPA": result.kappa}
