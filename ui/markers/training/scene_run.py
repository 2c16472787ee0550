"""The button that classifies the whole scene, in the background, into a new layer."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsProcessingUtils, QgsRasterLayer
from qgis.PyQt.QtCore import QObject

from .... import core
from ....algorithms.common import styles
from ....algorithms.common.layers import raster_of
from ....core.base.dependencies import require
from ....core.base.progress import Progress, quietly
from ....core.io.bands.class_names import closest
from ....core.ops.geometry.feature import Feature
from ..whole_image import WholeImageRun
from .class_list import name_of


class SceneRun(WholeImageRun):
    """Runs `classify` with its defaults, on the examples as they were when it started.

    Attributes
    ----------
    areas
        Each class's hectares or pixels in the last map, until that is out of date.
    """

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.areas: dict[str, float] = {}

    def start(
        self, image: QgsRasterLayer, features: Sequence[Feature], colours: dict[str, str]
    ) -> None:
        """Classify an image in the background, from features whose value is their class."""
        raster, path = raster_of(image), QgsProcessingUtils.generateTempFilename("classes.tif")
        used = [*{name_of(feature.value) for feature in features}]
        colours = {name: colour for name, colour in colours.items() if closest(name, used)}

        def job(progress: Progress) -> tuple[str, dict[str, float]]:
            require("scipy", "sklearn")
            from ....core.methods.classification.jobs.mapped_areas import mapped_areas

            core.classify(raster, path, training=features, colours=colours, progress=progress)
            return path, mapped_areas(core.Raster(path), quietly(progress))

        self._start(image, job)

    def hide_result(self) -> None:
        """Also forget the map's areas."""
        super().hide_result()
        self.areas = {}

    def _load(
        self, result: tuple[str, dict[str, float]], summary: list[str], warnings: list[str]
    ) -> list[str]:
        path, self.areas = result
        layer = QgsRasterLayer(path, "Classes")
        styles.classes(layer)
        self._add(layer)
        return [*summary, *warnings, f"'{layer.name()}' is temporary: export it to keep it."]
