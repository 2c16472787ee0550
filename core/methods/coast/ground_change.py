"""Whether the ground between two dates' coasts looks as a real move of the coast would leave it.

The *disputed* ground is sea on one date and land on the other. Each date's water index there is
compared with that of its own sea and land near by, so sensors, haze and calibration may differ.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .date_consensus import Evidence, median
from .shore import COMPASS

# The rings of samples round a vertex, in distances to the other date's coast. The inner two reach
# the disputed ground, and the outer two the sea and the land beyond it.
_RINGS = np.vstack([radius * COMPASS for radius in (0.3, 0.6, 1.5, 2.5)])
_IS_INNER = (np.hypot(*_RINGS.T) < 1)[:, None]


class View(NamedTuple):
    """What one date shows at :func:`sample_points`, as ``(samples, vertices)``.

    Attributes
    ----------
    sides
        1 at sea, -1 on land, and 0 where it saw neither.
    wetness
        The :func:`water_index`; NaN where there is no data.
    """

    sides: np.ndarray
    wetness: np.ndarray


def sample_points(vertices: np.ndarray, reaches: np.ndarray) -> np.ndarray:
    """Return points ``(samples, vertices, 2)``, given the other coast's distance in x and y."""
    return vertices + _RINGS[:, None] * reaches


def water_index(green: np.ndarray, infrared: np.ndarray) -> np.ndarray:
    """Return NDWI or MNDWI, within -1 and 1 even where a reflectance is negative."""
    return (green - infrared) / np.maximum(abs(green) + abs(infrared), np.finfo(float).tiny)


def evidence(own: View, other: View, is_seaward: np.ndarray) -> np.ndarray:
    """Return the :class:`~.consensus.Evidence` that each vertex of a date is on no coast.

    Parameters
    ----------
    is_seaward
        Whether each vertex is in the other date's sea, and so claims new land and not new water.
        The other date's index is not needed where it is.
    """
    claims = np.where(is_seaward, -1, 1)
    is_disputed = _IS_INNER & (own.sides == claims) & (other.sides == -claims)
    shared = np.where(own.sides == other.sides, own.sides, 0)
    # Cloud passes for land, but not for water: a storm beside a cloud stays.
    is_cloud = is_seaward & (_IS_INNER & (own.sides == 0) & np.isfinite(own.wetness)).any(axis=0)
    ground, sea, land = _levels(own.wetness, is_disputed, shared)
    is_unlike = np.where(is_seaward, _is_wet(ground, sea, land), ground < (sea + land) / 2)
    # Where the sea looks no wetter than the land, the scene shows neither.
    is_unlike |= sea <= land
    theirs = _levels(other.wetness, is_disputed, np.where(other.sides > 0, 1, shared))
    was_water = ~is_seaward & _is_wet(*theirs)
    return np.select(
        [is_cloud, was_water, is_unlike],
        [Evidence.CLOUD, Evidence.OTHER_WATER, Evidence.GROUND],
        Evidence.NONE,
    )


def _is_wet(ground: np.ndarray, sea: np.ndarray, land: np.ndarray) -> np.ndarray:
    """Say where ground is surely water. Sand is as near to the sea as to a forest, but under 0."""
    return (sea > land) & (ground > np.maximum((sea + land) / 2, 0))


def _levels(index: np.ndarray, is_disputed: np.ndarray, sides: np.ndarray) -> list[np.ndarray]:
    """Return the index of the disputed ground, the sea and the land round each vertex."""
    levels = [median(np.where(is_disputed, index, np.nan))]
    for side in (1, -1):
        near = median(np.where(sides == side, index, np.nan))
        # The samples may miss a narrow spit or channel, which those of other vertices meet.
        levels.append(np.where(np.isnan(near), median(near[:, None]), near))
    return levels
