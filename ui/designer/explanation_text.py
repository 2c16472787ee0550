"""Why a clicked pixel matches the template or not, as HTML."""

from __future__ import annotations

import math
from html import escape

from ...core.methods.templates.explanation import ElementFit, Explanation
from ...core.methods.templates.template import Element, Template
from .look import colour, condition_text, number_text

PROMPT = "Choose Inspect, and click a pixel to see why it matches or not."


def explanation_html(explanation: Explanation, template: Template) -> str:
    """Say whether the pixel matches, and how each element fares; those that fail come first."""
    degrees = f"{explanation.pose.degrees:g}°"
    if not explanation.is_valid:
        return "<b>No match:</b> this pixel is nodata."
    head = (
        f"<b>Match</b> at {degrees}."
        if explanation.fits
        else f"<b>No match.</b> At {degrees}, the nearest:"
    )
    rows = sorted(enumerate(explanation.elements), key=lambda row: row[1].fits)
    lines = [
        f'<span style="color:{colour(index).name()}">■</span> '
        + _sentence(index + 1, template.elements[index], fit)
        for index, fit in rows
    ]
    return "<br>".join([head, *lines])


def _sentence(number: int, element: Element, fit: ElementFit) -> str:
    if math.isnan(fit.level):
        return f"<b>Element {number} fails:</b> it reaches nodata, the edge or a division by zero."
    detail = f"it needs {escape(condition_text(element))}, and finds {number_text(fit.level)}."
    if fit.fits:
        return f"Element {number} fits by {number_text(fit.margin)}: {detail}"
    return f"<b>Element {number} fails by {number_text(-fit.margin)}:</b> {detail}"
