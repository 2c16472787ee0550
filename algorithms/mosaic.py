"""The Processing algorithm ``morphospec:mosaic``."""

from __future__ import annotations

from typing import Any

from .. import core
from .common import groups, styles
from .common import parameters as declare
from .common.base import Algorithm
from .common.call import Call


class MosaicAlgorithm(Algorithm):
    """Cuts an image into small, uniform pieces, and gives each its mean spectrum.

    The pieces are the basins of the watershed of the multispectral gradient, one for each minimum,
    with no lines between them. A distinct line up to 3 pixels wide gets pieces of its own. Noise is
    averaged away and edges stay sharp. These are the pieces from which "Fusion" grows objects; it
    builds them by itself, so this need not be run first.
    """

    TITLE = "Mosaic of even pieces"
    GROUP = groups.DIGITISING
    TAGS = "mosaic, watershed, superpixel, oversegmentation, smoothing"
    MANUAL = "objects.md#method-of-fusion"

    INPUT = "INPUT"
    OUTPUT = "OUTPUT"
    PIECES = "PIECES"

    def name(self) -> str:
        return "mosaic"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            declare.raster(self.INPUT, "Image", "A raster with any number of bands."),
            *declare.advanced(declare.bands()),
            declare.raster_output(self.OUTPUT, "Mosaic", "Each piece's mean in each band."),
            declare.raster_output(
                self.PIECES, "Pieces", "The pieces, numbered from 1.", optional=True
            ),
        )

    def execute(self, call: Call) -> dict[str, Any]:
        raster = call.raster(self.INPUT)
        core.mosaic(
            raster,
            call.outputs.raster(
                self.OUTPUT, styles.stretched if call.bands() else styles.like(raster.path)
            ),
            pieces=call.outputs.optional_raster(self.PIECES, styles.segments),
            bands=call.bands(),
            progress=call.progress,
        )
        return {}
