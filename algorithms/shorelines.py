"""The Processing algorithm ``morphospec:shorelines``."""

from __future__ import annotations

import re
from typing import Any

from qgis.core import QgsProcessingOutputNumber

from .. import core
from ..core.base.errors import InputError
from ..core.methods.coast.options import ALIGN
from ..core.methods.products.options import MASK_CLOUDS
from .common import change_styles, groups, styles
from .common import coast_parameters as coast
from .common import parameters as declare
from .common.base import Algorithm
from .common.call import Call


class ShorelinesAlgorithm(Algorithm):
    """Traces the coast in a folder of scenes, and gives one dated layer.

    It takes rasters, Sentinel-2, Landsat, HLS and Planet products as downloaded, and scenes with a
    file for each band, in any mix. Give it all of them: it leaves out what cloud hides, drops
    stretches that earlier and later dates contradict, and co-registers the dates. The report says
    why each scene was left out.

    A scene's date comes from its metadata or its name. The layer works with QGIS's temporal
    controller. For rates, go on with Transects and Shoreline change, or run the model Erosion
    rates.
    """

    TITLE = "Shorelines over time"
    GROUP = groups.COASTLINES
    TAGS = "shoreline, coast, series, time, dates, batch, folder, erosion, coastsat"
    MANUAL = "erosion.md#shorelines"
    NAMED_AFTER = ("FOLDER", "INPUTS")
    REQUIRES = ("scipy", "skimage")

    FOLDER = "FOLDER"
    INPUTS = "INPUTS"
    EXTENT = "EXTENT"
    ALIGN = "ALIGN"
    MASK_CLOUDS = "MASK_CLOUDS"
    USE_MASKS = "USE_MASKS"
    DATE = "DATE"
    OUTPUT = "OUTPUT"
    BASELINE = "BASELINE"
    REPORT = "REPORT"
    SCENES = "SCENES"

    def name(self) -> str:
        return "shorelines"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            declare.folder(
                self.FOLDER,
                "Folder of scenes",
                "Rasters and products, in it and in the folders below it.",
            ),
            declare.rasters(self.INPUTS, "Scenes", "In place of a folder, or as well as one."),
            declare.extent(
                self.EXTENT,
                "Extent",
                "The part of each scene to read. A small one makes the run much faster.",
            ),
            *coast.guide(),
            *declare.advanced(
                *coast.samples(),
                declare.switch(
                    self.ALIGN,
                    "Align the dates",
                    "Shifts each date's lines, by up to a few pixels, so that its land matches "
                    "that of the others.",
                    ALIGN,
                ),
                coast.find_clouds(),
                declare.switch(
                    self.MASK_CLOUDS,
                    "Use the products' cloud masks",
                    "SCL, QA_PIXEL, Fmask or UDM2. In the first three, narrow cloud on the shore "
                    "is taken for beach or surf, and is not hidden.",
                    MASK_CLOUDS,
                ),
                declare.switch(
                    self.USE_MASKS,
                    "Use the cloud masks beside the rasters",
                    "Such as a_QA_PIXEL.tif, a_SCL.tif or a_mask.tif for a.tif.",
                ),
                declare.raster(
                    coast.CLOUDS,
                    "Mask for every scene",
                    "No coast is traced where it is not 0. It may be on any grid.",
                    optional=True,
                ),
                declare.text(
                    self.DATE,
                    "Dates",
                    "One for each scene in their order, with commas between, if neither their "
                    "metadata nor their names say.",
                ),
                coast.date_order(),
                *declare.band_role_numbers(),
                coast.template(),
                *coast.method(),
            ),
            declare.vector_output(
                self.OUTPUT,
                "Shorelines",
                "Lines with the land on their left, and their date in UTC, source, uncertainty in "
                "metres and sensor.",
                declare.LINES,
            ),
            declare.vector_output(
                self.BASELINE,
                "Usual coast",
                "The line of the most typical date, to cast transects from.",
                declare.LINES,
                optional=True,
            ),
            declare.report(self.REPORT, "What each scene gave, or why it is left out."),
        )
        self.addOutput(QgsProcessingOutputNumber(self.SCENES, "Scenes with a shoreline"))

    def execute(self, call: Call) -> dict[str, Any]:
        scenes, folder = call.scenes(self.INPUTS), call.folder(self.FOLDER)
        if not (scenes or folder):
            raise InputError(
                "No scene is given. Choose some as 'Scenes' (INPUTS), or a 'Folder of scenes' "
                "(FOLDER)."
            )
        dates, (extent, crs) = call.date(self.DATE), call.extent(self.EXTENT)
        count = core.shorelines(
            [*scenes, *filter(None, [folder])],
            call.outputs.vector(self.OUTPUT, change_styles.dated_lines),
            baseline=call.outputs.optional_vector(self.BASELINE, styles.line),
            report=call.outputs.optional_file(self.REPORT),
            dates=re.split(r"\s*[,;]\s*", dates) if dates else None,
            date_order=call.choice("DATE_ORDER"),
            extent=extent,
            extent_crs=crs,
            align=call.switch(self.ALIGN),
            mask_clouds=call.switch(self.MASK_CLOUDS),
            use_masks=call.switch(self.USE_MASKS),
            zeros=call.choice("ZEROS"),
            sea_samples=call.optional_table(coast.SEA_SAMPLES),
            land_samples=call.optional_table(coast.LAND_SAMPLES),
            guide=call.optional_table(coast.GUIDE),
            progress=call.progress,
            **coast.choices(call),
        )
        return {self.SCENES: count}
