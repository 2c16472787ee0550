"""The warnings about traced lines: where they are a guess, turn back, or have no width."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ....base.options import ORDER_FIELD
from ....io.georeference.grid import Grid
from ....ops.geometry import polylines
from .. import banks
from ..shortest_path import Route
from ._legs import CLICK_SLACK, Leg
from ._strips import Strip

# A route is a guess where its mean score over so many cells is below this. Higher for the score, or
# fewer cells, warn of more wrong routes and of more right ones.
_LEAST_SCORE, _SPAN = 2.5, 15
# The contrast from which a bank shows, in typical differences between nearby pixels. Lower measures
# a fainter line's width, and more often noise.
_LEAST_CONTRAST = 0.5
# A line under so many pixels wide has faded, if so many cross-sections have under this share of its
# usual contrast. A higher share warns of more cut bends, and of more bridges and trees.
_THIN, _FADED_SPAN, _FADED = 4, 3, 0.3
_MOST_PLACES = 3


def has_banks(strip: Strip) -> np.ndarray:
    """Say at which points both banks show: at none, unless they do along half the line."""
    shows = strip.contrasts >= _LEAST_CONTRAST
    return shows & (shows[strip.valid].sum() >= strip.valid.sum() / 2)


def _weak_stretches(route: Route) -> list[tuple[float, np.ndarray]]:
    """Return the least mean score of each weak stretch of a route, and where that is."""
    means = ndimage.uniform_filter1d(route.scores, _SPAN)
    is_weak = ndimage.maximum_filter1d(means < _LEAST_SCORE, _SPAN)
    lows = [stretch.start + means[stretch].argmin() for stretch in polylines.stretches(is_weak)]
    return [(float(means[low]), route.pixels[low]) for low in lows]


def _missed_clicks(legs: Sequence[Leg], strip: Strip) -> list[np.ndarray]:
    """Return the clicks that a line misses or turns back at, as when they are out of order."""
    found, reach = [], np.median(strip.widths) + 2 * CLICK_SLACK
    along = polylines.distances_along(strip.points)
    for click in (leg.points[0] for leg in legs[1:] if not leg.is_line):
        gaps = np.hypot(*(strip.points - click).T)
        places = along[gaps.argmin()] + np.array([-2, 2]) * reach
        before, after = np.column_stack([np.interp(places, along, c) for c in strip.points.T])
        if gaps.min() > reach or np.hypot(*(after - before)) < reach / 2:
            found.append(click)
    return found


def _faded_places(strip: Strip) -> list[np.ndarray]:
    """Return where a thin line loses its banks, as where a route cuts across a bend."""
    is_faint = strip.contrasts < _FADED * np.median(strip.contrasts)
    found = polylines.stretches(is_faint & strip.valid & (strip.widths < _THIN))
    return [strip.points[(s.start + s.stop) // 2] for s in found if s.stop - s.start >= _FADED_SPAN]


def _named(places: list[np.ndarray], grid: Grid) -> str:
    """Return the first places as map coordinates, with the digits that tell pixels apart."""
    pixels = polylines.as_xy(np.array(places[:_MOST_PLACES]))
    points = grid.to_map(pixels)
    diagonal = np.hypot(*(grid.to_map(pixels + 1) - points)[0])
    digits = max(0, int(np.ceil(np.log10(2 / diagonal))))
    more = f", and {len(places) - _MOST_PLACES} more" if len(places) > _MOST_PLACES else ""
    return ", ".join(f"({x:.{digits}f}, {y:.{digits}f})" for x, y in points) + more


def doubts_about(
    lines: Sequence[Sequence[Leg]], routes: Sequence[Route], strips: Sequence[Strip], grid: Grid
) -> list[str]:
    """Return the warnings, which name places on the map."""
    weak = [guess for route in routes if len(route.scores) for guess in _weak_stretches(route)]
    guesses = [place for _, place in sorted(weak, key=lambda guess: guess[0])]
    guesses += [place for strip in strips for place in _faded_places(strip)]
    gaps = [s.points[gap.start] for s in strips for gap in polylines.stretches(~s.valid)]
    bankless = [s.points[0] for s in strips if not has_banks(s).any()]
    too_wide = [s.points[0] for s in strips if np.median(s.widths) > 0.9 * banks.WIDEST]
    doubts = (
        (
            [place for line in zip(lines, strips) for place in _missed_clicks(*line)],
            "The line turns back at the marker near {}, or misses it. Move a marker that is off "
            f"the line. Points count as they come, or by their field '{ORDER_FIELD}'.",
        ),
        (
            guesses,
            "The image shows no clear line near {}, so the route there is a guess. Check "
            "it, and add a marker where it strays.",
        ),
        (gaps, "The line crosses nodata near {}, and has a gap there."),
        (
            bankless,
            "The line from {} has no two banks that show, so it has no width and no polygon.",
        ),
        (
            too_wide,
            f"The line from {{}} may be over {banks.WIDEST} pixels wide, which is too wide to "
            "measure. Use the centreline of Extract object.",
        ),
    )
    return [text.format(_named(places, grid)) for places, text in doubts if places]
