"""From a user's features to the examples' shapes and the background marks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....base.errors import InputError
from ....base.progress import Progress
from ....base.window import Source
from ....io.georeference.grid import Grid
from ....ops.geometry.feature import Feature, parts_of
from ....ops.graph.runs import Runs
from ....runner.steps.marking import rasterise_features
from ....runner.steps.marks import marks_by_feature
from ....runner.workspace import Workspace

# An example needs so many pixels to have a shape.
LEAST_PIXELS = 4
# A feature's part under this share of its largest is a crumb of that, and no example.
_CRUMB = 0.25
_MOST_IDS_LISTED = 10


class Example(NamedTuple):
    """The pixels of an outline or of a click, and the id of its feature."""

    pixels: Runs
    id: int | str
    is_outline: bool


def marked_examples(
    work: Workspace, features: Sequence[Feature], grid: Grid, source: Source, progress: Progress
) -> list[Example]:
    """Return an example for each connected part of each feature's valid pixels."""
    examples = []
    for feature, parts in marks_by_feature(work, features, grid, source, "examples", progress):
        is_outline = any(part.dimension == 2 for part in parts_of(feature))
        least = _CRUMB * max(part.area for part in parts)
        examples += [Example(part, feature.id, is_outline) for part in parts if part.area >= least]
    return examples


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
    cause = f"of one pixel, or under {LEAST_PIXELS}, and so have no shape ({named(tiny)})"
    if len(tiny) == len(examples):
        raise InputError(
            f"The examples are {cause}. Outline whole objects, or use a finer image. For single "
            "pixels of one material, use Classify."
        )
    if tiny:
        progress.warn(f"Some examples are left out: they are {cause}.")
    return [example for example in examples if example.pixels.area >= LEAST_PIXELS]


def distinct(examples: Sequence[Example]) -> list[Example]:
    """Return the examples less each that lies mostly in earlier ones, so that none counts twice."""
    kept = []
    by_row: dict[int, list[Runs]] = {}
    for example in examples:
        pixels = example.pixels
        bands = range(int(pixels.rows[0]) >> 6, (int(pixels.rows[-1]) >> 6) + 1)
        earlier = Runs.union(
            [Runs.none(), *(runs for band in bands for runs in by_row.get(band, ()))]
        )
        if 2 * pixels.overlap(earlier).sum() <= pixels.area:
            kept.append(example)
            for band in bands:
                by_row.setdefault(band, []).append(pixels)
    return kept


def named(examples: Sequence[Example]) -> str:
    """Return the examples' features as words."""
    ids = list(dict.fromkeys(str(example.id) for example in examples))
    more = ", ..." if len(ids) > _MOST_IDS_LISTED else ""
    return f"{'features' if len(ids) > 1 else 'feature'} {', '.join(ids[:_MOST_IDS_LISTED])}{more}"
