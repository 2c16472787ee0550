"""Self-contained HTML reports, in which the user's text stays text."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from math import isnan
from pathlib import Path

from .addresses import without_secrets
from .text_files import write_text

_STYLE = (
    "body{font-family:sans-serif;max-width:60em;margin:2em auto;padding:0 1em}"
    "table{border-collapse:collapse;margin:1em 0}"
    "td,th{border-bottom:1px solid #ccc;padding:.3em .7em;text-align:right}"
    "td:first-child,th:first-child,.text tr>:last-child{text-align:left}"
)


class Report:
    """A page built from paragraphs, plots and tables."""

    def __init__(self, title: str) -> None:
        self._title = escape(title)
        self._parts = [f"<h1>{self._title}</h1>"]

    @classmethod
    def of_run(cls, title: str, facts: Mapping[str, str], warnings: Iterable[str]) -> Report:
        """Begin a page with some facts and the run's warnings, as it is read without the log."""
        report = cls(title)
        report.facts(facts)
        for warning in warnings:
            report.paragraph(f"Warning: {warning}")
        return report

    def heading(self, text: str) -> None:
        """Start a section."""
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def facts(self, facts: Mapping[str, str]) -> None:
        """Add a line for each of some labelled texts."""
        lines = (
            f"<strong>{escape(label)}:</strong> {escape(without_secrets(text))}"
            for label, text in facts.items()
        )
        self._parts.append(f"<p>{'<br>'.join(lines)}</p>")

    def paragraph(self, text: str) -> None:
        """Add a paragraph."""
        self._parts.append(f"<p>{escape(text)}</p>")

    def figure(self, svg: str) -> None:
        """Add a plot from :mod:`.plot`."""
        self._parts.append(f"<p>{svg}</p>")

    def table(
        self, header: Sequence[object], rows: Iterable[Sequence[object]], ends_in_text: bool = False
    ) -> None:
        """Add a table. Floats get four significant digits, and NaN an empty cell."""
        body = "\n".join(_row("td", row) for row in rows)
        self._parts.append(
            f"<table{' class=text' * ends_in_text}>\n{_row('th', header)}\n{body}\n</table>"
        )

    def write(self, path: Path) -> None:
        """Save the page."""
        head = f'<meta charset="utf-8"><title>{self._title}</title><style>{_STYLE}</style>'
        body = "\n".join(self._parts)
        write_text(path, f"<!DOCTYPE html>\n<html>{head}\n<body>\n{body}\n</body></html>\n")


def _row(tag: str, cells: Sequence[object]) -> str:
    texts = (_format(cell) if isinstance(cell, float) else escape(str(cell)) for cell in cells)
    return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"


def _format(number: float) -> str:
    if isnan(number):
        return ""
    return f"{number:.0f}" if abs(number) >= 1000 else f"{number:.4g}"
