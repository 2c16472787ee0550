"""The grey hit-or-miss transform, with the valuations of Soille and of Ronse."""

from __future__ import annotations

import numpy as np

from ...base.dtypes import float_type
from ...base.errors import InputError, check_choice
from ...base.window import Block, trim
from ...ops.filters.flat import dilate, erode
from .placement import place
from .shapes import Shape
from .template import MAX_ORIENTATIONS

VALUATIONS = ("soille", "ronse")


class GreyMatcher:
    """A foreground and a background shape, ready to match blocks of one band.

    They fit where the minimum under the foreground exceeds the maximum under the background.
    Ronse's valuation is that minimum and Soille's the difference; the best orientation wins.
    A shape that reaches a pixel that is not valid does not fit.
    """

    def __init__(
        self, foreground: Shape, background: Shape, valuation: str, orientations: int = 1
    ) -> None:
        check_choice("valuation", valuation, VALUATIONS)
        if not 1 <= orientations <= MAX_ORIENTATIONS:
            raise InputError(f"Give from 1 orientation to the limit of {MAX_ORIENTATIONS}.")
        shared = {*map(tuple, foreground.pixels().tolist())}
        shared &= {*map(tuple, background.pixels().tolist())}
        if shared:
            raise InputError(
                f"The foreground and background shapes share the offset {list(min(shared))}, "
                "so they can never fit. Move them apart."
            )
        angles = 360 * np.arange(orientations) / orientations
        self._poses = [(place(foreground, a)[0], place(background, a)[0]) for a in angles]
        self._valuation = valuation
        self.halo = max(int(np.abs(offsets).max()) for pose in self._poses for offsets in pose)

    def match(self, block: Block) -> tuple[np.ndarray, np.ndarray]:
        """Return the valuation and the fit inside a block's margin of :attr:`halo`."""
        band = block.values[0].astype(float_type(block.values.dtype))
        floor, ceiling = np.where(block.valid, band, -np.inf), np.where(block.valid, band, np.inf)
        best = np.full_like(trim(band, self.halo), -np.inf)
        for foreground, background in self._poses:
            least = trim(erode(floor, foreground), self.halo)
            greatest = trim(dilate(ceiling, background), self.halo)
            value = least if self._valuation == "ronse" else least - greatest
            np.maximum(best, value, out=best, where=least > greatest)
        fit = (best > -np.inf) & trim(block.valid, self.halo)
        return np.where(fit, best, 0), fit
