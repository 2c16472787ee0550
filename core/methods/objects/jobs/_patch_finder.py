"""The patch that one click changes, however far it reaches.

The proposals vote in a viewport round the click. A patch that reaches the viewport's side is grown
beyond it by its colour. Where colour cannot tell it from its surroundings, or the viewport shows no
clear patch, the vote is repeated in a viewport that is zoomed out.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ....base.progress import Progress
from ....base.window import Source, Window
from ....io.raster.cache import CachedSource
from ....io.raster.reader import Selection
from ....ops.graph.runs import Runs
from ....ops.spectral.local_mnf import LocalAxes
from ....runner.pool import run_cancellable, run_tasks
from ....runner.steps.downsampling import in_cells
from ....runner.workspace import Workspace
from ..click_graph import Click
from ..colour_model import colour_model, connected_parts
from ..vote import VotedPatch, voted_patch
from ..window_analysis import WindowAnalysis
from ._region_growing import ProjectedImage, VoronoiCell, grow_by_colour, with_refined_edge
from ._viewports import SIDE, Viewport, furthest_zoom

# The share of the working memory for decoded blocks.
_CACHE_SHARE = 0.15
# The bytes for each pixel of a `WindowAnalysis`: at its peak, beside the bands, and once built.
_PEAK_BYTES, _ANALYSIS_BYTES = 400, 220
# The support of an object's pixel in a viewport where nothing has voted yet.
_INHERITED_SUPPORT = 0.9
# Below this expected IoU, a first click is also judged zoomed out. Higher finds more large, varied
# objects, and slows more clicks.
_CONFIDENT_IOU = 0.6
# The zoomed-out patch is taken if it has so many pixels of the image, and this much more
# log-evidence. Lower for either finds more large objects, and swallows more small ones.
_LEAST_ZOOMED_AREA, _ZOOMED_LEAD = SIDE**2 // 3, 2.0


class SupportMap(NamedTuple):
    """How strongly the votes so far put each pixel of a viewport in the object, from 0 to 1."""

    viewport: Viewport
    shares: np.ndarray


class ObjectState(NamedTuple):
    """The object after some clicks, and what the next click needs to know of them.

    Attributes
    ----------
    pixels
        The object.
    seeds, background
        The pixels that were marked as inside it, and as outside.
    last_changed
        The pixels that the last click changed.
    cut_ends
        The pixels just beyond where a viewport's side cut the object short.
    changes
        How many pixels each click changed.
    supports
        For each zoom, the votes in the viewport that was used last.
    expected_iou
        That of the last click's `VotedPatch`.
    view
        The shorter side of the user's map view in pixels, if it is known.
    is_scattered
        As in `Click`.
    """

    pixels: Runs
    seeds: Runs
    background: Runs
    last_changed: Runs
    cut_ends: Runs
    changes: tuple[int, ...]
    supports: dict[int, SupportMap]
    expected_iou: float
    view: float | None
    is_scattered: bool = False

    @classmethod
    def start(cls, view: float | None) -> ObjectState:
        """Return the state before any click."""
        none = Runs.none()
        return cls(none, none, none, none, none, (), {}, 1.0, view)


class ClickEffect(NamedTuple):
    """The pixels that a click adds or removes. The other fields are as in `ObjectState`."""

    patch: Runs
    cut_ends: Runs
    supports: dict[int, SupportMap]
    expected_iou: float


class _Vote(NamedTuple):
    """A click in the coordinates of one viewport, and the patch that is voted for there."""

    analysis: WindowAnalysis
    click: Click
    support: SupportMap
    patch: VotedPatch


class _FollowedPatch(NamedTuple):
    """A voted patch with its growth beyond the viewport, on that viewport's zoomed grid."""

    patch: Runs
    cut_ends: Runs
    support: SupportMap
    expected_iou: float
    log_evidence: float


