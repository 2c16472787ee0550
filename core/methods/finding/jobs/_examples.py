"""From a user's features to the examples' shapes and the background marks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....base.errors import InputError
from ....base.progress import Progress
from ....base.window import Source
from ....io.georeference.grid import Grid
from ....io.vector.burning import runs_under
from ....ops.geometry import wkb
from ....ops.geometry.feature import Feature, lines_of, parts_of
from ....ops.graph.runs import Runs
from ....runner.steps.marking import rasterise_features
from ....runner.steps.marks import marks_by_feature
from ....runner.workspace import Workspace

# An example needs so many pixels to have a shape.
LEAST_PIXELS = 4
# A feature's part under this share of its largest is a crumb of that, and no example.
_CRUMB = 0.25
_MOST_IDS_LISTED = 10
# Examples are compared only if they share a square of this side.
_SQUARE = 128


class Example(NamedTuple):
    """The pixels of an outline or of a click, and the id of its feature."""

    pixels: Runs
    id: int | str
    is_outline: bool


def marked_examples(
    work: Workspace, features: Sequence[Feature], grid: Grid, source: Source, progress: Progress
) -> list[Example]:
    """Return an example for each connected part of each feature that has valid pixels.

    An outline stays whole across nodata, such as a scan gap.
    """
    examples, features = [], [_filled(feature) for feature in features]
    for feature, parts in marks_by_feature(work, features, grid, source, "examples", progress):
        areas = [part for part in parts_of(feature) if part.dimension == 2]
        if areas:
            drawn = Runs.union([Runs(*runs_under(area, grid, Progress())) for area in areas])
            whole = drawn.touching(Runs.union(parts))
            valid = Runs.union(parts)
            # Of one that is mostly on nodata, only the rest is known.
            parts = whole.components() if valid.area < whole.area < 2 * valid.area else parts
        least = _CRUMB * max(part.area for part in parts)
        examples += [Example(part, feature.id, bool(areas)) for part in parts if part.area >= least]
    return examples


def _filled(feature: Feature) -> Feature:
    """Return a feature of closed lines as the polygons inside them, and any other as it is."""
    lines = lines_of(feature)
    if not lines or any(len(line) < 4 or (line[0] != line[-1]).any() for line in lines):
        return feature
    return feature._replace(wkb=wkb.multipolygon([wkb.polygon([line]) for line in lines]))


def background_marks(
    work: Workspace, features: Sequence[Feature], grid: Grid, source: Source, progress: Progress
) -> list[Runs]:
    """Return the connected parts of each background feature."""
    runs = rasterise_features(work, features, grid, source, "background marks", progress)
    order = np.argsort(runs.owners, kind="stable")
    marks = []
    for own in np.split(order, np.flatnonzero(np.diff(runs.owners[order])) + 1):
        pixels = Runs.union([Runs(runs.rows[own], runs.starts[own], runs.stops[own])])
        marks += pixels.components()
    return marks


def large_enough(examples: Sequence[Example], progress: Progress) -> list[Example]:
    """Return the examples that have a shape. Warn of the others, and refuse if that is all."""
    tiny = [example for example in examples if example.pixels.area < LEAST_PIXELS]
    cause = f"of one pixel, or too few for a shape, which takes {LEAST_PIXELS} ({named(tiny)})"
    if len(tiny) == len(examples):
        raise InputError(
            f"The examples are {cause}. Outline whole objects, or use a finer image. For single "
            "pixels of one material, use Classify."
        )
    if tiny:
        progress.warn(f"Some examples are left out: they are {cause}.")
    return [example for example in examples if example.pixels.area >= LEAST_PIXELS]


def distinct(examples: Sequence[Example], progress: Progress) -> list[Example]:
    """Return the examples less each that is mostly one with an earlier, so none counts twice."""
    kept, repeated = [], []
    by_square: dict[tuple[int, int], list[Runs]] = {}
    for example in examples:
        pixels = example.pixels
        squares = list(zip(*pixels.coarsened(_SQUARE).evenly(pixels.area)))
        earlier = (runs for square in squares for runs in by_square.get(square, ()))
        if any(2 * pixels.overlap(runs).sum() > min(pixels.area, runs.area) for runs in earlier):
            repeated.append(example)
            continue
        kept.append(example)
        for square in squares:
            by_square.setdefault(square, []).append(pixels)
    if repeated:
        progress.warn(
            f"Some examples mark the same object as another, which counts once: {named(repeated)}."
        )
    return kept


def named(examples: Sequence[Example]) -> str:
    """Return the examples' features as words."""
    ids = list(dict.fromkeys(str(example.id) for example in examples))
    more = ", ..." if len(ids) > _MOST_IDS_LISTED else ""
    return f"{'features' if len(ids) > 1 else 'feature'} {', '.join(ids[:_MOST_IDS_LISTED])}{more}"
