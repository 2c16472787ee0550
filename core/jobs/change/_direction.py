"""Telling which transects do not run the way that the user says."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...progress import Progress
from ...vector.table import Table

WRONG_WAY = "Seems to point the wrong way, so its signs may be reversed."
# Only traced lines have all of these.
_TRACED_FIELDS = ("length", "closed", "date", "source")
# A transect is turned if under this share of the lines cross it with the land on their left.
_LEAST_AGREEING = 0.25
# It is compared with this many others. They run against it below the cosine, and lie beside it if
# their middles are within the share of its length of abreast. Across a spit they are not.
_NEIGHBOURS, _OPPOSED, _ABREAST = 6, -0.7, 0.3


def has_land_on_the_left(lines: Table) -> bool:
    """Say whether lines are our own. Others may have been drawn either way."""
    return all(name in lines.fields for name in _TRACED_FIELDS)


def turned_transects(
    ends: np.ndarray, agreement: np.ndarray, is_sided: bool, start: str, progress: Progress
) -> np.ndarray:
    """Say which transects seem to point the wrong way, and tell the user.

    Parameters
    ----------
    ends
        The landward and the seaward end of each, in metres; NaN if it has none.
    agreement
        The share of each one's crossings that have its landward end on their left; or NaN.
    is_sided
        Whether the shorelines are known to have the land on their left.
    """
    is_against, is_crossed = agreement < _LEAST_AGREEING, np.isfinite(agreement)
    is_turned = is_against if is_sided else _against_neighbours(ends)
    remedy = f"set START to '{'sea' if start == 'land' else 'land'}'"
    if is_turned.any():
        sign = "the side that the shorelines have the land on" if is_sided else "their neighbours"
        is_most = 2 * is_turned.sum() > is_crossed.sum()
        progress.warn(
            f"{is_turned.sum()} of the {len(ends)} transects seem to point the wrong way, "
            f"by {sign}, so that erosion would read as accretion. To mend that, "
            + (
                f"{remedy}."
                if is_most
                else "select them by their note and reverse their direction."
            )
        )
    elif is_against.sum() == is_crossed.sum() > 0:
        progress.info(
            "If these shorelines have the land on their left, as many do, the transects point the "
            f"wrong way: {remedy}. If they have it on their right, all is well."
        )
    return is_turned


def _against_neighbours(ends: np.ndarray) -> np.ndarray:
    is_turned, lengths = np.zeros(len(ends), bool), np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    known = np.flatnonzero(lengths > 0)
    if len(known) > 2:
        middles, lengths = ends[known].mean(axis=1), lengths[known, None]
        ways = (ends[known, 1] - ends[known, 0]) / lengths
        near = cKDTree(middles).query(middles, range(2, min(_NEIGHBOURS + 1, len(known)) + 1))[1]
        ahead = ((middles[near] - middles[:, None]) * ways[:, None]).sum(axis=2)
        cosines = (ways[near] * ways[:, None]).sum(axis=2)
        is_opposed = (cosines < _OPPOSED) & (abs(ahead) < _ABREAST * lengths)
        is_turned[known] = 2 * is_opposed.sum(axis=1) >= near.shape[1] + (
            near.shape[1] < _NEIGHBOURS
        )
    return is_turned
