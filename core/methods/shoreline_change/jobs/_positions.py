"""One position for each transect and date, and the transects on which that is in doubt."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....base.progress import Progress
from ....runner.pool import run_cancellable
from ....runner.workspace import Workspace
from ..series import Crossings, Series
from ..shore_gaps import LineEnds, faces_away, is_inner_shore
from ._direction import WRONG_WAY, Directions, directions_of, has_land_on_the_left, tell_directions
from ._shoreline_layer import ShorelineLayer
from ._transect_layer import TransectLayer

TOO_SHORT = "Is too short: some shorelines pass beyond its end, and do not count."
OTHER_SHORE = "Some dates have a gap in this shore and show only another, so they are left out."


class Measured(NamedTuple):
    """The positions as the lines give them.

    Attributes
    ----------
    is_crossed
        Whether any line crosses each transect.
    doubts, remarks
        Notes, and the transects that each holds for. A doubt puts the rate in doubt too.
    """

    series: Series
    is_crossed: np.ndarray
    doubts: dict[str, np.ndarray]
    remarks: dict[str, np.ndarray]


def measure(
    work: Workspace,
    lines: ShorelineLayer,
    transects: TransectLayer,
    crossing: str,
    start: str,
    progress: Progress,
) -> Measured:
    """Cross the transects with the lines, choose among a date's crossings, and warn of doubts."""
    steps = progress.steps(crossing=6, sorting=1, choosing=0.5)
    is_seaward = crossing == "seaward"
    # Sorted within one call, so that the crossings are not held twice for long.
    ranked, is_first = _ranked(
        lines.crossings(work, transects, steps.crossing), is_seaward, steps.sorting
    )
    is_sided = has_land_on_the_left(lines.table) and not lines.has_points
    line_ends = lines.line_ends(transects, is_seaward)
    series, has_gaps, directions = run_cancellable(
        lambda: _chosen(ranked, is_first, line_ends, is_seaward, is_sided), steps.choosing
    )
    if directions.is_turned.any() or not lines.has_points:
        tell_directions(directions, is_sided, start, progress)
    if has_gaps.any():
        progress.info(
            f"On {has_gaps.sum()} of the {transects.count} transects, some dates have a gap in the "
            "shore and show only another, such as a lagoon's. Those positions are left out, and "
            "the field 'note' says where."
        )
    is_short = lines.overshot(series)
    if is_short.any():
        progress.warn(
            f"{is_short.sum()} of the {transects.count} transects end short of some shorelines, "
            "and so miss the greatest change. Cast them further landward and seaward. Their field "
            "'note' marks them."
        )
    doubts = {WRONG_WAY: directions.is_turned, TOO_SHORT: is_short}
    return Measured(series, ranked.sizes > 0, doubts, {OTHER_SHORE: has_gaps})


def _ranked(
    crossings: Crossings, is_seaward: bool, progress: Progress
) -> tuple[Crossings, np.ndarray]:
    order, is_first = run_cancellable(lambda: crossings.ranking(is_seaward), progress)
    return crossings.where(order), is_first


def _chosen(
    ranked: Crossings, is_first: np.ndarray, line_ends: LineEnds, is_seaward: bool, is_sided: bool
) -> tuple[Series, np.ndarray, Directions]:
    """Return the positions, the transects that lose some to gaps, and the check of directions."""
    chosen = ranked if is_first.all() else ranked.where(is_first)
    seaward = chosen if is_seaward else Series.of_crossings(ranked, is_seaward=True)
    directions = directions_of(line_ends.ends, ranked, seaward, is_sided)
    is_other = np.zeros(len(chosen.dates), bool)
    if is_sided:
        is_other = faces_away(chosen, is_seaward) & ~directions.is_turned[chosen.transects]
    is_other |= is_inner_shore(ranked, is_first, is_other, line_ends, is_seaward, is_sided)
    has_gaps = np.bincount(chosen.transects[is_other], minlength=chosen.count) > 0
    return (chosen.where(~is_other) if is_other.any() else chosen).series(), has_gaps, directions
