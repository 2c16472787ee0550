"""Tidal correction: moving each position to one water level, along the beach's slope."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....base.errors import InputError
from ....base.number_text import parse_number
from ....base.progress import Progress
from ....runner.pool import run_cancellable
from ..beach_slope import InverseSlope, estimate_inverse_slope
from ..series import Series
from ..tides import GREATEST_RANGE
from ._tide_check import check_zone_and_unit
from ._tide_levels import TideLevels
from ._transect_layer import TransectLayer

NO_SLOPE = "Has no rate, since its slope is empty or not between 0 and 1."
UNCORRECTED = "Not corrected for the tide, which its positions do not show."
# As tangents. Steeper is a cliff, or a number in degrees or per cent.
_GENTLEST, _STEEPEST = 1e-4, 1.0
# An estimate is rough if its standard error is over this share of it.
_ROUGH = 0.2
# A given slope is doubted if the estimate is this many standard errors away, and twice as steep.
_DOUBT_ERRORS = 3


class Correction(NamedTuple):
    """The corrected series, each date's level, each transect's slope, and notes by transect."""

    series: Series
    levels: np.ndarray
    slopes: np.ndarray
    notes: dict[str, np.ndarray]


def given_slopes(slope: float | str | None, transects: TransectLayer) -> np.ndarray | None:
    """Return each transect's slope from a number or a field, or NaN; None to estimate it."""
    text = "" if slope is None else str(slope).strip()
    field = transects.table.find(text)
    if not field and text.lower() in ("", "auto", "estimate", "estimated"):
        return None
    slopes = np.array([_tangent(cell) for cell in (transects.cells(field) if field else [text])])
    is_slope = (slopes >= _GENTLEST) & (slopes <= _STEEPEST)
    if not is_slope.any():
        raise InputError(
            f"The beach slope is '{text}', which {'holds' if field else 'is'} no slope between "
            "0 and 1. Give rise over run, as 0.1 or 1:10; or the name of such a field of the "
            "transects; or nothing, to have it estimated."
        )
    return np.resize(np.where(is_slope, slopes, np.nan), transects.count)


def without_tide(
    series: Series,
    tide: TideLevels,
    reference: float,
    slopes: np.ndarray | None,
    transects: TransectLayer,
    progress: Progress,
) -> Correction:
    """Add level / slope to each position. Those without a level or a given slope are dropped."""
    years, levels = tide.years, tide.levels[0] - reference
    if np.isnan(levels).any():
        series = series.where(np.isfinite(levels)[series.dates])
    places = transects.ends.mean(axis=1)
    run = run_cancellable(lambda: estimate_inverse_slope(series, years, levels, places), progress)
    # With neither a slope nor the dates to estimate one, the levels go unused.
    if slopes is not None or np.isfinite(run.metres).any() or tide.span > GREATEST_RANGE:
        check_zone_and_unit(
            tide, series, None if slopes is None else np.nanmedian(slopes), progress
        )
    _warn_if_unlike_a_tide(run, slopes, progress)
    if slopes is None:
        is_shown = (run.metres > run.error) & (run.metres >= 1 / _STEEPEST)
        slopes = 1 / np.where(is_shown, run.metres, np.nan)
        notes = {UNCORRECTED: ~is_shown & (series.sizes > 1)}
        _report_estimates(run, slopes, notes[UNCORRECTED], progress)
    else:
        notes = {NO_SLOPE: np.isnan(slopes)}
        if notes[NO_SLOPE].any():
            progress.warn(
                f"Transects without a usable slope, and so without a rate: {notes[NO_SLOPE].sum()}."
            )
            series = series.where(np.isfinite(slopes)[series.transects])
    shifts = levels[series.dates] * np.nan_to_num(1 / slopes)[series.transects]
    return Correction(replace(series, positions=series.positions + shifts), levels, slopes, notes)


def _tangent(cell: object) -> float:
    """Return rise over run from a form such as ``0.1``, ``1:10`` or ``10%``; NaN from any other."""
    text = str(cell).strip()
    if ratio := re.fullmatch(r"1\s*(?::|/|in)\s*(.+)", text):
        return 1 / (parse_number(ratio[1], "decimal") or np.nan)
    return parse_number(text.removesuffix("%"), "decimal") / (100 if text.endswith("%") else 1)


def _report_estimates(
    run: InverseSlope, slopes: np.ndarray, is_left: np.ndarray, progress: Progress
) -> None:
    is_found = np.isfinite(slopes)
    if is_found.any():
        low, usual, high = np.percentile(slopes[is_found], (10, 50, 90))
        share = np.median(run.error[is_found] / run.metres[is_found])
        text = (
            f"The estimated beach slope is {usual:.3g}, and from {low:.3g} to {high:.3g} on four "
            f"transects in five. Its standard error is about {share:.0%}."
        )
        if share > _ROUGH:
            progress.warn(
                f"{text} More dates would steady it. If you know it, give it as 'Beach slope' "
                "(SLOPE)."
            )
        else:
            progress.info(text)
    if is_left.any():
        progress.warn(
            f"The beach slope cannot be estimated on {is_left.sum()} transects, which are not "
            "corrected for the tide: they have too few dates or too little tide, or are as steep "
            "as a wall. Give it as 'Beach slope' (SLOPE)."
        )


def _warn_if_unlike_a_tide(
    run: InverseSlope, slopes: np.ndarray | None, progress: Progress
) -> None:
    known, margin = np.isfinite(run.metres).sum(), _DOUBT_ERRORS * run.error
    if 2 * (run.metres < -np.maximum(margin, 1)).sum() > known:
        progress.warn(
            "The shorelines move seaward as the tide rises. Either the transects point the wrong "
            "way, so check 'Transects start at' (START), or the tide table's times are in another "
            "zone, so check 'Hours of the tide table ahead of UTC' (TIDE_UTC_OFFSET)."
        )
    elif (
        slopes is not None
        and 2 * (run.metres < np.minimum(1 / slopes - margin, 0.5 / slopes)).sum() > known
    ):
        progress.warn(
            "Correcting for the tide adds scatter on most transects. Check the tide table's unit "
            "and time zone, or leave 'Beach slope' (SLOPE) empty to have it estimated."
        )
