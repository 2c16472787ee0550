"""Learning the border of one cover, on arrays."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..template import Template
from .best_threshold import parsed, rounded
from .border_search import Candidate, distinct
from .consensus import Consensus
from .cover_edge import steps
from .covers import Cover, plain_bands
from .layouts import BESIDE_A_BORDER
from .sites import Sites, darkens
from .study_area import StudyArea

# In nats: how much likelier the examples must be for the fits to move back by so many pixels.
_SHIFT_COSTS = {0: 0.0, 1: 0.0, 2: 0.5}
# Counter-examples may add so many elements, each if it gains so much F-score. One that is no longer
# fitted counts as that much in itself. Higher removes more of them, and more of the feature.
_MOST_FURTHER, _LEAST_GAIN, _WORTH_OF_A_MISTAKE = 3, 0.015, 0.005
# The pixels at which those elements are tried. More are steadier, and slower.
_MOST_PIXELS = 1500
# The pixels on either side of a border at which its brightness is compared.
_SIDE_DISTANCE = 3


def best_border(area: StudyArea, candidates: Sequence[Candidate]) -> Template:
    """Return the border that the candidates agree on, with its darker side ahead."""
    consensus = Consensus(area, candidates)
    best = consensus.best()
    for _ in range(_MOST_FURTHER):
        stricter = _stricter(area, consensus, best) if area.mistakes(best.fit) else None
        if stricter is None:
            break
        best = stricter
    width = area.sheet.valid.shape[1]

    def moved(distance: int) -> np.ndarray:
        return best.pixels + steps(distance, width)[best.poses]

    shifts = _SHIFT_COSTS if len(area.examples) > 2 else {0: 0.0}
    shift = max(shifts, key=lambda s: area.likelihood(np.unique(moved(-s))) - shifts[s])
    behind, ahead = (area.sheet.spectra(moved(way * _SIDE_DISTANCE)) for way in (-1, 1))
    is_cover_ahead = not behind.size or darkens(np.median(behind, 1), np.median(ahead, 1))
    return best.border._replace(shift=shift * is_cover_ahead).template(is_cover_ahead)


def _stricter(area: StudyArea, consensus: Consensus, candidate: Candidate) -> Candidate | None:
    """Add the element that best removes what counter-examples condemn, if any is worth it."""
    sheet, layout, fit = area.sheet, BESIDE_A_BORDER, candidate.fit
    points = np.column_stack(np.divmod(candidate.pixels, sheet.valid.shape[1])[::-1])
    sites = Sites(sheet, layout, points, candidate.poses.astype(int))
    sampled = fit[:: -(-len(fit) // _MOST_PIXELS)]
    is_sampled = np.isin(candidate.pixels, sampled)
    firsts = np.searchsorted(candidate.pixels[is_sampled], sampled)
    bands = plain_bands(sheet.names, sheet.spectra(fit))
    support, offers = consensus.support[sampled], []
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
            element = Cover(bands[band], sign, -sign * level).element(zone, layout.outliers, True)
            border = candidate.border._replace(further=(*candidate.border.further, element))
            pixels = candidate.pixels[stays]
            offers.append(Candidate(border, pixels, candidate.poses[stays], distinct(pixels), 0.0))

    def worth(offer: Candidate) -> float:
        return consensus.f_score(offer.fit) - _WORTH_OF_A_MISTAKE * area.mistakes(offer.fit)

    best = max(offers, key=worth, default=candidate)
    return best if worth(best) >= worth(candidate) + _LEAST_GAIN else None
