"""What the user should know of traced lines."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ...raster.grid import Grid
from ...tracing import banks, paths
from ...tracing.route import Route
from ._strips import Strip

# A route is a guess where its mean score over so many cells is below this. Higher for the score, or
# fewer cells, warn of more wrong routes and of more right ones.
_LEAST_SCORE, _SPAN = 2.5, 15
# In differences of nearby pixels. Lower measures a fainter line's width, and more often noise.
_LEAST_CONTRAST = 0.5
# A line under so many pixels wide has faded, if so many cross-sections have under this share of its
# usual contrast. A higher share warns of more cut bends, and of more bridges and trees.
_THIN, _FADED_SPAN, _FADED = 4, 3, 0.3
_MOST_PLACES = 3


def has_banks(strip: Strip) -> np.ndarray:
    """Say at which points both banks show: at none, unless they do along half the line."""
    shows = strip.contrasts >= _LEAST_CONTRAST
    return shows & (shows[strip.valid].sum() >= strip.valid.sum() / 2)


def weakest_score(route: Route) -> tuple[float, np.ndarray]:
    """Return the least mean score over a stretch of a route, and where that is."""
    means = ndimage.uniform_filter1d(route.scores, _SPAN)
    return float(means.min()), route.pixels[means.argmin()]


def _fadings(strip: Strip) -> list[np.ndarray]:
    """Return where a thin line loses its banks, as where a route cuts across a bend."""
    is_faint = strip.contrasts < _FADED * np.median(strip.contrasts)
    found = paths.stretches(is_faint & strip.valid & (strip.widths < _THIN))
    return [strip.points[(s.start + s.stop) // 2] for s in found if s.stop - s.start >= _FADED_SPAN]


def doubts_about(routes: Sequence[Route], strips: Sequence[Strip], grid: Grid) -> list[str]:
    """Return the warnings, which name places on the map."""

    def near(places: list[np.ndarray]) -> str:
        points = grid.to_map(paths.as_xy(np.array(places[:_MOST_PLACES])))
        more = f" and {len(places) - _MOST_PLACES} more places" * (len(places) > _MOST_PLACES)
        return "; ".join(f"{x:.8g}, {y:.8g}" for x, y in points) + more

    weakest = [weakest_score(route) for route in routes if len(route.scores)]
    guesses = [
        place for score, place in sorted(weakest, key=lambda w: w[0]) if score < _LEAST_SCORE
    ]
    guesses += [place for strip in strips for place in _fadings(strip)]
    gaps = [s.points[gap.start] for s in strips for gap in paths.stretches(~s.valid)]
    bankless = [s.points[0] for s in strips if not has_banks(s).any()]
    too_wide = [s.points[0] for s in strips if np.median(s.widths) > 0.9 * banks.WIDEST]
    doubts = (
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
    return [text.format(near(places)) for places, text in doubts if places]
