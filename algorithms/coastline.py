"""morphospec:coastline."""

from __future__ import annotations

from typing import Any

from .. import core
from ..core.coast import options
from .common import parameters as declare
from .common import styles
from .common.base import Algorithm
from .common.call import Call


class Coastline(Algorithm):
    """Traces the coast as continuous sub-pixel lines, with the land on their left.

    It needs a green and a near-infrared band, and finds them by itself where the metadata names
    them. A short-wave infrared band helps with surf and reefs. Thresholds come from the scene.

    The sea is calm water that runs out of the scene. Lakes and diked ponds count as land. If
    the result differs from what you want, add a few sea or land samples.
    """

    TITLE = "Coastline"
    GROUP = "Template matching"
    TAGS = "coast, shoreline, sea, water, land, mask"
    REQUIRES = ("scipy", "skimage")

    INPUT = "INPUT"
    METHOD = "METHOD"
    TEMPLATE = "TEMPLATE"
    SEA_SAMPLES = "SEA_SAMPLES"
    LAND_SAMPLES = "LAND_SAMPLES"
    MIN_ISLAND = "MIN_ISLAND"
    OUTPUT = "OUTPUT"
    SEA = "SEA"
    SEA_POLYGONS = "SEA_POLYGONS"

    def name(self) -> str:
        return "coastline"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        red, green, blue, nir, swir = declare.band_roles()
        self.add(
            declare.raster(self.INPUT, "Image", "A multispectral scene, in any units."),
            green,
            nir,
            swir,
            declare.features(
                self.SEA_SAMPLES,
                "Sea samples",
                "Features at sea. One point makes its whole bay, lagoon or lake sea.",
                optional=True,
            ),
            declare.features(
                self.LAND_SAMPLES,
                "Land samples",
                "Features on land. A point removes a pond or keeps an islet; a line closes a "
                "river mouth.",
                optional=True,
            ),
            *declare.advanced(
                red,
                blue,
                declare.choice(
                    self.METHOD,
                    "Method",
                    "template: hit-or-miss templates, a watershed and unmixing. bagli: Bagli and "
                    "Soille's seeded region growing, to the nearest pixel, for comparison.",
                    options.METHODS,
                ),
                declare.template(
                    self.TEMPLATE,
                    "Shore template",
                    "Your own idea of the coast, with land at dx below 0 and sea from 0.",
                    optional=True,
                ),
                declare.integer(
                    self.MIN_ISLAND,
                    "Smallest island (pixels)",
                    "Smaller land, such as ships and rocks, counts as sea.",
                    default=options.MIN_ISLAND,
                    minimum=0,
                ),
            ),
            declare.vector_output(
                self.OUTPUT, "Coastline", "Lines with their length in metres.", declare.LINES
            ),
            declare.raster_output(self.SEA, "Sea mask", "1 at sea and 0 on land.", optional=True),
            declare.vector_output(
                self.SEA_POLYGONS,
                "Sea polygons",
                "The sea, bounded by the lines, with its area in square metres.",
                declare.POLYGONS,
                optional=True,
            ),
        )

    def execute(self, call: Call) -> dict[str, Any]:
        raster = call.raster(self.INPUT)
        core.coastline(
            raster,
            call.outputs.vector(self.OUTPUT, styles.line),
            sea=call.outputs.optional_raster(self.SEA, styles.mask("#992b7bba", "Sea")),
            sea_polygons=call.outputs.optional_vector(self.SEA_POLYGONS, styles.water_polygons),
            roles=call.roles(),
            method=call.choice(self.METHOD),
            template=call.file(self.TEMPLATE),
            sea_samples=call.features(self.SEA_SAMPLES, raster.grid.crs),
            land_samples=call.features(self.LAND_SAMPLES, raster.grid.crs),
            min_island=call.integer(self.MIN_ISLAND),
            progress=call.progress,
        )
        return {}
