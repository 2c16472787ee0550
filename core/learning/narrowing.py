"""Adding elements to a template, one at a time, to shed the fits that are unlike the examples."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..matching.matcher import Matcher
from ..matching.shapes import Rectangle
from ..matching.template import Element, Template
from ..morphology.footprints import disc
from ..raster.window import Block
from .contrast import element_of, parsed, rounded
from .sites import Sheet, Sites, spread

# Fits this near a counter-example, in pixels, count as fits on it.
TOLERANCE = 2
# Fits this near an example are very likely the same feature.
_NEIGHBOURHOOD = 8
_MOST_ELEMENTS = 10
_MOST_SITES = 2000
_DOUBT = 0.7
_SHARE_OF_STRAYS = 0.2
# Shares of the remaining fits that an element must remove to be worth having, and in addition
# to be worth losing an example or looking far from the feature.
_LEAST_GAIN = 0.03
_COST_OF_A_LOSS = 0.06
_COST_OF_CONTEXT = 0.25


class _Cut(NamedTuple):
    gain: float
    element: Element
    passing: np.ndarray


class Narrowing:
    """A template that grows stricter while the examples still pass with room to spare."""

    def __init__(self, template: Template, examples: Sites, bands: Sequence[str]) -> None:
        self.template = template
        self._examples, self._bands, self._measures = examples, bands, parsed(bands)
        self._spare = round(len(examples.poses) * _SHARE_OF_STRAYS)

    def against_scene(self, scene: Sheet) -> None:
        """Remove fits from the scene at large, but not from beside the examples."""
        layout = self._examples.layout
        costs = dict.fromkeys(layout.zones, 0.0) | dict.fromkeys(layout.context, _COST_OF_CONTEXT)
        if layout.kind == "line":
            costs = {layout.zones[0]: 0.0}  # A road stays a road whatever lies beside it.
        self._narrow(scene, None, costs)

    def against_counter_examples(self, patches: Sheet) -> None:
        """Remove the fits at the middle of each patch."""
        layout = self._examples.layout
        costs = dict.fromkeys(layout.zones, 0.0) | dict.fromkeys(layout.context, _LEAST_GAIN)
        self._narrow(patches, TOLERANCE, costs)

    def _narrow(self, sheet: Sheet, radius: int | None, costs: Mapping[Rectangle, float]) -> None:
        most = _MOST_ELEMENTS + (4 if radius else 0)
        for _ in range(2 * most):
            rivals = self._fits(sheet, radius)
            if not len(rivals.poses) or len(self.template.elements) >= most:
                return
            friends = self._fits(self._examples.sheet, _NEIGHBOURHOOD)
            cut = max(
                (
                    self._best_cut(zone, costs[zone], rivals, friends, bool(radius))
                    for zone in costs
                ),
                key=lambda cut: cut.gain,
            )
            if cut.gain < _LEAST_GAIN or not cut.passing.any():
                return
            self.template = _with_element(self.template, cut.element)
            self._spare -= np.count_nonzero(~cut.passing)
            self._examples = self._examples.where(cut.passing)

    def _best_cut(
        self, zone: Rectangle, cost: float, rivals: Sites, friends: Sites, are_wrong: bool
    ) -> _Cut:
        """Return the best element on a zone. Rivals may include the feature unless `are_wrong`."""
        examples, measures = self._examples, self._measures
        own, other, near = (sites.levels(zone, measures) for sites in (examples, rivals, friends))
        count = own.shape[-1]
        # An example too near nodata for this zone is lost whatever the threshold.
        unknown = np.isnan(own).mean(axis=-1)
        own = np.where(np.isnan(own), np.nan_to_num(np.fmax.reduce(own, axis=-1))[..., None], own)
        ranked = np.sort(own, axis=-1)
        # A few examples can agree by chance, so their spread is taken as no less than this.
        across = np.hstack([examples.pixels(z, measures) for z in examples.layout.zones])
        floor = 0.25 * spread(examples.pixels(zone, measures)) + 0.3 * spread(across) / count

        # Each offer: the examples that it keeps, its margin in deviations, and its cost.
        offers = [(ranked, 3 + 8 / count, cost)]
        for lost in sorted({self._spare // 2, self._spare} - {0}) if self._spare > 0 else ():
            offers.append(
                (ranked[..., lost:], 3 + 8 / count, cost + _COST_OF_A_LOSS * lost / self._spare)
            )
        if are_wrong:
            offers.append((ranked, 1.0, cost + _LEAST_GAIN))
        bounds = np.array([_bound(kept, margin, floor) for kept, margin, _ in offers])[..., None]
        shortfalls = np.nan_to_num(bounds - other).clip(0)
        # A rival that only just misses may be the same feature in other light, so counts little.
        deviation = np.maximum(spread(ranked), floor)[..., None]
        doubt = deviation * (0.1 if are_wrong else _DOUBT)
        gains = (shortfalls / (shortfalls + doubt + 1e-30)).mean(axis=-1) - 2 * unknown
        # Likewise, a neighbour that misses widely is another feature, at a junction.
        misses = np.nan_to_num(bounds - near).clip(0)
        losses = (misses > 0) / (1 + (misses / (3 * deviation + 1e-30)) ** 2)
        gains -= losses.sum(axis=-1) / max(1, near.shape[-1])
        gains -= np.array([cost for *_, cost in offers])[:, None, None]

        best = offer, side, band = np.unravel_index(gains.argmax(), gains.shape)
        missed = shortfalls[best]
        # Loosen it as far as keeps nearly all its gain.
        room = float(np.percentile(missed[missed > 0], 10)) / 2 if missed.any() else 0.0
        threshold = rounded(bounds[offer, side, band, 0] - room, room)
        element = element_of(examples.layout, zone, self._bands[band], int(side), threshold)
        return _Cut(float(gains[best]), element, own[side, band] >= threshold)

    def _fits(self, sheet: Sheet, radius: int | None) -> Sites:
        """Return an even sample of the fits on a sheet, or near the middles of its patches."""
        poses = fitting_poses(self.template, sheet)
        if radius is None:
            points = np.argwhere(poses)[:, ::-1]
        else:
            points = _around_centres(sheet, radius)
            points = points[poses[points[..., 1], points[..., 0]] > 0]
        points = points[:: max(1, -(-len(points) // _MOST_SITES))]
        indices = poses[points[:, 1], points[:, 0]].astype(int) - 1
        return Sites(sheet, self._examples.layout, points, indices)


def fits_at_centres(template: Template, patches: Sheet, radius: int) -> np.ndarray:
    """Say for each patch whether the template fits near its middle."""
    points = _around_centres(patches, radius)
    return fitting_poses(template, patches)[points[..., 1], points[..., 0]].any(axis=1)


def _bound(ranked: np.ndarray, deviations: float, least_spread: np.ndarray) -> np.ndarray:
    """Return a level that all these examples, and nearly all like them, exceed."""
    deviation = np.maximum(spread(ranked), least_spread)
    usual = np.median(ranked, axis=-1)
    return np.minimum(usual - deviations * deviation, ranked[..., 0] - deviation / 2)


def _with_element(template: Template, new: Element) -> Template:
    """Add an element, in place of a looser one that differs only in its threshold."""
    elements = [new if replace(e, threshold=new.threshold) == new else e for e in template.elements]
    return replace(template, elements=tuple(dict.fromkeys([*elements, new])))


def fitting_poses(template: Template, sheet: Sheet) -> np.ndarray:
    """Return 1 + the index of the best pose at each pixel of a sheet, or 0."""
    names = sorted({name for element in template.elements for name in element.expression.names})
    matcher = Matcher(template, {name: index for index, name in enumerate(names)})
    values = sheet.values[[sheet.names.index(name) for name in names]]
    block = Block(np.nan_to_num(values), ~np.isnan(values[0]))
    return np.pad(matcher.match(block, matcher.extremes(block)).pose, matcher.halo)


def _around_centres(patches: Sheet, radius: int) -> np.ndarray:
    return patches.centres[:, None] + disc(radius + 0.5)
