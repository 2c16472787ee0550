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
from ._examples import LEAST_PIXELS, Example

Extract = Callable[[Runs, Progress], Runs]

# An extracted object is believed if its area is within this factor of the clicks' median.
_USUAL = 2.0


def outlined(
    examples: Sequence[Example], source: Source, extract: Extract, progress: Progress
) -> list[Example]:
    """Return the examples, with an object in place of each click.

    Outlines are trusted, and a click gets the shape of one in the pose that fits there. With no
    outline, the objects that are extracted from the clicks and agree in size stand in for them.
    """
    trusted = {n: e for n, e in enumerate(examples) if e.is_outline}
    if not trusted:
        chosen = evenly(range(len(examples)))
        found = [
            extract(examples[n].pixels, part)
            for n, part in zip(chosen, progress.split(*[1] * len(chosen)))
        ]
        areas = np.array([pixels.area for pixels in found])
        is_usual = np.abs(np.log(areas / np.sort(areas)[(len(areas) - 1) // 2])) <= np.log(_USUAL)
        trusted = {
            n: examples[n]._replace(pixels=p)
            for n, p, usual in zip(chosen, found, is_usual)
            if usual
        }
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
