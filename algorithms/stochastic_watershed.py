"""The Processing algorithm ``morphospec:stochasticwatershed``."""

from __future__ import annotations

from typing import Any

from .. import core
from ..core.methods.stochastic_watershed import options
from .common import groups, styles
from .common import parameters as declare
from .common import segmentation_parameters as shared
from .common.base import Algorithm
from .common.call import Call


class StochasticWatershedAlgorithm(Algorithm):
    """Divides an image into segments with smooth contours, given only a number of classes.

    It reduces the bands to factor axes, clusters the pixels, maps the contour probability from
    random markers inside the classes, and takes the watershed of that, with each patch of a class
    as a marker. The four steps are also algorithms of their own, and give the same result in a
    model.

    For segments of more even size, set a number of regions under the advanced parameters. For
    fields and other objects, Find fields is more accurate and faster.
    """

    TITLE = "Stochastic watershed"
    GROUP = groups.SEGMENTATION
    TAGS = "segment, segmentation, obia, objects, superpixels"
    MANUAL = "stochastic-watershed.md"
    REQUIRES = ("scipy",)

    INPUT = "INPUT"
    METHOD = "METHOD"
    ANALYSIS = "ANALYSIS"
    CLUSTERING = "CLUSTERING"
    MARKER_KIND = "MARKER_KIND"
    SPACE = "SPACE"
    PROBABILITY = "PROBABILITY"
    CLASSIFICATION = "CLASSIFICATION"

    def name(self) -> str:
        return "stochasticwatershed"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            declare.raster(self.INPUT, "Image", "A raster of any number of bands."),
            shared.classes(),
            *declare.advanced(
                *shared.cut(),
                declare.bands(),
                declare.choice(
                    self.METHOD,
                    "Method",
                    "The stochastic one floods the contour probability, and the deterministic one "
                    "the chi-squared gradient from the same markers.",
                    options.METHODS,
                ),
                declare.choice(
                    self.ANALYSIS, "Factor analysis", shared.ANALYSIS_HELP, options.ANALYSES
                ),
                shared.min_snr(),
                declare.choice(
                    self.CLUSTERING, "Clustering", shared.CLUSTERING_HELP, options.CLUSTERINGS
                ),
                *shared.class_filter(),
                declare.choice(
                    self.MARKER_KIND,
                    "Random markers",
                    "Balls fall inside the patches of the classes, and points anywhere.",
                    options.MARKER_KINDS,
                ),
                declare.choice(
                    self.SPACE,
                    "Space",
                    "The layers whose gradients are flooded from the random markers. The kept "
                    "axes are much quicker with hundreds of bands.",
                    options.SPACES,
                ),
                *shared.simulation(),
            ),
            *shared.segment_outputs(),
            declare.raster_output(
                self.PROBABILITY,
                "Contour probability",
                "The relief that was flooded.",
                optional=True,
            ),
            declare.raster_output(
                self.CLASSIFICATION, "Classes", "The classes, before filtering.", optional=True
            ),
        )

    def execute(self, call: Call) -> dict[str, Any]:
        core.stochastic_watershed(
            call.raster(self.INPUT),
            bands=call.bands(),
            classes=call.integer("CLASSES"),
            method=call.choice(self.METHOD),
            analysis=call.choice(self.ANALYSIS),
            min_snr=call.number("MIN_SNR"),
            clustering_method=call.choice(self.CLUSTERING),
            marker_kind=call.choice(self.MARKER_KIND),
            space=call.choice(self.SPACE),
            probability=call.outputs.optional_raster(self.PROBABILITY, styles.heat),
            classification=call.outputs.optional_raster(self.CLASSIFICATION, styles.classes),
            progress=call.progress,
            **shared.read_class_filter(call),
            **shared.read_simulation(call),
            **shared.read_segments(call),
        )
        return {}
