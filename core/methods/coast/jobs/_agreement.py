"""What the dates of a series share: where the coast usually is, and which water is the sea."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from ....base.errors import InputError
from ....base.progress import Progress
from ....io.dates.iso import YEAR
from ....ops.geometry import wkb
from ....ops.geometry.feature import Feature
from .. import date_consensus, ground_change
from ..date_consensus import Evidence
from ._archive import Archive, Dated
from ._batch import Batch, Placed
from ._pixels import water_index_at

# The dates on each side that judge a coast. More outvote a longer run of bad ones, and blur change.
_WITNESSES = 5
# A scene is traced again if it has land all round this share of another date's coast, as far as it
# shows that coast; and it must show at least so many vertices of it.
_MISSED_SHARE, _FEWEST_MISSED = 0.5, 30
# The second attempt stands if no more than this share of it strays.
_MOST_STRAYING = 0.25
# The baseline's date loses this share of its standing at either end of the series.
_OFF_CENTRE = 0.3
_FAULTS = {
    Evidence.DATES: "lies far from the coast of the dates both before and after it",
    Evidence.CLOUD: "runs out to sea along the edge of a cloud",
    Evidence.GROUND: "leaves the other dates' coast over ground that does not look like the water "
    "or land it is taken for, as under a shadow or haze",
    Evidence.OTHER_WATER: "follows a lagoon or another water that other dates show too",
}


def settle(batch: Batch, scenes: list[Dated], progress: Progress) -> None:
    """Drop what the evidence shows to be no coast, and trace again the scenes that missed the sea.

    Parameters
    ----------
    scenes
        In order of time. A second attempt takes the place of the first.
    """
    judging, retracing = progress.split(2, 1)
    for index in judging.each(range(len(scenes))):
        if scenes[index].has_line:
            _judge(batch, scenes, index)
    if batch.guide is None:
        for index, part in zip(range(len(scenes)), retracing.split(*[1] * len(scenes))):
            part.advance_to(0)
            if model := _missed_coast(batch.archive, scenes, index):
                _retrace(batch, scenes, index, model, part)
    for scene in scenes:
        _explain(scene)


def usual_coast(
    archive: Archive, scenes: Sequence[Dated]
) -> Iterator[tuple[Dated, list[np.ndarray]]]:
    """Yield the lines of the most typical date, and then others' where that one did not see."""
    places = abs(np.linspace(-1, 1, len(scenes)))
    merits = [scene.standing * (1 - _OFF_CENTRE * place) for scene, place in zip(scenes, places)]
    chosen: list[Dated] = []
    for index in np.argsort(merits, kind="stable")[::-1]:
        scene, lines = scenes[index], archive.kept(scenes[index])
        for other in filter(scene.overlaps, chosen):
            if lines:
                points = other.seen_from(scene, np.vstack(lines))
                lines = date_consensus.stretches(lines, archive.shore(other).side(points) == 0)
        if lines:
            chosen.append(scene)
            yield scene, lines


def _witnesses(scenes: Sequence[Dated], index: int) -> list[Dated]:
    """Return the nearest dates before and after that have a line in the same place."""
    own = scenes[index]
    sides = (reversed(scenes[:index]), scenes[index + 1 :])
    useful = ((other for other in side if other.has_line and own.overlaps(other)) for side in sides)
    return [other for side in useful for other in itertools.islice(side, _WITNESSES)]


def _judge(batch: Batch, scenes: Sequence[Dated], index: int) -> None:
    archive, scene, others = batch.archive, scenes[index], _witnesses(scenes, index)
    shore, pixel = archive.shore(scene), max(own.pixel for own in (scene, *others))
    reach = date_consensus.tolerance(pixel)
    offsets = [archive.shore(o).offsets(o.seen_from(scene, shore.points), reach) for o in others]
    years = np.array([other.seconds - scene.seconds for other in others]) / YEAR
    found = date_consensus.compare(
        shore, np.reshape(offsets, (-1, len(shore.points))), years, pixel
    )
    evidence = np.where(found.is_contradicted, Evidence.DATES, Evidence.NONE)
    # Only what the dates leave open costs a look at the pixels.
    is_open = found.is_suspect & ~found.is_contradicted
    if is_open.sum() >= date_consensus.SHORTEST_REMNANT:
        moves, witnesses = found.offsets[is_open], found.witnesses[is_open]
        points = ground_change.sample_points(
            shore.points[is_open], abs(moves)[:, None] / shore.size
        )
        # A file that has become unreadable gives no evidence.
        with contextlib.suppress(InputError):
            own = ground_change.View(shore.side(points), water_index_at(batch, scene, points))
            theirs = _witnessed(batch, scene, others, witnesses, points, moves < 0)
            evidence[is_open] = ground_change.evidence(own, theirs, moves > 0)
    verdict = date_consensus.judge(shore, found, evidence)
    scene.standing = verdict.standing * bool(verdict.lines)
    scene.dropped, scene.unconfirmed = verdict.dropped, verdict.unconfirmed
    archive.keep(scene, verdict.lines)


