"""Self-contained HTML reports, in which all the user's text is escaped."""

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
    "p>svg{max-width:100%;height:auto}li{margin:.3em 0}"
    "h2{break-after:avoid}p,tr{break-inside:avoid}@page{margin:16mm}"
    "@media print{body{margin:0;padding:0;font-size:10pt}td,th{padding:.15em .5em}}"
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
        """Add a line of the form "label: text" for each item."""
        lines = (
            f"<strong>{escape(label)}:</strong> {escape(without_secrets(text))}"
            for label, text in facts.items()
        )
        self._parts.append(f"<p>{'<br>'.join(lines)}</p>")

    def paragraph(self, text: str, is_bold: bool = False) -> None:
        """Add a paragraph."""
        words = f"<strong>{escape(text)}</strong>" if is_bold else escape(text)
        self._parts.append(f"<p>{words}</p>")

    def items(self, texts: Iterable[str]) -> None:
        """Add a list."""
        self._parts.append(f"<ul>{''.join(f'<li>{escape(text)}</li>' for text in texts)}</ul>")

    def figure(self, svg: str) -> None:
        """Add a plot from :mod:`.plot`."""
        self._parts.append(f"<p>{svg}</p>")

    def table(
        self, header: Sequence[object], rows: Iterable[Sequence[object]], ends_in_text: bool = False
    ) -> None:
        """Add a table. Floats get four significant digits, and NaN an empty cell."""
        body = "\n".join(_row("td", row) for row in rows)
        start = "<table class=text>" if ends_in_text else "<table>"
        # A printer repeats the head on each page.
        self._parts.append(f"{start}\n<thead>{_row('th', header)}</thead>\n{body}\n</table>")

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
