"""What the log says of where a line may be wrong, and of the land and water that it leaves out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....base.progress import Progress
from ....io.vector.rows import line_measurer
from ....ops.graph.runs import Runs
from ..markers import DRY, TemplateFlagger
from ..options import DOUBTFUL
from ..stretches import SHORTEST, Stretch
from ..surface import Surface
from ._passes import Parting
from ._places import area_in_words, length_in_words, place_in_words
from ._scene import Scene
from ._survey import MOST_SAMPLES

# So many doubtful stretches are named, the longest first.
_MOST_NAMED = 3
# Water beside the sea is warned of from this share of the sea's area; and so is a template's sea
# that has this share of dry ground. Lower also warns of more ponds, and of wide beaches.
_NOTABLE_SHARE = 0.2


def warn_of_doubt(
    scene: Scene, parting: Parting, stretches: Sequence[Stretch], progress: Progress
) -> None:
    """Say how much of the line is doubtful, and where."""
    grid, measure, flagged = scene.grid, line_measurer(scene.grid), parting.flagged
    has_template = flagged is not None and isinstance(flagged.flagger, TemplateFlagger)
    if flagged is not None and has_template:
        water = Surface.of_bytes(flagged.surface.at(*parting.bodies.sea.evenly(MOST_SAMPLES))).water
        if (share := np.mean(water < DRY)) > _NOTABLE_SHARE:
            progress.warn(
                f"The line may be no coast: {share:.0%} of what the template takes for the sea "
                "looks like dry land. Make the template on a shore, or run without it. To map "
                "another kind of edge, use the hit-or-miss transform."
            )
    lengths = np.array([measure(own.points, grid.to_map(own.points)) for own in stretches])
    doubted = lengths * [own.confidence < DOUBTFUL for own in stretches]
    if not doubted.any():
        return
    longest = np.argsort(-doubted, kind="stable")[: min(np.count_nonzero(doubted), _MOST_NAMED)]
    middles = (stretches[own].points[len(stretches[own].points) // 2] for own in longest)
    places = "; ".join(place_in_words(grid, middle) for middle in middles)
    share = doubted.sum() / lengths.sum()
    advice = (
        "The template does not fit there, and the line may follow another edge. Choose another "
        "template, or use none to get the waterline."
        if has_template
        else "Look there, and add a sea or a land sample where it is wrong."
    )
    progress.warn(
        f"About {length_in_words(scene, doubted.sum())} of the line, or {max(share, 0.01):.0%}, "
        f"is doubtful, with a confidence under {DOUBTFUL}: most of all {places}. {advice}"
    )


def report_left_out(parting: Parting, min_area: float, progress: Progress) -> None:
    """Say what is too small to be drawn, and which open water counts as land."""
    scene, (sea, others, minor, *_) = parting.scene, parting.bodies
    if parting.specks.area:
        count, _, place = _largest(scene, parting.specks)
        progress.info(
            f"Islets under {min_area:,.0f} square metres, which count as sea: {count}, with "
            f"{area_in_words(scene, parting.specks.area)} in all. The largest is {place}. To keep "
            "them, lower 'Smallest island (square metres)' (MIN_AREA)."
        )
    if sea.area and scene.metres and parting.flagged and parting.flagged.flagger.sea_radius:
        width = (2 * int(parting.flagged.flagger.sea_radius) + 1) * scene.metres
        progress.info(f"Creeks under about {length_in_words(scene, width)} wide count as land.")
    # Where cloud parts the sea, its pieces are no ponds.
    minor = minor.without(minor.touching(Runs.union([parting.hidden, scene.masked]).grown()))
    if minor.area:
        _, pixels, place = _largest(scene, minor)
        progress.warn(
            f"Water of about {area_in_words(scene, pixels)} {place} counts as sea, since it runs "
            "out of the scene. If it is a pond, a lake or a river, add a land sample in it."
        )
    others = others.without(parting.hidden)
    if others.area:
        count, pixels, place = _largest(scene, others)
        near = others.touching(sea.dilated(SHORTEST / scene.pixel)) if sea.area else others
        is_notable = near.area > _NOTABLE_SHARE * sea.area
        if is_notable:
            _, pixels, place = _largest(scene, near)
        more = f" Other such waters: {count - 1}." if count > 1 else ""
        (progress.warn if is_notable else progress.info)(
            f"Open water of about {area_in_words(scene, pixels)} {place} counts as land, as a "
            f"lake, a lagoon or a pond. If it is sea, add a sea sample in it.{more}"
        )


def _largest(scene: Scene, pixels: Runs) -> tuple[int, int, str]:
    """Return the number of a set's parts, and the pixels and the place of the largest."""
    parts = pixels.parts()
    areas = np.bincount(parts, pixels.stops - pixels.starts)
    own = pixels.where(parts == areas.argmax())
    run = np.argmax(own.stops - own.starts)
    middle = np.array([(own.starts[run] + own.stops[run]) / 2, own.rows[run] + 1 / 2])
    return len(areas), int(areas.max()), place_in_words(scene.grid, middle * scene.step)
