"""The Processing algorithm ``morphospec:factoranalysis``."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputString

from .. import core
from ..core.methods.stochastic_watershed.options import ANALYSES
from .common import groups, styles
from .common import parameters as declare
from .common import segmentation_parameters as shared
from .common.base import Algorithm
from .common.call import Call


class FactorAnalysisAlgorithm(Algorithm):
    """Reduces many bands to the few axes that hold signal rather than noise.

    An axis's signal is the part of its variance that neighbouring pixels share, and the rest is
    noise. So an axis with little inertia (variance) may be kept, and one with more dropped. The log
    and the report say which were kept.
    """

    TITLE = "Factor analysis"
    GROUP = groups.SEGMENTATION
    TAGS = "correspondence, fca, pca, principal components, reduce, noise, hyperspectral"
    MANUAL = "stochastic-watershed.md#the-steps"

    INPUT = "INPUT"
    METHOD = "METHOD"
    OUTPUT = "OUTPUT"
    REPORT = "REPORT"

    def name(self) -> str:
        return "factoranalysis"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            declare.raster(self.INPUT, "Image", "A raster of any number of bands."),
            declare.choice(self.METHOD, "Method", shared.ANALYSIS_HELP, ANALYSES),
            shared.min_snr(),
            *declare.advanced(declare.bands()),
            declare.raster_output(self.OUTPUT, "Factor axes", "One band for each kept axis."),
            declare.report(
                self.REPORT, "Each axis's inertia and signal-to-noise ratio, with plots."
            ),
        )
        self.addOutput(QgsProcessingOutputString("INERTIA", "Each axis's share of the inertia"))
        self.addOutput(QgsProcessingOutputString("SNR", "Each axis's signal-to-noise ratio"))
        self.addOutput(QgsProcessingOutputString("KEPT", "The numbers of the kept axes"))

    def execute(self, call: Call) -> dict[str, Any]:
        analysis = core.factor_analysis(
            call.raster(self.INPUT),
            call.outputs.raster(self.OUTPUT, styles.stretched),
            bands=call.bands(),
            method=call.choice(self.METHOD),
            min_snr=call.number("MIN_SNR"),
            report=call.outputs.optional_file(self.REPORT),
            progress=call.progress,
        )
        return {"INERTIA": analysis.inertia, "SNR": analysis.snr, "KEPT": analysis.kept}
