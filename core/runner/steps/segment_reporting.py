"""The band and the messages that all algorithms share whose output is segments."""

from __future__ import annotations

import numpy as np

from ...base.progress import Progress
from ...io.raster.writer import label_band

SEGMENT_BAND = label_band("segment")


def report_segments(areas: np.ndarray, min_size: int, progress: Progress) -> None:
    """Log the number of segments, and warn of any under `min_size`. ``areas[0]`` is nodata's."""
    progress.info(f"{len(areas) - 1} segments.")
    islands = np.count_nonzero(areas[1:] < min_size)
    if islands:
        progress.warn(
            f"Segments that stay below the smallest size, since they have no neighbour: {islands}."
        )
