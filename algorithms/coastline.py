"""The Processing algorithm ``morphospec:coastline``."""

from __future__ import annotations

from typing import Any

from .. import core
from .common import coast_parameters as coast
from .common import groups, styles
from .common import parameters as declare
from .common.base import Algorithm
from .common.call import Call


class CoastlineAlgorithm(Algorithm):
    """Traces the coast as continuous sub-pixel lines, with the land on their left.

    It needs a green and a near-infrared band, and finds them by itself where the metadata names
    them. A short-wave infrared band, or else red, makes the line more reliable. An RGB image needs
    a guide, or a few samples of both sides. Radar will not do.

    The sea is the water that reaches the edge of the scene, surf included. Lakes and diked ponds
    count as land. If the result differs from what you want, add a few sea or land samples.

    Where cloud hides the coast the line stops. Doubtful stretches are drawn in red dashes. The log
    names the places of both.
    """

    TITLE = "Coastline"
    GROUP = groups.COASTLINES
    TAGS = "coast, shoreline, sea, water, land, mask, cloud, surf, drone"
    MANUAL = "coastline.md"
    REQUIRES = ("scipy", "skimage")

    INPUT = "INPUT"
    DATE = "DATE"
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
            *coast.samples(),
            *coast.guide(),
            declare.raster(
                coast.CLOUDS,
                "Cloud mask",
                "A mask in which every value but 0 is cloud, a cloud probability, Landsat's "
                "QA_PIXEL, Sentinel-2's SCL or QA60, HLS's Fmask or Planet's UDM2, on any grid. "
                "Narrow cloud on the shore in QA_PIXEL, SCL or Fmask is taken for beach or surf. "
                "An imported scene needs none.",
                optional=True,
            ),
            coast.template(),
            *declare.advanced(
                coast.find_clouds(),
                declare.text(
                    self.DATE,
                    "Date",
                    "When the image was taken, as 2022-01-04 or 2022-01-04T00:06:04Z, if neither "
                    "its metadata nor its file name says.",
                ),
                red,
                blue,
                *coast.method(),
            ),
            declare.vector_output(
                self.OUTPUT,
                "Coastline",
                "Lines with their length in metres, date, source and confidence.",
                declare.LINES,
            ),
            declare.raster_output(
                self.SEA,
                "Sea mask",
                "1 at sea, 0 on land, and nodata where cloud hides the surface.",
                optional=True,
            ),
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
            call.outputs.vector(self.OUTPUT, styles.coastline),
            sea=call.outputs.optional_raster(self.SEA, styles.mask("#2b7bba", "Sea")),
            sea_polygons=call.outputs.optional_vector(self.SEA_POLYGONS, styles.water_polygons),
            sea_samples=call.features(coast.SEA_SAMPLES, raster.grid.crs),
            land_samples=call.features(coast.LAND_SAMPLES, raster.grid.crs),
            guide=call.features(coast.GUIDE, raster.grid.crs),
            date=call.date(self.DATE),
            progress=call.progress,
            **coast.choices(call),
        )
        return {}
