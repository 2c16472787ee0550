"""The sentences about the coast that the log and the report share."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....base.progress import Progress
from ....io.dates.iso import iso_texts
from ..options import SHORTEST_SPAN
from ._notes import JUMP, JUMPS, UNWEIGHTED
from ._results import Results
from ._summary import LEAST_CHANGE, Summary

# The runs of transects that a sentence names.
_MOST_NAMED = 6


def answer(summary: Summary) -> str:
    """Say in one sentence what the coast did."""
    count = summary.is_measured.sum()
    if not count:
        return "No transect has two dates, so no change can be measured."
    first, last = iso_texts(summary.mean_series[0][[0, -1]], with_time=False)
    length = summary.results.widths[summary.is_counted].sum()
    place = f" along {_distance_text(length)} of coast" if np.isfinite(length) else ""
    caveats = []
    if partial := summary.is_partial.sum():
        caveats.append(f"{partial} of {count} transects cover only part of that time")
    if left_out := count - summary.is_counted.sum():
        caveats.append(f"{left_out} of {count} transects are left out")
    ending = f" ({'; '.join(caveats)})" if caveats else ""
    return f"From {first} to {last}, the shore{place} {_change(summary)}{ending}."


def findings(summary: Summary) -> Iterator[str]:
    """Yield the details after the answer: how the transects differ, and which are in doubt."""
    if not summary.is_measured.any():
        return
    results = summary.results
    yield _counts(summary)
    if summary.is_stepped.any():
        index = summary.highlights["sudden move"]
        step = results.notes.steps[index]
        yield (
            f"At {_named(results, summary.is_stepped)} the shore moved over {JUMP:g} m within a "
            f"month, as in a great storm: by up to {abs(step):.0f} m {_way(step)}, at transect "
            f"{results.names[index]}."
        )
    for kind, index in summary.extremes.items():
        is_outdone = (results.shown[summary.is_counted] / results.shown[index] > 1).any()
        start = "Among transects with a clear result and no note, the" if is_outdone else "The"
        yield (
            f"{start} greatest {kind} is at transect {results.names[index]}, with "
            f"{value_text(results, index)}."
        )
    is_whole = summary.is_counted & ~summary.is_partial
    if summary.is_partial.any() and is_whole.any():
        metres = summary.mean(results.moved, is_whole)
        yield (
            "Each transect counts only for the time that it covers. Where that is all of it, at "
            f"{_named(results, is_whole)}, the shore moved {abs(metres):.1f} m {_way(metres)} on "
            "average."
        )
    yield from _doubts(summary)


def value_text(results: Results, index: int) -> str:
    """Return a transect's rate with its interval, or its metres moved."""
    value = results.shown[index]
    if results.is_brief:
        return f"{value:+.1f} m"
    return f"{value:+.2f}{_margin(results.rates['LCI'][index])} m a year"


def log_summary(summary: Summary, progress: Progress) -> None:
    """Sum up the change, and say how many transects are in doubt or have no rate."""
    results = summary.results
    progress.info(" ".join([answer(summary), *findings(summary)]))
    if results.dropped is not None:
        progress.info(f"Outliers dropped: {results.dropped.sum()}.")
    remedies = []
    if results.dropped is None:
        remedies.append(" 'Drop outliers' removes single dates.")
    if results.tide is None:
        remedies.append(" A 'Tide table' (TIDES) removes the tide.")
    warnings = {
        JUMPS: "jump to and fro so far between near dates that they are in doubt. Look at their "
        f"series.{''.join(remedies)}",
        UNWEIGHTED: "have no WLR, since a shoreline lacks its uncertainty. Fill it in.",
    }
    for note, warning in warnings.items():
        if count := results.notes.every[note].sum():
            progress.warn(
                f"{count} of the {results.series.count} transects {warning} Their field 'note' "
                "marks them."
            )
    if missing := (~summary.is_measured).sum():
        progress.warn(
            f"{missing} of the {results.series.count} transects have no rate. Their field 'note' "
            "says why."
        )


