"""The cues of a border: the features from which the linkage finds its level.

"Small" and "large" are its two regions. Spectra are in the scene's MNF axes.

==================  ===========================================================================
constant            1
breadth, contrast   Those of the `SceneCalibration`
border_*            The mean of each edge map along the border, and of the log spectral step
small_*, large_*    The mean of each edge map in the region; and its
  area, variance    Pixels, and spectral variance summed over the axes
  share             Share of its perimeter that is this border
  perimeter_*       Mean of an edge map along its perimeter
  width             Variance of its pixels' positions across its main direction
length              The border's pixel sides
crookedness         The variance of their positions across its main direction
difference          The squared distance d between the mean spectra
ward                ``d * a * b / (a + b)``, for areas a and b (Ward, 1963)
fisher              d over the sum of the two variances
roughness_change    The difference between the regions' mean roughness
least_*             The lesser of both regions' values; strip width is ``2 * area / perimeter``
union_hollowness    ``12 * sqrt(det C) / (a + b)``, for the covariance C of the union's pixels
==================  ===========================================================================
"""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel
from .border_graph import ONE, OTHER, BorderGraph
from .tables import AXES, COUNT, FINE, POWER, ROUGHNESS, STEP, XX, XY, YY, X, Y

_MAPS = ("fine", "coarse", "straight", "roughness")
CUES = (
    "constant",
    "breadth",
    "contrast",
    *(f"border_{name}" for name in (*_MAPS, "local", "texture", "step")),
    *(
        f"{side}_{name}"
        for side in ("small", "large")
        for name in (
            *_MAPS,
            "area",
            "share",
            "perimeter_fine",
            "perimeter_straight",
            "variance",
            "width",
        )
    ),
    "length",
    "crookedness",
    "difference",
    "ward",
    "fisher",
    "roughness_change",
    "least_roughness",
    "least_fine",
    "union_hollowness",
    "least_strip_width",
)
_BORDER, _SMALL, _LARGE, _JOINT = map(
    CUES.index, ("border_fine", "small_fine", "large_fine", "length")
)
_SIZES = ("area", "variance", "width", "length", "crookedness", "difference", "ward", "fisher")
_LOGARITHMS = [index for index, name in enumerate(CUES) if name.endswith((*_SIZES, "hollowness"))]
# Added to squared differences and variances, in units of the usual squared difference between
# nearby pixels. Lower gives faint differences more weight.
_FLOOR = 0.05


def cues_of(graph: BorderGraph, edges: np.ndarray, breadth: float, contrast: float) -> np.ndarray:
    """Return ``(cues, edges)`` for some borders. Sizes and differences are logarithms."""
    cues = np.empty((len(CUES), len(edges)), np.float32)
    cues[:_BORDER] = [[1], [breadth], [contrast]]
    _measure(graph.regions, graph.perimeters, graph.borders, graph.ends, edges, cues)
    for index in _LOGARITHMS:
        np.log(cues[index], out=cues[index])
    return cues


@kernel
def _measure(
    regions: np.ndarray,
    perimeters: np.ndarray,
    borders: np.ndarray,
    ends: np.ndarray,
    edges: np.ndarray,
    cues: np.ndarray,
) -> None:
    for at in range(len(edges)):
        edge = np.uint64(edges[at])
        small, large = np.uint32(ends[edge, ONE]), np.uint32(ends[edge, OTHER])
        # Equal areas are ranked by mean edge strength, which no numbering affects.
        excess = regions[small, COUNT] - regions[large, COUNT]
        if (excess or regions[small, FINE] - regions[large, FINE]) > 0:
            small, large = large, small
        length, spread, width, difference = borders[edge, COUNT], 0.0, np.inf, 0.0
        for index in range(STEP + 1 - FINE):
            cues[_BORDER + index, at] = borders[edge, FINE + index]
        for side in range(2):
            region, start = (large, _LARGE) if side else (small, _SMALL)
            area, perimeter = regions[region, COUNT], max(perimeters[region, 0], length)
            variance = regions[region, POWER]
            for axis in range(AXES, regions.shape[1]):
                variance -= regions[region, axis] * regions[region, axis]
            variance = max(variance, 0) + _FLOOR
            spread, width = spread + variance, min(width, 2 * area / perimeter)
            for index in range(len(_MAPS)):
                cues[start + index, at] = regions[region, FINE + index]
            cues[start + 4, at], cues[start + 5, at] = area, length / perimeter
            cues[start + 6, at], cues[start + 7, at] = (
                perimeters[region, 1] / perimeter,
                perimeters[region, 2] / perimeter,
            )
            cues[start + 8, at] = variance
            cues[start + 9, at] = _thickness(
                regions[region, XX], regions[region, XY], regions[region, YY]
            )
        for axis in range(AXES, regions.shape[1]):
            step = regions[small, axis] - regions[large, axis]
            difference += step * step
        area = regions[small, COUNT] + regions[large, COUNT]
        share, rest = regions[small, COUNT] / area, regions[large, COUNT] / area
        dx, dy = regions[small, X] - regions[large, X], regions[small, Y] - regions[large, Y]
        xx = share * regions[small, XX] + rest * (regions[large, XX] + share * dx * dx) + 1 / 12
        xy = share * regions[small, XY] + rest * (regions[large, XY] + share * dx * dy)
        yy = share * regions[small, YY] + rest * (regions[large, YY] + share * dy * dy) + 1 / 12
        cues[_JOINT, at] = length
        cues[_JOINT + 1, at] = _thickness(borders[edge, XX], borders[edge, XY], borders[edge, YY])
        cues[_JOINT + 2, at] = difference + _FLOOR
        cues[_JOINT + 3, at] = (difference + _FLOOR) * share * regions[large, COUNT]
        cues[_JOINT + 4, at] = difference / spread + _FLOOR
        cues[_JOINT + 5, at] = abs(regions[small, ROUGHNESS] - regions[large, ROUGHNESS])
        cues[_JOINT + 6, at] = min(regions[small, ROUGHNESS], regions[large, ROUGHNESS])
        cues[_JOINT + 7, at] = min(regions[small, FINE], regions[large, FINE])
        # Hollowness is 1 for any parallelogram.
        cues[_JOINT + 8, at] = 12 * np.sqrt(max(xx * yy - xy * xy, 1 / 144)) / area
        cues[_JOINT + 9, at] = width


@kernel
def _thickness(xx: float, xy: float, yy: float) -> float:
    """Return the least eigenvalue of a covariance, plus the variance within one pixel."""
    return max((xx + yy - np.sqrt((xx - yy) * (xx - yy) + 4 * xy * xy)) / 2, 0) + 1 / 12