def _witnessed(
    batch: Batch,
    scene: Dated,
    others: Sequence[Dated],
    witnesses: np.ndarray,
    points: np.ndarray,
    needs_index: np.ndarray,
) -> ground_change.View:
    """Return what each vertex's own witness shows at that vertex's points in a scene."""
    view = ground_change.View(np.zeros(points.shape[:2], int), np.full(points.shape[:2], np.nan))
    for number in np.unique(witnesses):
        other, chosen = others[number], witnesses == number
        there = other.seen_from(scene, points[:, chosen].reshape(-1, 2)).reshape(len(points), -1, 2)
        view.sides[:, chosen] = batch.archive.shore(other).side(there)
        if needs_index[chosen].any():
            view.wetness[:, chosen] = water_index_at(batch, other, there)
    return view


def _explain(scene: Dated) -> None:
    """Say on what evidence any of a scene's line is left out, and what stays unconfirmed."""
    if scene.dropped and not scene.standing:
        scene.entry.reason = (
            f"Its line {_FAULTS[max(scene.dropped, key=scene.dropped.__getitem__)]}."
        )
        return
    for kind, share in scene.dropped.items():
        scene.entry.notes.append(
            f"{max(share, 0.01):.0%} of its line {_FAULTS[kind]}, and is left out."
        )
    for way, sign in (("landward", -1), ("seaward", 1)):
        if len(moves := abs(scene.unconfirmed[sign * scene.unconfirmed > 0])):
            scene.entry.notes.append(
                f"Part of its line lies about {np.median(moves):.0f} m {way} of the other dates' "
                "coast. It is kept, as nothing shows it to be wrong, but no other date confirms "
                "it: look at the scene."
            )


def _missed_coast(archive: Archive, scenes: Sequence[Dated], index: int) -> Dated | None:
    """Return a date near by whose coast this scene shows, but takes for dry land."""
    scene = scenes[index]
    if scene.is_blind or (scene.has_line and not scene.dropped and not len(scene.unconfirmed)):
        return None
    model = max(_witnesses(scenes, index), key=lambda other: other.standing, default=None)
    return model if model and model.standing and _misses(archive, scene, model) else None


def _misses(archive: Archive, scene: Dated, model: Dated) -> bool:
    """Say whether a scene has dry land round most of what it shows of another date's coast."""
    reach = date_consensus.tolerance(max(scene.pixel, model.pixel))
    points = scene.seen_from(model, np.vstack(archive.kept(model)))
    offsets = archive.shore(scene).offsets(points, reach)
    missed = (offsets < -reach).sum()
    return bool(missed >= max(_FEWEST_MISSED, _MISSED_SHARE * (~np.isnan(offsets)).sum()))


def _retrace(
    batch: Batch, scenes: list[Dated], index: int, model: Dated, progress: Progress
) -> None:
    first, entry = scenes[index], scenes[index].entry
    lines = [Feature(wkb.line(model.grid.to_map(line))) for line in batch.archive.kept(model)]
    said = entry.reason, entry.notes
    stem = first.stem.with_name(f"{first.stem.name}-again")
    second = batch.trace(entry, stem, progress, Placed(lines, model.grid.crs))
    # Where the beach has really grown, the guide finds no sea either, and only cuts the line short.
    if second and second.has_line and not _misses(batch.archive, second, model):
        scenes[index] = second
        _judge(batch, scenes, index)
        if sum(second.dropped.values()) <= _MOST_STRAYING and second.standing > first.standing:
            entry.notes.append(
                f"It missed the sea alone, so the coast of {model.entry.date} guided it."
            )
            return
    scenes[index], (entry.reason, entry.notes) = first, said
