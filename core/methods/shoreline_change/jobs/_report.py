"""The report: the answer and a map first, then the evidence, and last the method."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ....base.progress import Progress
from ....base.report import Report
from ..plots import alongshore_plot, series_plot
from ._findings import answer, findings, hectares_text, value_text
from ._map import map_of
from ._sensors import offsets_text
from ._summary import Summary

_MOST_ROWS = 500


def report_of(
    summary: Summary, facts: Mapping[str, str], warnings: Sequence[str], progress: Progress
) -> Report:
    """Return a page for a reader who has not seen the log, given how the run was made."""
    report = Report("Shoreline change")
    report.paragraph(answer(summary), is_bold=True)
    if summary.is_measured.any():
        report.figure(map_of(summary, progress))
        report.items(findings(summary))
        _add_balance(report, summary)
        _add_plots(report, summary)
    report.heading("Data and method")
    report.facts(facts)
    for warning in warnings:
        report.paragraph(f"Warning: {warning}")
    _add_transects(report, summary)
    return report


def method_of(
    summary: Summary, start: str, crossing: str, is_slope_estimated: bool, tide_level: float
) -> dict[str, str]:
    """Return what went in and what was done with it, as labelled texts."""
    results = summary.results
    used = [
        results.lines.texts[date][:10] for date in np.flatnonzero(np.bincount(results.series.dates))
    ]
    facts = {
        "Shorelines": f"{len(used)} dates, from {used[0]} to {used[-1]}"
        if used
        else "none is used",
        "Transects": f"{results.series.count}, taken to start at their {start}ward ends. If "
        "Land and Sea are swapped on the map, so are erosion and accretion",
        "Crossing": f"the most {crossing} of each date",
        "Tide": "not corrected",
        "Outliers": "kept" if results.dropped is None else f"{results.dropped.sum()} dropped",
    }
    if results.tide and np.isfinite(results.tide.slopes).any():
        facts["Tide"] = (
            f"corrected to the level {tide_level:g} m, with "
            f"{'an estimated' if is_slope_estimated else 'a given'} beach slope whose median is "
            f"{np.nanmedian(results.tide.slopes):.3g}"
        )
    if results.offsets:
        facts["Sensors"] = offsets_text(results.offsets)
    if not results.is_brief:
        allowance = (
            "Where dates are months apart or less, it allows for the beach's memory and seasons"
            if summary.has_memory
            else "It takes all dates to be independent"
        )
        facts["Rates"] = (
            f"by least squares, and ± gives the {summary.confidence:g}% interval. {allowance}. A "
            "trend is clear if its interval leaves out 0."
        )
    if not results.transects.table.grid.crs:
        facts["Units"] = "the layers have no CRS, so 'metres' are their map units"
    return facts


def _add_balance(report: Report, summary: Summary) -> None:
    results = summary.results
    ways = {"From the first date to the last": results.rates["NSM"]}
    if not results.is_brief:
        ways = {"Along the trend": results.moved, **ways}
    rows = []
    for way, moved in ways.items():
        metres, lost, gained = summary.balance(moved)
        areas = (hectares_text(own) for own in (lost, gained, gained - lost) if np.isfinite(own))
        rows.append([way, f"{metres:+.1f}", *areas])
    report.heading("Land lost and gained")
    header = ["", "Mean metres", "Hectares lost", "Hectares gained", "Net hectares"]
    report.table(header[: len(rows[0])], rows)
    sentences = ["Below 0 is erosion."]
    if len(rows[0]) == len(header):
        sentences.append("Each transect stands for the coast half way to its neighbours.")
    else:
        sentences.append("Hectares need a CRS, and transects side by side.")
    if not results.is_brief:
        sentences.append(
            "The trend uses every date, while two single dates carry the weather of their days."
        )
    report.paragraph(" ".join(sentences))


def _add_plots(report: Report, summary: Summary) -> None:
    results, ids = summary.results, summary.results.names
    report.heading("Change along the shore")
    title = f"Metres a year, with the {summary.confidence:g}% interval."
    intervals = results.rates["LCI"]
    if results.is_brief:
        title, intervals = "Metres moved, from the first date to the last.", intervals * 0
    values = np.where(summary.is_counted, results.shown, np.nan)
    report.figure(alongshore_plot(f"{title} Below 0 is erosion.", ids, values, intervals))
    report.heading("Position over time")
    title = "The whole coast: metres seaward of its mean position"
    report.figure(series_plot(title, *summary.mean_series))
    for kind, index in summary.highlights.items():
        own = results.series.of_transect(index)
        title = (
            f"Transect {ids[index]}, the greatest {kind} ({value_text(results, index)}): metres "
            "from its landward end"
        )
        report.figure(series_plot(title, results.lines.dates.seconds[own.dates], own.positions))


def _add_transects(report: Report, summary: Summary) -> None:
    """Add a row for each transect, whose notes are letters so that it fits a printed page."""
    results, shown = summary.results, slice(_MOST_ROWS)
    rates, ids = results.rates, results.names
    columns = {"Transect": [*map(str, ids[shown])], "Dates": results.series.sizes[shown].tolist()}
    numbers = {"Years": (rates["span_years"], 1)}
    legend = "NSM is the newest position less the oldest and SCE their range, in metres."
    if not results.is_brief:
        numbers |= {name: (rates[name], 2) for name in ("LRR", "LCI", "LR2", "WLR", "WCI", "EPR")}
        legend = (
            "LRR is the rate by least squares and LCI half its interval, in metres a year, and LR2 "
            "is R squared. WLR and WCI are weighted by uncertainty, and EPR is the rate from the "
            f"first date to the last. {legend}"
        )
    numbers |= {
        "NSM": (rates["NSM"], 1),
        "SCE": (rates["SCE"], 1),
        "Hectares": (results.hectares, 2),
    }
    for name, (values, digits) in numbers.items():
        if np.isfinite(values).any():
            rounded = values[shown].round(digits) + 0.0  # Adding turns -0 into 0.
            columns[name] = [f"{own:.{digits}f}" if np.isfinite(own) else "" for own in rounded]
    notes = {note: holds for note, holds in results.notes.every.items() if holds.any()}
    letters = [chr(ord("a") + index) for index in range(len(notes))]
    if notes:
        rows = np.column_stack([holds[shown] for holds in notes.values()])
        columns["Notes"] = [", ".join(np.compress(row, letters)) for row in rows]

    report.heading("Each transect")
    if len(ids) > _MOST_ROWS:
        legend += f" These are the first {_MOST_ROWS} transects; the layer has them all."
    report.paragraph(legend)
    if notes:
        counts = (int(holds.sum()) for holds in notes.values())
        report.table(["Note", "Transects", ""], zip(letters, counts, notes), ends_in_text=True)
    report.table([*columns], zip(*columns.values()), ends_in_text=bool(notes))
