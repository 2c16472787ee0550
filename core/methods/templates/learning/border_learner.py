"""Learning the border of one cover: the consensus of candidates, less the counter-examples."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..template import Template
from .best_threshold import parsed, rounded
from .border_search import BorderCandidate, distinct
from .consensus import Consensus
from .cover_edge import steps
from .covers import ThresholdCover, plain_bands
from .layouts import BESIDE_A_BORDER
from .patch_stack import darkens
from .sites import Sites
from .study_area import StudyArea

# For each distance in pixels by which the fits may move back from the cover: how much that must
# raise the examples' log-likelihood.
_SHIFT_COSTS = {0: 0.0, 1: 0.0, 2: 0.5}
# Counter-examples may add so many elements, each if it gains so much F-score. Each counter-example
# that the template fits costs so much of that score. A higher cost removes more of them, and more
# of the feature.
_MOST_FURTHER, _LEAST_GAIN, _COST_OF_A_MISTAKE = 3, 0.015, 0.005
# The pixels at which those elements are tried. More are steadier, and slower.
_MOST_PIXELS = 1500
# The pixels on either side of a border at which its brightness is compared.
_SIDE_DISTANCE = 3


def best_border(area: StudyArea, candidates: Sequence[BorderCandidate]) -> Template:
    """Return the border that the candidates agree on, with its darker side ahead."""
    consensus = Consensus(area, candidates)
    best = consensus.best()
    for _ in range(_MOST_FURTHER):
        stricter = _stricter(area, consensus, best) if area.mistakes(best.fit) else None
        if stricter is None:
            break
        best = stricter
    width = area.stack.valid.shape[1]

    def moved(distance: int) -> np.ndarray:
        return best.pixels + steps(distance, width)[best.poses]

    shifts = _SHIFT_COSTS if len(area.examples) > 2 else {0: 0.0}
    shift = max(shifts, key=lambda s: area.likelihood(np.unique(moved(-s))) - shifts[s])
    behind, ahead = (area.stack.spectra(moved(way * _SIDE_DISTANCE)) for way in (-1, 1))
    is_cover_ahead = not behind.size or darkens(np.median(behind, 1), np.median(ahead, 1))
    return best.border._replace(shift=shift * is_cover_ahead).template(is_cover_ahead)


def _stricter(
    area: StudyArea, consensus: Consensus, candidate: BorderCandidate
) -> BorderCandidate | None:
    """Add the element that best removes the fits at counter-examples, if any gains enough."""
    stack, layout, fit = area.stack, BESIDE_A_BORDER, candidate.fit
    points = np.column_stack(np.divmod(candidate.pixels, stack.valid.shape[1])[::-1])
    sites = Sites(stack, layout, points, candidate.poses.astype(int))
    sampled = fit[:: -(-len(fit) // _MOST_PIXELS)]
    is_sampled = np.isin(candidate.pixels, sampled)
    firsts = np.searchsorted(candidate.pixels[is_sampled], sampled)
    bands = plain_bands(stack.names, stack.spectra(fit))
    support, choices = consensus.support[sampled], []
    for zone in layout.zones:
        levels = np.nan_to_num(sites.where(is_sampled).levels(zone, parsed(bands)), nan=-np.inf)
        # A pixel stays for as long as any of its poses does.
        levels = np.maximum.reduceat(levels, firsts, axis=-1)
        order = np.argsort(-levels, axis=-1, kind="stable")
        ranked = np.take_along_axis(levels, order, axis=-1)
        scores = 2 * support[order].cumsum(axis=-1) / (support.sum() + np.arange(len(sampled)) + 1)
        can_part = (ranked[..., :-1] > ranked[..., 1:]) & np.isfinite(ranked[..., 1:])
        scores = np.where(can_part, scores[..., :-1], 0)
        if scores.any():
            side, band, last = np.unravel_index(scores.argmax(), scores.shape)
            low, high = ranked[side, band, last + 1], ranked[side, band, last]
            level, sign = rounded((low + high) / 2, (high - low) / 2), 1 if side else -1
            stays = sites.levels(zone, parsed([bands[band]]))[side, 0] >= level
            element = ThresholdCover(bands[band], sign, -sign * level).element(
                zone, layout.outliers, True
            )
            border = candidate.border._replace(further=(*candidate.border.further, element))
            pixels = candidate.pixels[stays]
            choices.append(
                BorderCandidate(border, pixels, candidate.poses[stays], distinct(pixels), 0.0)
            )

    def worth(choice: BorderCandidate) -> float:
        return consensus.f_score(choice.fit) - _COST_OF_A_MISTAKE * area.mistakes(choice.fit)

    best = max(choices, key=worth, default=candidate)
    return best if worth(best) >= worth(candidate) + _LEAST_GAIN else None
