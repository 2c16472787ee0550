"""The Processing algorithm ``morphospec:cluster``."""

from __future__ import annotations

from typing import Any

from .. import core
from ..core.methods.stochastic_watershed.options import CLUSTERINGS
from .common import groups, styles
from .common import parameters as declare
from .common import segmentation_parameters as shared
from .common.base import Algorithm
from .common.call import Call


class ClusterAlgorithm(Algorithm):
    """Groups pixels into classes by their spectra, with no training.

    Class 1 is the largest. The filtered classes have their small holes filled and are then eroded,
    which makes them markers for the contour probability and the watershed.
    """

    TITLE = "Cluster"
    GROUP = groups.SEGMENTATION
    TAGS = "unsupervised, classification, clara, kmeans, k-means, medoids"
    MANUAL = "stochastic-watershed.md#the-steps"
    REQUIRES = ("scipy",)

    INPUT = "INPUT"
    METHOD = "METHOD"
    OUTPUT = "OUTPUT"
    FILTERED = "FILTERED"

    def name(self) -> str:
        return "cluster"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            declare.raster(self.INPUT, "Image", "An image or, better, its factor axes."),
            shared.classes(),
            declare.choice(self.METHOD, "Method", shared.CLUSTERING_HELP, CLUSTERINGS),
            *declare.advanced(declare.bands(), *shared.class_filter(), declare.seed()),
            declare.raster_output(self.OUTPUT, "Classes", "The class of every valid pixel."),
            declare.raster_output(
                self.FILTERED,
                "Filtered classes",
                "The classes after hole filling and erosion, with 0 between them.",
                optional=True,
            ),
        )

    def execute(self, call: Call) -> dict[str, Any]:
        core.cluster(
            call.raster(self.INPUT),
            call.outputs.raster(self.OUTPUT, styles.classes),
            bands=call.bands(),
            classes=call.integer("CLASSES"),
            method=call.choice(self.METHOD),
            filtered=call.outputs.optional_raster(self.FILTERED, styles.classes),
            seed=call.integer("SEED"),
            progress=call.progress,
            **shared.read_class_filter(call),
        )
        return {}
