"""What the log says of a coast that is missing, in whole or in part."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ....base.progress import Progress
from ....base.window import Window
from ....io.vector.rows import line_measurer
from ....ops.filters.footprints import square
from ....ops.graph.runs import Runs
from ._passes import Parting
from ._places import length_in_words, place_in_words
from ._scene import Scene

# The vertices from a line's end over which its heading is taken.
_HEADING_VERTICES = 20
# Nodata that hides less than this share of the coast, such as one bad row, is no cause to warn.
_NOTABLE_SHARE = 0.01
# The nearest ends among which the one across a gap is sought.
_NEIGHBOURS = 8
_WHITE_COAST = (
    "If that is white sand or a quay, switch off 'Find cloud in the image' (FIND_CLOUDS)."
)


def warn_of_no_coast(
    scene: Scene, parting: Parting, has_sea: bool, is_template_at_fault: bool, progress: Progress
) -> None:
    """Say why there is no line."""
    masked = scene.masked.area / math.prod(scene.grid.shape)
    if is_template_at_fault:
        reason = (
            "the template does not suit this scene, which has a coast without it. Its thresholds "
            "may be for another sensor or shore. Run without a template, or adjust it in the "
            "template designer."
        )
    elif masked > 1 / 2:
        reason = (
            f"the cloud raster hides {masked:.0%} of the scene. If it is not overcast, run without "
            "it."
        )
    elif parting.is_overcast:
        reason = (
            "the scene seems to be overcast, or under snow. If it is not, check the bands. "
            + _WHITE_COAST
        )
    elif parting.hidden.area:
        reason = "cloud, its shadow or snow seems to hide all of it. " + _WHITE_COAST
    elif scene.guide is not None:
        reason = (
            f"there is none within {scene.guide.distance:g} m of the guide, or cloud hides it. If "
            "it is further off, raise 'Distance from the guide' (GUIDE_DISTANCE)."
        )
    else:
        reason = (
            f"the scene seems to be all {'sea' if has_sea else 'land'}"
            f"{' outside the cloud mask' * (scene.masked.area > 0)}. If it is not, "
            "check the bands, or add sea and land samples."
        )
    progress.warn(f"No coast was found: {reason}")


def report_gaps(
    scene: Scene, parting: Parting, lines: Sequence[np.ndarray], progress: Progress
) -> None:
    """Say how much of the coast is hidden, taking it to run straight across each gap."""
    measure, grid = line_measurer(scene.grid), scene.grid
    loose = [line for line in lines if (line[0] != line[-1]).any()]
    # Ends first, then starts, each heading out of its line.
    tails = [line[::way][-_HEADING_VERTICES:] for way in (1, -1) for line in loose]
    ends = np.array([tail[-1] for tail in tails]).reshape(-1, 2)
    headings = ends - np.array([tail[0] for tail in tails]).reshape(-1, 2)
    is_found = _is_beside(parting.hidden, ends / parting.scene.step)
    is_cut = is_found | _is_beside(scene.masked, ends) | _is_at_nodata(scene, parting, ends)
    gaps, is_start = [], np.arange(len(ends)) >= len(loose)
    for side in (is_start, ~is_start):
        others = np.flatnonzero(is_cut & ~side)
        tree = cKDTree(ends[others])
        for index in np.flatnonzero(is_cut & side):
            gap = _way_to_edge(ends[index], headings[index], grid.shape)
            if len(others):  # The end across the gap counts its other half.
                near = others[tree.query(ends[index], range(1, len(others) + 1)[:_NEIGHBOURS])[1]]
                halves = (ends[near] - ends[index]) / 2
                is_facing = (halves * (headings[index] - headings[near])).sum(axis=1) > 0
                gap = min([gap, *halves[is_facing]], key=np.linalg.norm)
            path = np.array([ends[index], ends[index] + gap])
            gaps.append((measure(path, grid.to_map(path)), path[1]))
    hidden = sum(length for length, _ in gaps)
    if not hidden:
        if parting.hidden.area and scene.guide is None:
            progress.warn(
                "Cloud or snow may hide more coast, away from the lines. The sea mask is nodata "
                f"there. {_WHITE_COAST}"
            )
        return
    share = hidden / (hidden + sum(measure(line, grid.to_map(line)) for line in lines))
    cause = "Cloud, its shadow or snow" if is_found.any() else "Masked cloud or other nodata"
    amount, place = (
        length_in_words(scene, hidden),
        place_in_words(grid, max(gaps, key=lambda gap: gap[0])[1]),
    )
    part = "under 1%" if share < _NOTABLE_SHARE else f"{share:.0%}"
    text = f"{cause} hides about {amount} of the coast, or {part}. The line stops there."
    text += f" The longest gap is {place}."
    if is_found.any():
        progress.warn(f"{text} {_WHITE_COAST}")
    else:
        (progress.warn if share >= _NOTABLE_SHARE else progress.info)(text)


def _around(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows and the columns of the nine pixels round each point."""
    cols, rows = np.moveaxis(np.floor(points).astype(np.int64)[:, None] + square(1), -1, 0)
    return rows, cols


def _is_beside(pixels: Runs, points: np.ndarray) -> np.ndarray:
    return pixels.holds(*_around(points)).any(axis=1)


def _is_at_nodata(scene: Scene, parting: Parting, ends: np.ndarray) -> np.ndarray:
    """Say which ends are at nodata inside the scene, and not at its edge or the guide's."""
    outside = Runs.union([parting.bodies.collar, Runs.rim_of(parting.scene.source.shape)])
    is_inside = ~_is_beside(outside, ends / parting.scene.step)
    if scene.guide is not None:
        for index in np.flatnonzero(is_inside):
            col, row = map(int, ends[index])
            is_inside[index] = not parting.read(Window(row, col, 1, 1).grown(1)).all()
    return is_inside


def _way_to_edge(end: np.ndarray, heading: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Return the step from the end of a line, straight on, to the raster's edge."""
    room = np.where(heading > 0, np.array(shape[::-1]) - end, -end)
    return heading * min((r / h for r, h in zip(room, heading) if h), default=0)
