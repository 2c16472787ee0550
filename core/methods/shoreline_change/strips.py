"""The strip of coast that each transect stands for, which turns its metres into an area."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...base.progress import checkpoint

# The nearest transects, among which one on either side is looked for.
_CANDIDATES = 12
# A gap of so many usual spacings is coast that was not measured.
_WIDEST_GAP = 3.0
# In metres: transects this near are copies, and share their strip.
_SAME_PLACE = 1e-4
# The transects that are worked on at once.
_BATCH = 10_000


def strip_widths(ends: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Return the metres across each transect's strip, which reaches half way to its neighbours.

    At the end of a row or beside a gap, it is as wide on that side as on the other. The transects
    may come in any order. A width is NaN without a line, or if no transect has a neighbour.

    Parameters
    ----------
    ends
        ``(transects, 2, dimensions)``: the landward and the seaward end of each, in metres.
    positions
        Where the shore usually is on each, since transects fan out round a bend; or NaN.

    Examples
    --------
    >>> ends = np.array([[(0.0, y), (200, y)] for y in (0, 50, 150)])
    >>> strip_widths(ends, np.full(3, 100.0)).tolist()
    [50.0, 75.0, 100.0]
    """
    widths, lengths = np.full(len(ends), np.nan), np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    known = np.flatnonzero(lengths > 0)
    if len(known) < 2:
        return widths
    directions = (ends[known, 1] - ends[known, 0]) / lengths[known, None]
    along = np.where(np.isfinite(positions), positions, lengths / 2)[known]
    points = ends[known, 0] + along[:, None] * directions
    tree, ranks = cKDTree(points), range(1, min(_CANDIDATES + 1, len(known)) + 1)
    sides, neighbours = np.empty((2, len(known))), np.empty((2, len(known)), int)
    copies = np.empty(len(known))
    for own in (slice(start, start + _BATCH) for start in range(0, len(known), _BATCH)):
        checkpoint()
        distances, near = tree.query(points[own], ranks)
        steps, copies[own] = (
            points[near] - points[own, None],
            (distances <= _SAME_PLACE).sum(axis=1),
        )
        sides[:, own], chosen = _either_side(steps, directions[near], directions[own])
        neighbours[:, own] = np.take_along_axis(near, chosen.T, 1).T
    if np.isnan(sides).all():
        return widths
    usual = np.nanmedian(sides)
    # A wide step that follows another, at either of its ends, is the spacing there and no gap.
    spacings = np.fmax(usual, np.fmax(sides[::-1], sides.min(axis=0)[neighbours]))
    sides[sides > _WIDEST_GAP * spacings] = np.nan
    both = (np.fmin(*sides) + np.fmax(*sides)) / 2
    widths[known] = np.where(np.isfinite(both), both, usual) / copies
    return widths


def _either_side(
    steps: np.ndarray, their_directions: np.ndarray, directions: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Find each transect's nearest neighbour on either side, among some candidates.

    Return the distances across to the two or NaN, and their indices among the candidates, each as
    ``(2, transects)``.

    Parameters
    ----------
    steps, their_directions
        ``(transects, candidates, dimensions)``: the vectors to others, and their directions.
    """
    aside = steps - np.einsum("nkd,nd->nk", steps, directions)[..., None] * directions[:, None]
    gaps, rows = np.linalg.norm(aside, axis=2), np.arange(len(directions))
    # One that faces the other way is on the far side of a spit or a bay.
    is_neighbour = (np.einsum("nkd,nd->nk", their_directions, directions) > 0) & (
        gaps > _SAME_PLACE
    )
    nearest = aside[rows, is_neighbour.argmax(axis=1)]
    is_same_side = np.einsum("nkd,nd->nk", aside, nearest) > 0
    is_on_side = np.array([is_neighbour & is_same_side, is_neighbour & ~is_same_side])
    chosen = is_on_side.argmax(axis=2)
    return np.where(is_on_side.any(axis=2), gaps[rows, chosen], np.nan), chosen
