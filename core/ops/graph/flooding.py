"""The marker watershed of an array."""

from __future__ import annotations

import numpy as np

from .basins import drainage, label_basins
from .region_graph import region_edges
from .spanning_tree import marker_regions, markers_by_group


def flood(relief: np.ndarray, valid: np.ndarray, markers: np.ndarray) -> np.ndarray:
    """Give each pixel the marker that it reaches over the lowest pass; 0 if it reaches none.

    This is the minimum spanning forest of the pixel graph, found on the catchment basins. It
    leaves no line between regions, and takes nearly linear time on any type of relief.

    >>> relief, markers = np.array([[0, 3, 1, 5, 5, 0]]), np.array([[7, 0, 0, 0, 0, 9]])
    >>> flood(relief, relief >= 0, markers).tolist()
    [[7, 7, 7, 7, 9, 9]]
    """
    marked = (markers != 0) & valid
    basins, count = label_basins(drainage(relief, valid, marked)[0], markers)
    marker_of = np.zeros(count + 1, markers.dtype)
    marker_of[basins[marked]] = markers[marked]
    region_of = marker_regions(marker_of, region_edges(basins, relief))
    return markers_by_group(marker_of, region_of)[region_of][basins]
