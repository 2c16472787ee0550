"""Outlines for the examples that are only clicks."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ....base.progress import Progress
from ....base.window import Source
from ....ops.graph.runs import Runs
from ..model import evenly, middle_of
from ..outlines import window_round
from ..shapes import ExampleShape, places_in
from ..training import Neighbourhood
from ._examples import LEAST_PIXELS, Example, named

Extract = Callable[[Runs, "float | None", Progress], Runs]

# An extracted object is believed if its area is within this factor of the clicks' median.
_USUAL = 2.0
# One that spans over this share of the raster is the ground round an object. The click is then
# tried again with a view of so many pixels, which hints at a small object.
_MOST_SPAN, _CLOSE_VIEW = 0.5, 64


def outlined(
    examples: Sequence[Example], source: Source, extract: Extract, progress: Progress
) -> list[Example]:
    """Return the examples, with an object in place of each click.

    Outlines are trusted, and a click gets the shape of one in the pose that fits there. With no
    outline, the objects that are extracted from the clicks and agree in size stand in for them.
    """
    trusted = {n: e for n, e in enumerate(examples) if e.is_outline}
    trusted = trusted or _extracted(examples, max(source.shape), extract, progress)
    shapes = [
        ExampleShape.of(e.pixels)
        for e in evenly(list(trusted.values()))
        if e.pixels.area >= LEAST_PIXELS
    ]
    if len(trusted) == len(examples) or not shapes:
        return [trusted.get(n, example) for n, example in enumerate(examples)]
    around = Neighbourhood(source, shapes)
    detector = around.train()

    def posed(example: Example) -> Example:
        progress.check()
        click = middle_of(example.pixels)
        pose = detector.pose_over(around.pyramid_at(click), click)
        window = window_round(pose, shapes, 1).clipped(source.shape)
        is_in = pose.depths(shapes, places_in(window, 1).ravel()).reshape(window.shape) > 0
        is_in &= source.read(window).valid
        return example._replace(pixels=Runs.union([Runs.of_mask(is_in, window), example.pixels]))

    return [trusted.get(n) or posed(example) for n, example in enumerate(examples)]


def _extracted(
    clicks: Sequence[Example], side: int, extract: Extract, progress: Progress
) -> dict[int, Example]:
    """Return the clicks' objects that can be believed, by the click's index."""

    def is_ground(pixels: Runs) -> bool:
        return bool(
            max(np.ptp(pixels.rows), pixels.stops.max() - pixels.starts.min()) > _MOST_SPAN * side
        )

    chosen, found = evenly(range(len(clicks))), {}
    for index, part in zip(chosen, progress.split(*[1] * len(chosen))):
        first, second = part.split(1, 1)
        pixels = extract(clicks[index].pixels, None, first)
        found[index] = (
            extract(clicks[index].pixels, _CLOSE_VIEW, second) if is_ground(pixels) else pixels
        )
    objects = {index: pixels for index, pixels in found.items() if not is_ground(pixels)}
    if not objects:
        progress.warn(
            f"The clicks give areas that span most of the image ({named(clicks)}), and no objects "
            "to count. Click in the middle of each object, or outline it."
        )
    objects = objects or found
    median = sorted(pixels.area for pixels in objects.values())[(len(objects) - 1) // 2]
    return {
        index: clicks[index]._replace(pixels=pixels)
        for index, pixels in objects.items()
        if median / _USUAL <= pixels.area <= median * _USUAL
    }
