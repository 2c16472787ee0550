"""One scene's coast, from its bands to its lines in pixel coordinates."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ....base.errors import InputError, check_choice
from ....base.paths import PathLike
from ....base.progress import Progress, quietly
from ....base.window import Reader, Window
from ....io.bands.roles import ROLES, resolve_roles
from ....io.memory.in_memory import InMemory
from ....io.raster.doubts import doubts_about_selection
from ....io.raster.offsets import hidden_offset
from ....io.raster.reader import Raster, RasterLike, Selection, as_raster, without_fill
from ....io.vector.features import Features
from ....ops.geometry.contours import Ring, Steps, join_steps, trace_window
from ....ops.graph.runs import Runs
from ....runner.workspace import Workspace
from ...templates.jobs.binding import bind_template, report_roles
from ...templates.matcher import Matcher
from ...templates.template import Template
from ...templates.template_file import as_template, shipped_templates
from ..markers import sides_of_template
from ..options import METHODS
from ..stretches import SHORTEST, Stretch, stretches_of
from ._doubts import report_left_out, warn_of_doubt
from ._given_clouds import Masked, given_clouds
from ._passes import Options, Parting, part_sea_from_land
from ._report import report_gaps, warn_of_no_coast
from ._scene import USUAL_METRES, Scene, lay_guide, mark_samples, needed_roles, roles_in_use


class Choices(NamedTuple):
    """The user's settings, which hold for any scene."""

    roles: Mapping[str, int] | None
    method: str
    shore: Template | None
    is_shipped: bool
    min_area: float
    min_island: int | None
    guide_distance: float
    clouds: Raster | None
    find_clouds: bool

    @classmethod
    def of(
        cls,
        roles: Mapping[str, int] | None,
        method: str,
        template: Template | PathLike | InMemory | None,
        min_area: float,
        min_island: int | None,
        guide_distance: float,
        clouds: RasterLike | None,
        find_clouds: bool,
    ) -> Choices:
        """Check a public function's arguments, and open what they name."""
        check_choice("method", method, METHODS)
        if template is not None and method != "template":
            raise InputError("Bagli and Soille's method uses no template. Remove one or the other.")
        shore = None if template is None else as_template(template)
        # By what it holds, so that its file, or the designer's copy, gives the same line.
        is_shipped = shore is not None and shore in map(as_template, shipped_templates())
        mask = None if clouds is None else as_raster(clouds)
        if not 0 <= min_area < np.inf:
            raise InputError(f"The smallest island is {min_area:g}. Give square metres from 0.")
        sizes = min_area, min_island, guide_distance
        return cls(roles, method, shore, is_shipped, *sizes, mask, find_clouds)

    @property
    def files(self) -> list[str]:
        """What no output may replace."""
        return self.clouds.files if self.clouds else []


class Steering(NamedTuple):
    """The features that say which water is the sea."""

    sea_samples: Features | None
    land_samples: Features | None
    guide: Features | None


class Trace(NamedTuple):
    """A scene's coast. It can be read for as long as its workspace is open.

    Attributes
    ----------
    roles
        The bands that were read.
    rings, lines
        The outlines of the sea, and the parts of them that are coast.
    confidences
        The probability that each vertex of each line is right.
    is_blind
        Whether cloud leaves nothing known.
    is_template_at_fault
        Whether there is no line with the template, and one without it.
    """

    scene: Scene
    roles: Mapping[str, int]
    parting: Parting
    rings: list[Ring]
    lines: list[np.ndarray]
    confidences: list[np.ndarray]
    is_blind: bool
    options: Options
    is_template_at_fault: bool

    def stretches(self) -> list[Stretch]:
        """Return the lines, cut where doubt begins and ends."""
        shortest = round(SHORTEST / self.parting.scene.pixel) * self.parting.scene.step
        lines = zip(self.lines, self.confidences)
        return [stretch for line in lines for stretch in stretches_of(*line, shortest)]

    def report(self, progress: Progress) -> None:
        """Say how many lines there are, where they may be wrong, and why any coast is missing."""
        progress.info(f"Lines traced: {len(self.lines)}.")
        if not self.is_blind:
            report_left_out(self.parting, self.options.min_area, progress)
        if self.lines:
            report_gaps(self.scene, self.parting, self.lines, progress)
            warn_of_doubt(self.scene, self.parting, self.stretches(), progress)
        else:
            causes = bool(self.rings), self.is_template_at_fault
            warn_of_no_coast(self.scene, self.parting, *causes, progress)


