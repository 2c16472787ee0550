"""The report's map: the choice of shorelines and colours, and the projection, north up."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ....base.progress import Progress
from ....io.georeference.ellipsoid import Ellipsoid
from ....io.georeference.grid import linear_unit, spatial_reference
from ..legend import OLD_TO_NEW, UNMEASURED, legend_of
from ..series import Series
from ..transect_map import Pen, TransectMap
from ._summary import Summary

# More of the other dates would only thicken the coast.
_MOST_OTHERS = 12
_OTHER = Pen("#bdb8a8", 0.6)
_OLDEST, _NEWEST = Pen(OLD_TO_NEW[0], 1.1), Pen("#111111", 1.1)


def map_of(summary: Summary, progress: Progress) -> str:
    """Return the transects, coloured by their change, with the first and the last shorelines."""
    results = summary.results
    crs, ends = results.transects.table.grid.crs, results.transects.ends
    ellipsoid = Ellipsoid.of(spatial_reference(crs))
    if ellipsoid and ends.shape[2] == 2:  # They are in the map's own metres.
        ends = ellipsoid.positions(ends.reshape(-1, 2) / linear_unit(crs)).reshape(-1, 2, 3)
    flatten = _from_above(ends)
    drawing = TransectMap(flatten(ends))

    pens, waiting = _dates_to_draw(results.series), []
    for date, lines, *_ in results.lines.features(crs, [], progress):
        for line in lines if date in pens else ():
            points = flatten(ellipsoid.positions(line) if ellipsoid else line * linear_unit(crs))
            if pens[date] is _OTHER:
                drawing.shore(points, _OTHER)
            else:
                waiting.append((points, pens[date]))
    for points, pen in waiting:
        drawing.shore(points, pen)
    dated = [
        (pen, f"Shore of {results.lines.texts[date][:10]}")
        for date, pen in sorted(pens.items())
        if pen is not _OTHER
    ]
    if _OTHER in pens.values():
        dated.append((_OTHER, "Shores of other dates"))

    legend = _draw_transects(drawing, summary)
    drawing.number(results.names, [*summary.highlights.values()])
    title = "Metres moved" if results.is_brief else "Metres a year"
    return drawing.svg(title, [*legend, *dated], ellipsoid is not None)


def _draw_transects(drawing: TransectMap, summary: Summary) -> list[tuple[Pen, str]]:
    """Draw them as the layer's style does, and return their part of the legend."""
    results, width = summary.results, float(np.clip(0.7 * drawing.room_between, 1.6, 4))
    legend = legend_of(results.shown[summary.is_counted], are_rates=not results.is_brief)
    is_clear = results.is_brief | (abs(results.shown) > results.rates["LCI"])
    is_doubtful, thin = results.notes.is_doubtful, width / 2.5
    left_out, classes = Pen(UNMEASURED, 0.8, True), np.searchsorted(legend.limits, results.shown)
    widths = np.where(is_clear & ~is_doubtful, width, thin)
    pens = map(Pen, np.take(legend.colours, classes), widths, is_doubtful)
    drawing.transects([pen if is_so else left_out for pen, is_so in zip(pens, summary.is_counted)])
    rows = [(Pen(colour, 4), label) for colour, label in zip(legend.colours, legend.labels)]
    if not is_clear[summary.is_counted].all():
        rows.append((Pen(legend.colours[1], thin), "Thin: no clear trend"))
    if is_doubtful[summary.is_counted].any():
        rows.append((Pen(legend.colours[1], thin, True), "Dashed: in doubt"))
    if not summary.is_counted.all():
        rows.append((left_out, "No result, or left out"))
    return rows


def _dates_to_draw(series: Series) -> dict[int, Pen]:
    """Choose the date that is first on most transects, that which is last, and some between."""
    firsts = series.firsts
    oldest, newest = (
        int(np.bincount(series.dates[own]).argmax())
        for own in (firsts, np.r_[firsts[1:], len(series.dates)] - 1)
    )
    dates = np.flatnonzero(np.bincount(series.dates))
    others = dates[:: len(dates) // _MOST_OTHERS + 1].tolist()
    return {**dict.fromkeys(others, _OTHER), oldest: _OLDEST, newest: _NEWEST}


def _from_above(ends: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Return the orthographic projection about some geocentric ends, to metres east and north."""
    if ends.shape[2] == 2:
        return lambda points: points
    up = np.nanmean(ends, axis=(0, 1))
    longitude = np.arctan2(up[1], up[0])
    east = np.array([-np.sin(longitude), np.cos(longitude), 0])
    axes = np.column_stack([east, np.cross(up / np.linalg.norm(up), east)])
    return lambda points: points @ axes
