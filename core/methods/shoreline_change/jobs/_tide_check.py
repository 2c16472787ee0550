"""Checking a tide table's presumed zone and unit against the shorelines."""

from __future__ import annotations

import numpy as np

from ....base.errors import InputError
from ....base.progress import Progress
from ....base.wording import named_choice, words_for
from ..series import Series
from ..tide_likelihood import OFFSETS, UNIT_CHOICES, TideLikelihoods, tide_likelihoods
from ..tide_table import UNIT_PARAMETER, ZONE_PARAMETER
from ..tide_zone_and_unit import UNITS
from ..tides import GREATEST_RANGE
from ._tide_levels import TideLevels

# The Bayes factor at which evidence is "substantial", on Jeffreys's scale.
_ODDS = 3.0
# Transects that point the wrong way are rare beside those that do not.
_DIRECTION_PRIOR = np.array([1, 0.05])
# So are tables in feet, centimetres and millimetres that do not say so, beside those in metres.
_UNIT_PRIOR = np.array([1, 0.25, 0.25, 0.25])


def check_zone_and_unit(
    tide: TideLevels, series: Series, slope: float | None, progress: Progress
) -> None:
    """Refuse a table that omits its zone or unit, unless the shorelines confirm UTC or metres."""
    presumes_utc, presumes_metres = tide.presumes_utc, tide.presumes_metres
    if not (presumes_utc or presumes_metres):
        return
    fit = tide_likelihoods(series, tide.years, tide.levels, tide.spread, slope)
    found = fit.likelihoods[:, : None if presumes_metres else 1]
    questions = []
    if presumes_utc:
        questions += _about_the_zone(found.sum(axis=1))
    if presumes_metres:
        by_unit = (found @ _DIRECTION_PRIOR).sum(axis=0)
        questions += _about_the_unit(by_unit, fit, tide.span, slope)
    if questions:
        raise InputError(" ".join(questions))
    presumed = [
        word for word, is_so in (("UTC", presumes_utc), ("metres", presumes_metres)) if is_so
    ]
    progress.info(
        f"The tide table is taken to be in {' and '.join(presumed)}, which fits the shorelines."
    )


def _about_the_zone(likelihoods: np.ndarray) -> list[str]:
    """Return the message that asks for the zone, or none if UTC is likely enough."""
    others = likelihoods[1:] @ _DIRECTION_PRIOR
    if not others.any() or likelihoods[0, 0] > _ODDS * others.mean():
        return []
    right = likelihoods[:, 0]
    # Zones half a day apart fit much alike, so the runners-up are named too.
    better = OFFSETS[right > max(right.max() / 20, _ODDS * right[0])]
    if 0 < len(better) <= 6:
        zones = " or ".join(f"UTC{hours:+}" for hours in sorted(better))
        finding = f"they fit {zones} better than UTC"
    else:
        finding = "they have too few dates, or show too little tide, to bear out UTC"
    question = (
        f"The tide table does not state its time zone. As for the shorelines, {finding}. Set "
        f"{ZONE_PARAMETER}, to 0 if it is UTC."
    )
    if likelihoods[0, 1] > right.max() / _ODDS and likelihoods[0, 1] > _ODDS * right[0]:
        question += (
            " If it is, the transects point the wrong way: check 'Transects start at' (START)."
        )
    return [question]


def _about_the_unit(
    likelihoods: np.ndarray, fit: TideLikelihoods, span: float, slope: float | None
) -> list[str]:
    """Return the message that asks for the unit, or none if metres are the likeliest."""
    best, run = (likelihoods * _UNIT_PRIOR).argmax(), abs(fit.run)
    # An estimated slope makes up for any unit. A given one needs a fit that tells feet apart.
    can_tell = slope is None or fit.error * slope < 1 - UNITS["ft"]
    if best == 0 and can_tell and span <= GREATEST_RANGE:
        return []
    facts = f"As metres, its levels span {span:.4g} m"
    if run > 0:
        facts += f" and the shorelines show a slope of {1 / run:.3g}"
    if best:
        finding = f"That suggests {words_for(UNIT_CHOICES[best]).lower()}"
    elif span > GREATEST_RANGE:
        finding = "That is no tide, so some rows may mark missing values"
    else:
        finding = "The dates are too few or too noisy to bear that out"
    return [
        f"The tide table does not state its unit. {facts}. {finding}. Set {UNIT_PARAMETER} to "
        f"{named_choice(UNIT_CHOICES[best])}, or to whichever is right."
    ]