class PatchFinder:
    """Finds clicks' patches on one raster, for one thread at a time. It caches its last windows."""

    def __init__(self, work: Workspace, selection: Selection) -> None:
        memory, self.shape = work.settings.memory_mb << 20, selection.shape
        pixels = int(np.minimum(self.shape, SIDE).prod())
        peak = pixels * (_PEAK_BYTES + selection.count * selection.dtype.itemsize)
        work.require_memory(peak / (1 - _CACHE_SHARE), "The window round a click")
        self.source = CachedSource(selection, int(_CACHE_SHARE * memory))
        self._threads = work.settings.threads
        self._axes_of = functools.lru_cache(4)(functools.partial(_axes, self.source))
        kept = int(np.clip((memory / 2 - peak) // (pixels * _ANALYSIS_BYTES), 0, 4))
        self._votes_at_once = min(self._threads, max(kept, 1))
        self._analysis_of = functools.lru_cache(kept)(
            functools.partial(_analyse, self.source, self._threads)
        )

    def image_at(self, row: int, col: int, progress: Progress) -> ProjectedImage:
        """Return the image in the MNF axes of the viewport round a valid pixel."""
        window, waiting = Viewport.around(row, col, 1, self.shape).window, progress.split(0, 1)[0]
        return ProjectedImage(
            self.source, run_cancellable(lambda: self._axes_of(window), waiting), self._threads
        )

    def effect_of(
        self,
        row: int,
        col: int,
        is_seed: bool,
        state: ObjectState,
        within: Runs,
        progress: Progress,
    ) -> ClickEffect:
        """Return what a click on a valid pixel of the other side changes `within` an area."""
        waiting = Progress(is_cancelled=lambda: not progress.try_advance_to(0))
        free = within.without(state.pixels) if is_seed else state.pixels
        free = free.without(state.background if is_seed else state.seeds)
        vote = functools.partial(self._vote, row, col, is_seed, state)
        zoom, has_room = furthest_zoom(self.source), free.area >= _LEAST_ZOOMED_AREA
        zooms = [1, zoom] if zoom > 1 and zoom in state.supports and has_room else [1]
        full_resolution, *zoomed_out = run_tasks(vote, zooms, self._votes_at_once, waiting)
        near = self._followed(full_resolution, state, free, waiting)
        supports = {**state.supports, 1: near.support}
        # A new viewport is slow to analyse, so a correction gets one only to see where its patch
        # ends.
        may_be_large = near.expected_iou < _CONFIDENT_IOU and not state.changes and has_room
        if zoom > 1 and (zoomed_out or near.cut_ends.area or may_be_large):
            zoomed_out = zoomed_out or [run_cancellable(lambda: vote(zoom), waiting)]
            far = self._followed(zoomed_out[0], state, free, waiting)
            is_large = far.patch.area * zoom**2 >= max(_LEAST_ZOOMED_AREA, near.patch.area)
            is_clearer = is_large and far.log_evidence > near.log_evidence + _ZOOMED_LEAD
            if is_clearer or near.cut_ends.area:
                whole = far.patch.enlarged(zoom).within(free)
                if not is_clearer:
                    whole = whole.without(Runs.of_window(near.support.viewport.window))
                image = self.image_at(row, col, waiting)
                patch = with_refined_edge(
                    image, Runs.union([whole, near.patch]), free, zoom + 1, waiting
                )
                # Zoomed out, a thin object vanishes and seems to end.
                ends = far.cut_ends.enlarged(zoom) if whole.area else near.cut_ends
                expected_iou = far.expected_iou if is_clearer else near.expected_iou
                return ClickEffect(patch, ends, {**supports, zoom: far.support}, expected_iou)
        return ClickEffect(near.patch, near.cut_ends, supports, near.expected_iou)

    def _vote(self, row: int, col: int, is_seed: bool, state: ObjectState, zoom: int) -> _Vote:
        viewport, shares = self._support_at(row, col, zoom, state)
        analysis = self._analysis_of(viewport)
        click = _click_in(viewport, analysis.valid, row, col, is_seed, state, shares)
        patch = voted_patch(analysis, click)
        shares = np.maximum(shares, patch.votes) if is_seed else shares * (1 - patch.votes)
        return _Vote(analysis, click, SupportMap(viewport, shares), patch)

    def _followed(
        self, vote: _Vote, state: ObjectState, free: Runs, progress: Progress
    ) -> _FollowedPatch:
        """Grow a voted patch beyond its viewport by colour, or else note where it is cut short."""
        analysis, click, support, (mask, _, expected_iou, log_evidence) = vote
        (zoom, window), is_seed = support.viewport, click.is_seed
        free = free.sampled(zoom)
        patch = Runs.of_mask(mask, window).within(free)
        on_border = patch.without(Runs.of_window(support.viewport.inner(1, self.shape)))
        ends = on_border.grown().without(Runs.of_window(window)).within(free)
        model = (
            colour_model(analysis.linear, mask, analysis.valid & ~mask & ~(click.own & is_seed))
            if ends.area
            else None
        )
        if model is not None:
            image = ProjectedImage(in_cells(self.source, zoom), analysis.projection, self._threads)
            # In the viewport, what touches the patch has been voted on. The rest may be reached
            # from outside.
            outvoted = connected_parts(model.resembles(analysis.linear), mask)
            negatives = (state.background if is_seed else state.seeds).coarsened(zoom)
            places = np.column_stack(negatives[:2])[:: len(negatives.rows) // 32 + 1]
            spectra = (image.read(Window(y, x, 1, 1))[0] for y, x in places.tolist())
            is_alike = [model.resembles(spectrum).any() for spectrum in spectra]
            cell = VoronoiCell(np.add(window[:2], click[:2]), places[np.array(is_alike, bool)])
            free = free.without(Runs.of_mask(outvoted, window))
            beyond = grow_by_colour(image, model, ends, free, cell, progress)
            patch, ends = Runs.union([patch, beyond]), Runs.none()
        return _FollowedPatch(patch, ends, support, expected_iou, log_evidence)

    def _support_at(self, row: int, col: int, zoom: int, state: ObjectState) -> SupportMap:
        """Return the last viewport if it has room for a click, or a new one with its votes."""
        last = state.supports.get(zoom)
        if last is not None and last.viewport.has_room_for(row, col, self.shape):
            return last
        viewport = Viewport.around(row, col, zoom, self.shape)
        shares = state.pixels.sampled(zoom).mask(viewport.window) * np.float32(_INHERITED_SUPPORT)
        if (
            last is not None
            and 0 not in (part := viewport.window.overlap(last.viewport.window)).shape
        ):
            shares[part.within(viewport.window)] = last.shares[part.within(last.viewport.window)]
        return SupportMap(viewport, shares)


def _axes(source: Source, window: Window) -> LocalAxes:
    return LocalAxes.of_all(source.read(window))


def _analyse(source: Source, threads: int, viewport: Viewport) -> WindowAnalysis:
    return WindowAnalysis(in_cells(source, viewport.zoom, threads).read(viewport.window))


def _click_in(
    viewport: Viewport,
    valid: np.ndarray,
    row: int,
    col: int,
    is_seed: bool,
    state: ObjectState,
    shares: np.ndarray,
) -> Click:
    """Return a click and the object's state in the coordinates of a viewport."""
    zoom, window = viewport
    place = row // zoom - window.row, col // zoom - window.col
    inside, last_changed = (
        runs.sampled(zoom).mask(window) for runs in (state.pixels, state.last_changed)
    )
    seeds, background = (r.coarsened(zoom).mask(window) for r in (state.seeds, state.background))
    own, positives, negatives = (
        (inside, seeds, background) if is_seed else (~inside, background, seeds)
    )
    own[place] = negatives[place] = False
    changes, area = [count / zoom**2 for count in state.changes], state.pixels.area / zoom**2
    support = shares if is_seed else 1 - shares
    marks, view = (own & valid, positives, negatives), state.view and state.view / zoom
    return Click(
        *place, is_seed, *marks, support, last_changed, changes, area, view, state.is_scattered
    )