class Tracer:
    """Making one checks the bands and the guide, so that a run can fail early."""

    def __init__(
        self, raster: Raster, choices: Choices, steering: Steering, progress: Progress
    ) -> None:
        # A black area that counted as data would be sea.
        self._raster, self._choices, self._steering = without_fill(raster), choices, steering
        (sea, land, guide), shore = steering, choices.shore
        is_steered = guide is not None or (sea is not None and land is not None)
        may_use_colour = shore is None and choices.method == "template"
        self._needed = needed_roles(self._raster, choices.roles, may_use_colour, is_steered)
        self._needed |= {*(shore.roles if shore else ())}
        self._roles = resolve_roles(raster.bands, choices.roles, self._needed)
        self._guide = (
            None
            if guide is None
            else lay_guide(guide, choices.guide_distance, raster.grid, progress)
        )

    def trace(self, work: Workspace, progress: Progress) -> Trace:
        """Run all the passes."""
        steps = progress.steps(
            choosing=0.1, masking=0.2, loading=2, marking=0.2, parting=10, tracing=1
        )
        raster, grid, choices = self._raster, self._raster.grid, self._choices
        roles = roles_in_use(
            work, raster, self._roles, self._needed, choices.method, steps.choosing
        )
        report_roles(
            raster, {role: roles[role] for role in ROLES if role in roles}, choices.roles, progress
        )
        selection, matcher = _bands_to_read(
            raster, roles, choices.shore, choices.is_shipped, progress
        )
        mask = choices.clouds
        masked = Runs.none() if mask is None else given_clouds(work, mask, grid, steps.masking)
        source = work.hold(selection, steps.loading)
        source = Masked(source, masked) if masked.area else source
        samples = mark_samples(work, grid, source, *self._steering[:2], steps.marking)
        scene = Scene(source, grid, tuple(roles), *samples, self._guide, masked)
        area = (
            choices.min_area
            if choices.min_island is None
            else choices.min_island * scene.pixel_area
        )
        options = Options(choices.method, matcher, choices.is_shipped, area, choices.find_clouds)
        if scene.metres is None:
            progress.info(f"The raster has no CRS, so sizes take its pixels for {USUAL_METRES} m.")
        if "nir" not in roles:
            progress.info("With no near-infrared band, the line follows colour, and is less exact.")
        parting = part_sea_from_land(work, scene, options, steps.parting)

        task = functools.partial(_trace, parting.read, grid.shape)
        traces = work.map_tiles(task, grid.shape, steps.tracing, 24, halo=1)
        rings = list(join_steps([part for _, part in traces]))
        lines = [line for ring in rings for line in ring.free_lines()]
        is_blind = parting.is_overcast and not lines
        lines = self._guide.confine(lines) if self._guide else lines
        is_at_fault = bool(matcher and not lines and self._has_a_plain_coast(work, progress))
        confidences = _confidences(parting, lines)
        return Trace(
            scene, roles, parting, rings, lines, confidences, is_blind, options, is_at_fault
        )

    def _has_a_plain_coast(self, work: Workspace, progress: Progress) -> bool:
        """Say whether there is a line without the template."""
        quiet = quietly(progress)
        plain = Tracer(self._raster, self._choices._replace(shore=None), self._steering, quiet)
        return bool(plain.trace(work, quiet).lines)


def _bands_to_read(
    raster: Raster,
    roles: Mapping[str, int],
    shore: Template | None,
    is_shipped: bool,
    progress: Progress,
) -> tuple[Selection, Matcher | None]:
    """Return the bands of the roles and of any template, and that template's matcher."""
    if shore is None:
        selection = raster.select(list(roles.values()))
        progress.warn_of(doubts_about_selection(selection))
        return selection, None
    matcher, selection = bind_template(shore, raster, roles, progress, [*roles.values()])
    # The user's own thresholds may be meant for the numbers as they are.
    if not is_shipped and (offset := hidden_offset(selection)):
        progress.warn(
            f"{offset}, and the template reads them as they are, which is wrong if it is for "
            "reflectance. If they come from such a product, Import scene gives its exact "
            "reflectance."
        )
    sides_of_template(matcher)
    return selection, matcher


def _confidences(parting: Parting, lines: list[np.ndarray]) -> list[np.ndarray]:
    """Give each vertex the confidence of the nearest edge pixel."""
    edges = parting.edges
    tree = cKDTree((np.column_stack([edges.cols, edges.rows]) + 1 / 2) * parting.scene.step)
    # Where only a sample has made land, there may be no edge pixel at all.
    right = np.append(edges.right, 1)
    return [right[tree.query(line)[1]] for line in lines]


def _trace(read_field: Reader, shape: tuple[int, int], window: Window) -> Steps:
    return trace_window(read_field(window.grown(1)), window, shape)
