"""What the field 'note' says of a transect: why a value is missing, or is in doubt."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..jumps import greatest_jumps
from ..legend import is_too_short_for_rates
from ..options import SHORTEST_SPAN
from ..series import Series
from ._direction import WRONG_WAY
from ._positions import Measured
from ._tide_correction import NO_SLOPE, Correction
from ._transect_layer import NO_LINE, TransectLayer

_UNCROSSED = "No shoreline crosses it."
_ALL_LEFT_OUT = "All the dates that cross it are left out, for their tide or by 'From' and 'To'."
_ONE_DATE = "Has a single date, and a rate needs two."
_TWO_DATES = "Has two dates, and an interval needs three."
_TWO_PERIODS = "Has no interval, since its dates bunch at two times, and an interval needs three."
UNWEIGHTED = "Has no WLR, since a shoreline lacks its uncertainty."
_UNMOVED = "Has no LR2, since all its positions are the same."
_BRIEF = (
    f"Spans under {SHORTEST_SPAN:.0f} years, too little for a rate: read NSM, the metres moved."
)
_PARTIAL = "Spans under half the time of most transects."
# In metres and years. Few storms take more from a beach, and none gives half of that back so soon.
JUMP, _SUDDEN = 60.0, 1 / 12
JUMPS = (
    f"Is in doubt: it jumps to and fro, by over {JUMP:g} m within a month, as at an inlet, a reef "
    "or a cloud."
)
STEP = f"Moved over {JUMP:g} m within a month, as in a great storm. Look at that date."


@dataclass(frozen=True)
class Notes:
    """Each note, and the transects that it holds for.

    Attributes
    ----------
    doubts
        Those that put its result in doubt.
    remarks
        The others.
    steps
        The metres by which each transect with the note `STEP` moved.
    """

    doubts: Mapping[str, np.ndarray]
    remarks: Mapping[str, np.ndarray]
    steps: np.ndarray

    @cached_property
    def every(self) -> dict[str, np.ndarray]:
        """The doubts, and then the remarks."""
        return {**self.doubts, **self.remarks}

    @cached_property
    def is_doubtful(self) -> np.ndarray:
        """Whether each transect has a doubt."""
        return np.any([*self.doubts.values()], axis=0)

    @cached_property
    def is_unusable(self) -> np.ndarray:
        """Whether each transect's rate says nothing, not even its sign."""
        return self.doubts[WRONG_WAY] | self.doubts.get(_BRIEF, False)

    def is_peculiar(self, among: np.ndarray) -> np.ndarray:
        """Say which transects have a doubt, or a remark that at least half of `among` lack."""
        rare = (
            holds
            for note, holds in self.remarks.items()
            if note not in (UNWEIGHTED, _UNMOVED) and 2 * holds[among].sum() <= among.sum()
        )
        return np.any([self.is_doubtful, *rare], axis=0)

    def texts(self) -> list[str | None]:
        """Return all that is to be said of each transect."""
        # Transects share a few sets of notes, so each set is one text.
        codes = sum(holds.astype(np.int64) << bit for bit, holds in enumerate(self.every.values()))
        texts = {
            code: " ".join(note for bit, note in enumerate(self.every) if code >> bit & 1) or None
            for code in np.unique(codes).tolist()
        }
        return [texts[code] for code in np.asarray(codes).tolist()]


def notes_on(
    transects: TransectLayer,
    measured: Measured,
    series: Series,
    years: np.ndarray,
    rates: Mapping[str, np.ndarray],
    tide: Correction | None,
    is_weighted: bool,
) -> Notes:
    """Return the notes of a run, given the series that its rates come from."""
    has_line, of_tide = np.isfinite(transects.ends).all(axis=(1, 2)), tide.notes if tide else {}
    sizes, spans = series.sizes, rates["span_years"]
    landward, seaward = greatest_jumps(series, years, _SUDDEN).T
    is_sudden = np.maximum(landward, seaward) > JUMP
    is_jumpy = is_sudden & (np.minimum(landward, seaward) > JUMP / 2)
    usual_span = np.median(spans[sizes > 1]) if (sizes > 1).any() else 0
    doubts = {**measured.doubts, JUMPS: is_jumpy}
    remarks = {
        STEP: is_sudden & ~is_jumpy,
        **measured.remarks,
        NO_LINE: ~has_line,
        _UNCROSSED: has_line & ~measured.is_crossed,
        _ALL_LEFT_OUT: measured.is_crossed & (sizes == 0) & ~of_tide.get(NO_SLOPE, ~has_line),
        _ONE_DATE: sizes == 1,
        _TWO_DATES: sizes == 2,
        _TWO_PERIODS: (sizes > 2) & np.isnan(rates["LCI"]),
        _PARTIAL: spans < usual_span / 2,
        _UNMOVED: (sizes > 2) & np.isnan(rates["LR2"]),
        UNWEIGHTED: (sizes > 1) & np.isnan(rates["WLR"]) & is_weighted,
        **of_tide,
    }
    # Among transects that have a rate, one that is too brief for it would spoil their mean.
    (remarks if is_too_short_for_rates(spans) else doubts)[_BRIEF] = spans < SHORTEST_SPAN
    return Notes(doubts, remarks, np.where(landward > seaward, -landward, seaward))
