"""Features as clicks: the pixels that each marks, and the order in which they were made."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError
from ...base.options import ORDER_FIELD
from ...base.progress import Progress
from ...base.window import Source
from ...io.georeference.grid import Grid
from ...ops.geometry.feature import Feature
from ...ops.graph.runs import Runs
from ..workspace import Workspace
from .marking import mark_pixels, rasterise_features


class Mark(NamedTuple):
    """A connected point, line or area on the object or the background, and any order number."""

    is_seed: bool
    pixels: Runs
    order: float | None

    @property
    def key(self) -> tuple[bool, bytes]:
        """A hashable value that is equal for marks of the same pixels and kind."""
        return self.is_seed, np.array(self.pixels).tobytes()


def order_of(feature: Feature, subject: str) -> float | None:
    """Return the number in a feature's `ORDER_FIELD`, if there is one."""
    if feature.value is None or str(feature.value).strip() == "":
        return None
    try:
        order = float(str(feature.value))
    except ValueError as error:
        raise InputError(
            f"Feature {feature.id} of the {subject} has '{feature.value}' in its field "
            f"'{ORDER_FIELD}'. Give whole numbers, or rename the field."
        ) from error
    return order if np.isfinite(order) else None


def marks_of(
    work: Workspace,
    features: Sequence[Feature],
    is_seed: bool,
    grid: Grid,
    source: Source,
    progress: Progress,
) -> list[Mark]:
    """Return a mark for each connected part of each feature's valid pixels."""
    subject = "markers" if is_seed else "background clicks"
    return [
        Mark(is_seed, part, order_of(feature, subject))
        for feature, parts in marks_by_feature(work, features, grid, source, subject, progress)
        for part in parts
    ]


def marks_by_feature(
    work: Workspace,
    features: Sequence[Feature],
    grid: Grid,
    source: Source,
    subject: str,
    progress: Progress,
) -> Iterator[tuple[Feature, list[Runs]]]:
    """Yield each feature that has valid pixels, with their connected parts."""
    marked = mark_pixels(work, features, grid, source, subject, progress)
    owners, firsts = np.unique(marked.owners, return_index=True)
    for owner, rows, cols in zip(owners, *(np.split(column, firsts[1:]) for column in marked[:2])):
        yield features[owner], Runs.of_pixels(rows, cols).components()


def area_of(
    work: Workspace, features: Sequence[Feature], grid: Grid, source: Source, progress: Progress
) -> Runs:
    """Return the pixels of the polygons that confine an object."""
    return Runs.union(
        [
            Runs(
                *rasterise_features(work, features, grid, source, "confining polygons", progress)[
                    :3
                ]
            )
        ]
    )


def confined(marks: list[Mark], within: Runs, progress: Progress) -> list[Mark]:
    """Return the marks without the seeds' pixels that lie outside an area."""
    cut = [
        mark._replace(pixels=mark.pixels.within(within)) if mark.is_seed else mark for mark in marks
    ]
    kept = [mark for mark in cut if mark.pixels.area]
    if not any(mark.is_seed for mark in kept):
        raise InputError("No marker lies in the area that confines the object. Move one into it.")
    if len(kept) < len(marks):
        progress.warn(f"Markers outside the confining area are left out: {len(marks) - len(kept)}.")
    return kept


def check_apart(marks: Sequence[Mark]) -> None:
    """Refuse a pixel that is marked both ways."""
    seeds, background = (
        Runs.union([Runs.none(), *(mark.pixels for mark in marks if mark.is_seed == side)])
        for side in (True, False)
    )
    shared = seeds.within(background)
    if shared.area:
        raise InputError(
            f"A seed and a background click mark the same pixel, at row {shared.rows[0]} and "
            f"column {shared.starts[0]}. Move or remove one of them."
        )
