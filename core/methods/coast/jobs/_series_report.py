"""What the log and the report say of each scene of a series."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from ....base.progress import Progress
from ....base.report import Report
from ....io.dates.iso import has_time
from ._archive import Dated
from ._entries import Entry

_MOST_NAMED = 3
# A word in which like messages may differ: a number, a date or a path.
_DETAIL = re.compile(r"((?:under )?[^\s(]*[\d/\\][^\s)]*(?<![.,:;%]))")
_NUMBER = re.compile(r"(?:under )?(-?[\d,]*\.?\d+)")
_DATE = re.compile(r"\d{4}-\d\d-\d\d(T[\d:]+Z)?")


def some_of(names: Sequence[str]) -> str:
    """Return the first few of some names, and how many more there are.

    >>> some_of(["a", "b"]), some_of(list("abcdef"))
    ('a, b', 'a, b, c and 3 more')
    """
    if len(names) <= _MOST_NAMED + 1:
        return ", ".join(names)
    return f"{', '.join(names[:_MOST_NAMED])} and {len(names) - _MOST_NAMED} more"


def log_scenes(entries: Sequence[Entry], used: Sequence[Dated], progress: Progress) -> None:
    """Warn of the scenes that give no line, and pass on the others' notes: each kind once."""
    said: set[str] = set()
    for scenes, reason in _gathered((entry, entry.reason) for entry in entries if entry.reason):
        progress.warn(f"Left out {scenes}. {_without_old_advice(reason, said)}")
    notes = ((scene.entry, note) for scene in used for note in dict.fromkeys(scene.entry.notes))
    for scenes, note in _gathered(notes):
        progress.info(f"{scenes}: {_without_old_advice(note, said)}")


def _without_old_advice(text: str, said: set[str]) -> str:
    """Drop a last sentence on which parameter to set, if an earlier message ended in it."""
    start, _, advice = text.rpartition(". ")
    if start and advice in said and re.search(r"\([A-Z_]+\)", advice):
        return f"{start}."
    said.add(advice)
    return text


def _gathered(messages: Iterable[tuple[Entry, str]]) -> Iterator[tuple[str, str]]:
    """Yield the scenes of each kind of message, and one message for them all."""
    kinds = defaultdict(list)
    for entry, text in messages:
        # A name may hold spaces, or no digit.
        plain = text.replace(entry.label, "0").replace(entry.label.rpartition("/")[2], "0")
        kinds[tuple(_DETAIL.split(plain)[::2])].append((entry.label, text))
    for own in kinds.values():
        labels, texts = zip(*own)
        scenes = labels[0] if len(own) == 1 else f"{len(own)} scenes ({some_of(labels)})"
        yield scenes, _merged(texts)


def _merged(texts: Sequence[str]) -> str:
    """Return like messages as one with the range of each number, or else the first of them."""
    words = []
    for versions in itertools.zip_longest(*map(_DETAIL.split, texts), fillvalue=""):
        numbers = {
            float(m[1].replace(",", "")): m[0] for m in map(_NUMBER.fullmatch, versions) if m
        }
        if len(set(versions)) == 1:
            words.append(versions[0])
        elif all(map(_DATE.fullmatch, versions)):
            words.append(f"{min(versions)} to {max(versions)}")
        elif all(map(_NUMBER.fullmatch, versions)):
            words.append(" to ".join(dict.fromkeys([numbers[min(numbers)], numbers[max(numbers)]])))
        else:
            return f"The first, for example: {texts[0]}"
    return "".join(words)


def log_summary(
    entries: Sequence[Entry], used: Sequence[Dated], is_aligned: bool, progress: Progress
) -> None:
    """Say how many scenes give lines, how they were aligned, and how many have no time."""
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
            ["Scene", "Date", "Sensor", "Length (m)", "Moved by (m)", "Notes"],
            [
                (
                    s.entry.label,
                    s.entry.date,
                    s.entry.sensor or "",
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
    count = sum(not has_time(scene.entry.date) for scene in used)
    if not count:
        return ""
    shown = "The field date holds days." if count == len(used) else "Their date shows 00:00:00."
    return (
        f"Scenes with no time of day: {count} of {len(used)}. {shown} They can get no tide from an "
        "hourly table. To give them one, name them as 2022-01-04-00-06-04, in UTC."
    )
