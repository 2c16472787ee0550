"""Writing a map and its confidence, while adding up the area of each class."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ....base.progress import Progress
from ....io.georeference.grid import Grid
from ....io.memory.in_memory import Output
from ....io.raster.writer import float_band
from ....runner.workspace import Workspace
from ._class_areas import class_areas
from ._class_map import ClassMap
from ._legend import Category, class_band
from ._training_places import CHECKSUM_KEY


class MapOutput:
    """A map's writers. They open early, so that a bad destination is refused before training."""

    def __init__(
        self,
        work: Workspace,
        grid: Grid,
        legend: Mapping[int, Category],
        checksum: str,
        output: Output,
        confidence: Output | None,
    ) -> None:
        self._work, self._grid = work, grid
        self._values, band = np.array([0, *legend], np.uint16), class_band(legend)
        if checksum:
            band = replace(band, metadata=(*band.metadata, (CHECKSUM_KEY, checksum)))
        self._classes = work.raster_output(output, grid, band)
        self._confidence = (
            work.raster_output(confidence, grid, float_band("confidence")) if confidence else None
        )

    def write(self, class_map: ClassMap, progress: Progress) -> np.ndarray:
        """Write every tile, and return each class's pixels and hectares as two rows."""
        grid, count = self._grid, len(self._values) - 1
        totals = np.zeros((2, count))
        for window, (classes, certainty) in self._work.map_tiles(
            class_map.read,
            grid.shape,
            progress,
            class_map.pixel_bytes,
            class_map.halo,
            class_map.side,
        ):
            self._classes.write(window, self._values[classes])
            totals += class_areas(grid, window, classes, count)
            if self._confidence:
                self._confidence.write(window, certainty, classes > 0)
        return totals