def _distance_text(metres: float) -> str:
    """Return a length of coast in metres or kilometres."""
    return f"{metres:.0f} m" if metres < 1000 else f"{metres / 1000:.1f} km"


def hectares_text(hectares: float) -> str:
    """Return an area with no more decimals than it deserves."""
    return f"{hectares:.{2 if abs(hectares) < 10 else 1 if abs(hectares) < 1000 else 0}f}"


def _way(metres: float) -> str:
    return "landward" if metres < 0 else "seaward"


def _margin(interval: float) -> str:
    return f" ± {interval:.2f}" if np.isfinite(interval) else ""


def _change(summary: Summary) -> str:
    metres, lost, gained = summary.balance(summary.results.moved)
    areas = ""
    if np.isfinite(lost):
        areas = f": {hectares_text(lost)} hectares were lost and {hectares_text(gained)} gained"
    if summary.results.is_brief:
        return f"moved {abs(metres):.1f} m {_way(metres)} on average{areas}"
    rate, margin = summary.mean(summary.results.shown), _margin(summary.interval)
    if abs(rate) <= summary.interval or abs(rate) < LEAST_CHANGE:
        return f"shows no clear trend as a whole: {rate:+.2f}{margin} m a year"
    return (
        f"{'retreated' if rate < 0 else 'advanced'} by {abs(rate):.2f}{margin} m a year on "
        f"average, or {abs(metres):.1f} m in all{areas}"
    )


def _counts(summary: Summary) -> str:
    if summary.results.is_brief:
        return (
            f"Under {SHORTEST_SPAN:.0f} years is too short for a yearly rate: such a change may be "
            "a storm or a season, and need not last."
        )
    rates, intervals = (summary.results.rates[name][summary.is_counted] for name in ("LRR", "LCI"))
    if np.isnan(intervals).all():
        return "The dates are too few to tell a lasting trend from a storm or a season."
    intervals = np.maximum(intervals, LEAST_CHANGE)
    eroding, accreting = (rates < -intervals).sum(), (rates > intervals).sum()
    return (
        f"At {summary.confidence:g}% confidence, erosion is clear on {eroding} of {len(rates)} "
        f"transects, accretion on {accreting}, and neither on {len(rates) - eroding - accreting}."
    )


def _doubts(summary: Summary) -> Iterator[str]:
    results = summary.results
    is_doubtful = summary.is_counted & results.notes.is_doubtful
    is_sure = summary.is_counted & ~is_doubtful
    if not is_sure.any():
        yield "Every transect is in doubt, and so are these figures: see the notes."
    elif is_doubtful.any():
        mean = summary.mean(results.shown, is_sure)
        others = f"{mean:+.1f} m" if results.is_brief else f"{mean:+.2f} m a year"
        yield (
            f"In doubt, but counted: {_named(results, is_doubtful)}. The mean of the others is "
            f"{others}."
        )
    if (is_left_out := summary.is_measured & ~summary.is_counted).any():
        yield f"Left out, for the reasons in their notes: {_named(results, is_left_out)}."


def _named(results: Results, is_chosen: np.ndarray) -> str:
    """Return such words as 'transects 3 to 9, 12', with runs of neighbours cut short."""
    chosen, names = np.flatnonzero(is_chosen), results.names
    runs = np.split(chosen, np.flatnonzero(np.diff(chosen) > 1) + 1)
    listed = ", ".join(
        f"{names[run[0]]} to {names[run[-1]]}" if len(run) > 1 else str(names[run[0]])
        for run in runs[:_MOST_NAMED]
    )
    others = sum(map(len, runs[_MOST_NAMED:]))
    noun = "transects" if len(chosen) > 1 else "transect"
    return f"{noun} {listed} and {others} more" if others else f"{noun} {listed}"
