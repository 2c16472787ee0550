"""Greedy forward selection of further elements, which remove the fits that are unlike the examples.

*Negatives* are the fits to remove: those in the scene at large, or at counter-examples. *Positives*
are the fits beside the examples, which should stay. A *deviation* is a robust standard deviation of
an element's level over the examples.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....ops.filters.footprints import disc
from ..shapes import Rectangle
from ..template import Element, Template
from .best_threshold import element_of, parsed, rounded
from .patch_stack import PatchStack, robust_std
from .sites import Sites

# Fits this near a counter-example, in pixels, count as fits on it. Higher forgives rougher clicks,
# and may take in the feature itself.
TOLERANCE = 2
# Fits this near an example, in pixels, are positives. Higher protects more of the feature's
# variety, and more clutter.
_NEIGHBOURHOOD = 8
# The most elements of a template, and how many more counter-examples may add. More remove more
# negatives, and overfit and match more slowly.
_MOST_ELEMENTS, _EXTRA_ELEMENTS = 10, 4
# The rounds for each of those, as a round may only tighten an element. More take longer.
_ROUNDS_PER_ELEMENT = 2
# The negatives or positives that are sampled. More give steadier gains, and take longer.
_MOST_SITES = 2000
# The share of the examples that may be given up. Higher survives more bad clicks, and loses more of
# the feature's variety.
_SPARE_SHARE = 0.2

# A threshold's margin from the examples' median, in deviations, is the first plus the second over
# their count. Wider finds more of the feature elsewhere, and removes fewer negatives.
_MARGIN, _FEW_EXAMPLES_MARGIN = 3, 8
_COUNTER_MARGIN = 1.0  # A narrower one, which is also tried against counter-examples.
_WORST_EXAMPLE_DIVISOR = 2  # The worst example passes by at least a deviation over this.
# The least deviation: a share of the pixels' standard deviation in the zone, plus a share of that
# across all zones over the examples' count. Higher guards against chance agreement, and widens the
# margins.
_FLOOR_IN_ZONE, _FLOOR_ACROSS_ZONES = 0.25, 0.3
# A negative that fails by so many deviations counts as half removed: in the scene, and at a
# counter-example. Higher prefers elements that negatives fail widely to those that more of them
# fail.
_HALF_REMOVED, _COUNTER_HALF_REMOVED = 0.7, 0.1
# A positive that fails by so many deviations counts as half lost. Higher protects more of them, and
# other features at junctions too.
_POSITIVE_DEVIATIONS = 3
# A threshold is loosened by this percentile of the negatives' shortfalls over this divisor.
# Loosening further finds more of the feature, and lets negatives back.
_ROOM_PERCENTILE, _ROOM_DIVISOR = 10, 2

# Shares of the negatives that an element must remove. Higher gives fewer such elements, and leaves
# more false fits.
_LEAST_GAIN = 0.03  # To be added at all.
_COST_OF_A_LOSS = 0.06  # In addition, to give up all the examples that can be spared.
_COST_OF_CONTEXT = 0.25  # In addition, to look far from the feature.
_COST_OF_NODATA = 2  # In addition, times the share of the examples where its zone meets nodata.


class _ScoredElement(NamedTuple):
    """An element, the share of negatives it removes less its costs, and the examples it keeps."""

    gain: float
    element: Element
    passing: np.ndarray


class GreedySelection:
    """A template that grows stricter while the examples still pass with room to spare."""

    def __init__(self, template: Template, examples: Sites, bands: Sequence[str]) -> None:
        self.template = template
        self._examples, self._bands, self._measures = examples, bands, parsed(bands)
        self._spare = round(len(examples.poses) * _SPARE_SHARE)

    def against_scene(self, scene: PatchStack) -> None:
        """Remove fits from the scene at large, but not from beside the examples."""
        layout = self._examples.layout
        costs = dict.fromkeys(layout.zones, 0.0) | dict.fromkeys(layout.context, _COST_OF_CONTEXT)
        if layout.kind == "line":
            costs = {layout.zones[0]: 0.0}  # A road stays a road whatever lies beside it.
        self._select(scene, None, costs)

    def against_counter_examples(self, patches: PatchStack) -> None:
        """Remove the fits at the middle of each patch."""
        layout = self._examples.layout
        costs = dict.fromkeys(layout.zones, 0.0) | dict.fromkeys(layout.context, _LEAST_GAIN)
        self._select(patches, TOLERANCE, costs)

    def _select(
        self, stack: PatchStack, radius: int | None, costs: Mapping[Rectangle, float]
    ) -> None:
        """Add the element of greatest gain, on any zone in `costs`, until none gains enough."""
        most = _MOST_ELEMENTS + (_EXTRA_ELEMENTS if radius else 0)
        for _ in range(_ROUNDS_PER_ELEMENT * most):
            negatives = self._fits(stack, radius)
            if not len(negatives.poses) or len(self.template.elements) >= most:
                return
            positives = self._fits(self._examples.stack, _NEIGHBOURHOOD)
            scored = max(
                (
                    self._best_element(zone, costs[zone], negatives, positives, bool(radius))
                    for zone in costs
                ),
                key=lambda scored: scored.gain,
            )
            if scored.gain < _LEAST_GAIN or not scored.passing.any():
                return
            self.template = _with_element(self.template, scored.element)
            self._spare -= np.count_nonzero(~scored.passing)
            self._examples = self._examples.where(scored.passing)

    def _best_element(
        self, zone: Rectangle, cost: float, negatives: Sites, positives: Sites, are_wrong: bool
    ) -> _ScoredElement:
        """Return the best element on a zone. Negatives may be the feature unless `are_wrong`."""
        examples, measures = self._examples, self._measures
        own, other, near = (
            sites.levels(zone, measures) for sites in (examples, negatives, positives)
        )
        count = own.shape[-1]
        # An example too near nodata for this zone is lost whatever the threshold.
        unknown = np.isnan(own).mean(axis=-1)
        own = np.where(np.isnan(own), np.nan_to_num(np.fmax.reduce(own, axis=-1))[..., None], own)
        ranked = np.sort(own, axis=-1)
        # A few examples can agree by chance, so their spread is taken as no less than this.
        across = np.hstack([examples.pixels(z, measures) for z in examples.layout.zones])
        in_zone = robust_std(examples.pixels(zone, measures))
        floor = _FLOOR_IN_ZONE * in_zone + _FLOOR_ACROSS_ZONES * robust_std(across) / count

        # Each option: the examples that it keeps, its margin in deviations, and its cost.
        wide = _MARGIN + _FEW_EXAMPLES_MARGIN / count
        options = [(ranked, wide, cost)]
        for lost in sorted({self._spare // 2, self._spare} - {0}) if self._spare > 0 else ():
            options.append((ranked[..., lost:], wide, cost + _COST_OF_A_LOSS * lost / self._spare))
        if are_wrong:
            options.append((ranked, _COUNTER_MARGIN, cost + _LEAST_GAIN))
        bounds = np.array([_bound(kept, margin, floor) for kept, margin, _ in options])[..., None]
        shortfalls = np.nan_to_num(bounds - other).clip(0)
        # A negative that only just misses may be the same feature in other light, so counts little.
        deviation = np.maximum(robust_std(ranked), floor)[..., None]
        half = deviation * (_COUNTER_HALF_REMOVED if are_wrong else _HALF_REMOVED)
        gains = (shortfalls / (shortfalls + half + 1e-30)).mean(axis=-1) - _COST_OF_NODATA * unknown
        # Likewise, a positive that misses widely is another feature, at a junction.
        misses = np.nan_to_num(bounds - near).clip(0)
        losses = (misses > 0) / (1 + (misses / (_POSITIVE_DEVIATIONS * deviation + 1e-30)) ** 2)
        gains -= losses.sum(axis=-1) / max(1, near.shape[-1])
        gains -= np.array([cost for *_, cost in options])[:, None, None]

        best = option, side, band = np.unravel_index(gains.argmax(), gains.shape)
        missed = shortfalls[best]
        # Loosen it as far as keeps nearly all its gain.
        room = 0.0
        if missed.any():
            room = float(np.percentile(missed[missed > 0], _ROOM_PERCENTILE)) / _ROOM_DIVISOR
        threshold = rounded(bounds[option, side, band, 0] - room, room)
        element = element_of(examples.layout, zone, self._bands[band], int(side), threshold)
        return _ScoredElement(float(gains[best]), element, own[side, band] >= threshold)

    def _fits(self, stack: PatchStack, radius: int | None) -> Sites:
        """Return an even sample of the fits in a stack, or of those near its patches' middles."""
        poses = stack.poses(self.template)
        if radius is None:
            points = np.argwhere(poses)[:, ::-1]
        else:
            points = _around_centres(stack, radius)
            points = points[poses[points[..., 1], points[..., 0]] > 0]
        points = points[:: max(1, -(-len(points) // _MOST_SITES))]
        indices = poses[points[:, 1], points[:, 0]].astype(int) - 1
        return Sites(stack, self._examples.layout, points, indices)


def fits_at_centres(template: Template, patches: PatchStack, radius: int) -> np.ndarray:
    """Say for each patch whether the template fits near its middle."""
    points = _around_centres(patches, radius)
    return patches.fit(template)[points[..., 1], points[..., 0]].any(axis=1)


def _bound(ranked: np.ndarray, deviations: float, least_spread: np.ndarray) -> np.ndarray:
    """Return a level that all these examples, and nearly all like them, exceed."""
    deviation = np.maximum(robust_std(ranked), least_spread)
    usual = np.median(ranked, axis=-1)
    return np.minimum(
        usual - deviations * deviation, ranked[..., 0] - deviation / _WORST_EXAMPLE_DIVISOR
    )


def _with_element(template: Template, new: Element) -> Template:
    """Add an element, in place of a looser one that differs only in its threshold."""
    elements = [new if replace(e, threshold=new.threshold) == new else e for e in template.elements]
    return replace(template, elements=tuple(dict.fromkeys([*elements, new])))


def _around_centres(patches: PatchStack, radius: int) -> np.ndarray:
    """Return ``(patches, n, 2)``: the pixels within a radius of the middle of each patch."""
    return patches.centres[:, None] + disc(radius + 0.5)
