"""What the log and the report say of each scene of a series."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from ...progress import Progress
from ...report import Report
from ._archive import Dated
from ._entries import Entry

_MOST_NAMED = 5


def log_left_out(entries: Sequence[Entry], progress: Progress) -> None:
    """Warn of the scenes that give no line, once for each reason."""
    labels = defaultdict(list)
    for entry in entries:
        if entry.reason:
            labels[entry.reason].append(entry.label)
    for reason, own in labels.items():
        more = f" and {len(own) - _MOST_NAMED} more" * (len(own) > _MOST_NAMED)
        progress.warn(f"Left out {', '.join(own[:_MOST_NAMED])}{more}. {reason}")


def log_used(
    entries: Sequence[Entry], used: Sequence[Dated], is_aligned: bool, progress: Progress
) -> None:
    """Say what the scenes that give lines have to say, and sum up."""
    for scene in used:
        if scene.entry.notes:
            progress.info(f"{scene.entry.label}: {_notes(scene.entry)}")
    progress.info(f"Scenes with a shoreline: {len(used)} of {len(entries)}.")
    if is_aligned and len(used) > 1:
        progress.info(_alignment(used))
    if untimed := _untimed(used):
        progress.info(untimed)


def report_of(
    entries: Sequence[Entry],
    used: Sequence[Dated],
    lengths: Mapping[Dated, float],
    is_aligned: bool,
) -> Report:
    """Return a page that lists every scene: why it is left out, or what it gave."""
    facts = {"Scenes": str(len(entries)), "With a shoreline": str(len(used))}
    if used:
        facts["Dates"] = f"from {used[0].entry.date} to {used[-1].entry.date}"
    report = Report.of_run("Shorelines", facts, filter(None, [_untimed(used)]))
    if is_aligned and len(used) > 1:
        report.paragraph(_alignment(used))
    if left := [entry for entry in entries if entry.reason]:
        report.heading("Left out")
        rows = [(entry.label, entry.date or "", entry.reason) for entry in left]
        report.table(["Scene", "Date", "Why"], rows, ends_in_text=True)
    if used:
        report.heading("Used")
        report.table(
            ["Scene", "Date", "Length (m)", "Moved by (m)", "Notes"],
            [
                (
                    s.entry.label,
                    s.entry.date,
                    round(lengths[s]),
                    round(_moved(s), 1),
                    _notes(s.entry),
                )
                for s in used
            ],
            ends_in_text=True,
        )
    return report


def _notes(entry: Entry) -> str:
    return " ".join(dict.fromkeys(entry.notes))


def _moved(scene: Dated) -> float:
    if scene.shift is None:
        return np.nan
    return float(np.hypot(*(scene.shift * (1 if scene.size is None else scene.size))))


def _alignment(used: Sequence[Dated]) -> str:
    moves = [_moved(scene) for scene in used if scene.shift is not None]
    if not moves:
        return "The scenes share too little land to be aligned, and stay where they are."
    return (
        f"{len(moves)} of these {len(used)} scenes are aligned by the land that they share. Their "
        f"lines move by {np.median(moves):.1f} m in the median, and by up to {max(moves):.1f} m."
    )


def _untimed(used: Sequence[Dated]) -> str:
    count = sum("T" not in (scene.entry.date or "") for scene in used)
    return (
        f"{count} scenes have no time of day, and are put at midnight UTC. To correct for the "
        "tide, name them as 2022-01-04-00-06-04, in UTC."
    ) * (count > 0)
