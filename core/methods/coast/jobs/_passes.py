"""The passes over a scene that tell sea from land."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ....base.progress import Progress
from ....base.window import Reader, Window
from ....ops.graph.runs import Runs
from ....runner.workspace import Workspace
from ...templates.matcher import Matcher
from ..bagli import BagliFlagger
from ..edges import Edges
from ..markers import Flagger, TemplateFlagger
from . import _field as fields
from ._bodies import Bodies, find_bodies
from ._closing import close_coast
from ._clouds import Seen, hide_clouds, weigh_edges
from ._flagging import Flagged, flag_pixels
from ._scale import enlarged, shrunk
from ._scene import Scene
from ._survey import CoastSurvey, survey

# In metres. An RGB image with finer pixels was taken from below the clouds, and its white is surf.
_AERIAL = 2


class Options(NamedTuple):
    """The user's choices.

    Attributes
    ----------
    matcher, is_shipped
        Those of any shore template.
    min_area
        In square metres.
    """

    method: str
    matcher: Matcher | None
    is_shipped: bool
    min_area: float
    find_clouds: bool


class Parting(NamedTuple):
    """Sea and land.

    Attributes
    ----------
    read
        A reader of the field, on the image's own pixels.
    scene
        The scene on the pixels on which it was parted. All that follows is on those.
    hidden
        What is nodata in the field since the image does not show it.
    specks
        The land that is too small, and counts as sea.
    is_overcast
        Whether cloud covers so much that, without a line, nothing is known.
    """

    read: Reader
    scene: Scene
    flagged: Flagged | None
    bodies: Bodies
    edges: Edges
    hidden: Runs
    specks: Runs
    is_overcast: bool


def part_sea_from_land(
    work: Workspace, fine: Scene, options: Options, progress: Progress
) -> Parting:
    """Run all the passes."""
    # A template's shapes are laid out on the image's own pixels, as is Bagli's line.
    is_default = options.matcher is None and options.method == "template"
    is_fine = is_default and fine.pixel_area < fine.pixel**2 / 2
    steps = progress.steps(
        shrinking=4 * is_fine,
        surveying=1,
        finding=5,
        closing=3,
        cleaning=1,
        weighing=1,
        hiding=0.5,
        enlarging=12 * is_fine,
    )
    scene, none = shrunk(work, fine, steps.shrinking) if is_fine else fine, Runs.none()
    surveyed = survey(work, scene, steps.surveying)
    if surveyed is None:
        bodies = Bodies(none, none, none, none, 0)
        return Parting(_nothing, scene, None, bodies, Edges.none(), none, none, True)
    flagged, bodies = _find_sea(work, scene, surveyed, options, steps.finding)
    field = close_coast(work, scene, flagged, bodies.sea, steps.closing)
    clean = functools.partial(fields.clean, work, surveyed.levels, options.min_area)
    cleaned = clean(scene, field, bodies.sea, steps.cleaning)
    edges = weigh_edges(work, scene, flagged, cleaned.read, steps.weighing)
    is_aerial = surveyed.levels.is_colour and fine.pixel_area < _AERIAL**2
    find_clouds = options.find_clouds and not is_aerial
    read, hidden = (
        hide_clouds(work, scene, flagged, bodies, cleaned, edges, steps.hiding)
        if find_clouds
        else Seen(cleaned.read, none)
    )
    if scene.step > 1:
        placing, cleaning = steps.enlarging.split(2, 1)
        field = enlarged(work, fine, scene, read, surveyed.levels, placing)
        read = clean(fine, field, bodies.sea.enlarged(scene.step), cleaning).read
    specks = cleaned.lands.pixels_of(cleaned.is_speck)
    is_overcast = find_clouds and flagged.is_overcast
    return Parting(read, scene, flagged, bodies, edges, hidden, specks, is_overcast)


def _find_sea(
    work: Workspace, scene: Scene, surveyed: CoastSurvey, options: Options, progress: Progress
) -> tuple[Flagged, Bodies]:
    """Find the sea's bodies; again with a stricter template, if one leaks to a land sample."""
    levels = surveyed.levels
    flaggers: list[Flagger]
    if options.matcher is not None:
        flaggers = [TemplateFlagger(levels, options.matcher, options.is_shipped)]
    elif options.method == "bagli":
        flaggers = [BagliFlagger(levels, surveyed.means)]
    else:
        # A line of land samples is meant to meet the sea, and only a point shows a leak.
        marks = scene.land_samples
        has_point = marks.area > 0 and 1 in np.bincount(marks.parts(), marks.stops - marks.starts)
        flaggers = [Flagger(levels), *[Flagger(levels, is_strict=True)] * has_point]
    attempts = []
    for flagger, part in zip(flaggers, progress.split(9, 1)):
        flagging, labelling = part.split(4, 1)
        flagged = flag_pixels(work, scene, surveyed, flagger, flagging)
        attempts.append((flagged, find_bodies(work, scene, flagged, labelling)))
        if not attempts[-1][1].leaks:
            break
    return min(attempts, key=lambda attempt: attempt[1].leaks)


def _nothing(window: Window) -> np.ndarray:
    return np.full(window.shape, fields.NODATA, np.uint8)
