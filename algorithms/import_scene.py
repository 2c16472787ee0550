"""The Processing algorithm ``morphospec:importscene``."""

from __future__ import annotations

from typing import Any

from .. import core
from ..core.base.errors import InputError
from ..core.methods.products import options
from .common import groups, styles
from .common import parameters as declare
from .common.base import Algorithm
from .common.call import Call


class ImportSceneAlgorithm(Algorithm):
    """Opens a Sentinel-2, Landsat, HLS or Planet download as one raster of reflectance.

    It takes Sentinel-2 L1C and L2A, and Landsat 4 to 9 Collection 2 at both levels, also when
    downloaded as one file for each band. There is no need to unpack the zip or the tar. The other
    algorithms then find their bands by themselves.

    A .vrt is ready at once, and points into the product, which has to stay where it is. A .tif is a
    copy: it takes a minute or more for a whole tile, and is then quicker to work on.
    """

    TITLE = "Import scene"
    GROUP = groups.IMPORT
    TAGS = "sentinel, landsat, hls, planet, safe, zip, tar, open, stack, reflectance, cloud"
    MANUAL = "import.md"
    NAMED_AFTER = ()  # Its style names it after the product.
    READS_IMAGE = False

    INPUT = "INPUT"
    MASK_CLOUDS = "MASK_CLOUDS"
    EXTENT = "EXTENT"
    SKIP_MISSING = "SKIP_MISSING"
    OUTPUT = "OUTPUT"

    def name(self) -> str:
        return "importscene"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            declare.product(
                self.INPUT,
                "Product (archive, folder or metadata file)",
                "The zip or tar as downloaded, its unpacked folder, or the MTD_MSIL*.xml or "
                "*_MTL.txt in that. If there is a file for each band, any one of them will do.",
            ),
            declare.switch(
                self.MASK_CLOUDS,
                "Make cloud and its shadow nodata",
                "Uses the product's own quality band. Narrow cloud on the shore in SCL, QA_PIXEL "
                "or Fmask is taken for beach or surf, and is not hidden.",
                options.MASK_CLOUDS,
            ),
            declare.extent(self.EXTENT, "Extent", "The part to import; by default all."),
            *declare.advanced(
                declare.switch(
                    self.SKIP_MISSING,
                    "Go on without missing bands",
                    "For a product of which only some bands were downloaded.",
                )
            ),
            declare.scene_output(
                self.OUTPUT, styles.SCENE, "A .vrt or a .tif of the bands, in order of wavelength."
            ),
        )

    def execute(self, call: Call) -> dict[str, Any]:
        product = call.file(self.INPUT)
        if product is None:
            raise InputError(f"{call.label(self.INPUT)} is not set. Choose a product.")
        extent, crs = call.extent(self.EXTENT)
        core.import_scene(
            product,
            call.outputs.raster(self.OUTPUT, styles.scene),
            mask_clouds=call.switch(self.MASK_CLOUDS),
            extent=extent,
            extent_crs=crs,
            skip_missing=call.switch(self.SKIP_MISSING),
            progress=call.progress,
        )
        return {}
