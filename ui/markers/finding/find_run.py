"""The button that finds the objects of the whole image, in the background, into new layers."""

from __future__ import annotations

from qgis.core import QgsProcessingUtils, QgsRasterLayer, QgsVectorLayer

from .... import core
from ....algorithms.common import styles
from ....algorithms.common.layers import raster_of
from ....core.base.dependencies import require
from ....core.base.progress import Progress
from ..whole_image import WholeImageRun
from .marks import FindInputs

_OUTPUTS = (("Objects", styles.found_points), ("Outlines", styles.outlines))


class FindRun(WholeImageRun):
    """Runs `findobjects` on the inputs as they were when it started.

    Attributes
    ----------
    count
        The number of objects in the last run, until that is out of date.
    """

    count: int | None = None

    def start(self, image: QgsRasterLayer, inputs: FindInputs) -> None:
        """Search an image in the background."""
        raster = raster_of(image)
        paths = [
            QgsProcessingUtils.generateTempFilename(f"{name.lower()}.gpkg") for name, _ in _OUTPUTS
        ]

        def job(progress: Progress) -> tuple[list[str], int]:
            require("scipy", "skimage")
            return paths, core.find_objects(
                raster,
                paths[0],
                examples=inputs.examples,
                background=inputs.background or None,
                sensitivity=inputs.sensitivity,
                polygons=paths[1],
                progress=progress,
            )

        self._start(image, job)

    def hide_result(self) -> None:
        """Also forget the count."""
        super().hide_result()
        self.count = None

    def _load(
        self, result: tuple[list[str], int], summary: list[str], warnings: list[str]
    ) -> list[str]:
        (paths, self.count), names = result, []
        for path, (name, style) in zip(paths, _OUTPUTS):
            layer = QgsVectorLayer(path, name, "ogr")
            style(layer)
            self._add(layer)
            names.append(f"'{layer.name()}'")
        kept = f"{' and '.join(names)} are temporary: export them to keep them."
        return [*summary, *warnings, kept]
