"""Places and sizes in a scene, in words for the log."""

from __future__ import annotations

import numpy as np

from ....io.georeference.grid import Grid
from ._scene import Scene

_THIRDS = (("top", "", "bottom"), ("left", "", "right"))


def place_in_words(grid: Grid, point: np.ndarray) -> str:
    """Name pixel coordinates by the part of the image, and as QGIS's coordinate box takes them.

    >>> place_in_words(Grid((90, 90), geotransform=(500, 10, 0, 900, 0, -10)), np.array([80, 5]))
    'at 1300, 850 (top right)'
    """
    corners = grid.to_map(np.array([(0, 0), (1, 0), (0, 1), (1, 1)]) * grid.shape[::-1])
    (place,), low, size = grid.to_map(point), corners.min(axis=0), np.ptp(corners, axis=0)
    across, up = np.nan_to_num((place - low) / size * len(_THIRDS[0]), nan=1).clip(0, 2).astype(int)
    part = f"{_THIRDS[0][2 - up]} {_THIRDS[1][across]}".strip() or "middle"
    digits = max(-int(np.floor(np.log10(max(size) / max(grid.shape)))), 0)
    return f"at {place[0]:.{digits}f}, {place[1]:.{digits}f} ({part})"


def length_in_words(scene: Scene, length: float) -> str:
    """Give a measured length to two digits, with its unit."""
    return f"{float(f'{length:.2g}'):,.0f} {'map units' if scene.metres is None else 'm'}"


def area_in_words(scene: Scene, pixels: float) -> str:
    """Give the area of some pixels to two digits."""
    hectares = float(f"{pixels * scene.pixel_area / 10_000:.2g}")
    return f"{hectares:,.{0 if hectares >= 10 else 2}f} ha"
