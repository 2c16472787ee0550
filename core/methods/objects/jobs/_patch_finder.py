"""The patch that one click changes, however far it reaches.

A click is judged in a frame round it. A patch that reaches the frame's side is followed beyond by
its colour. Where that cannot tell, or the frame shows no clear patch, a zoomed-out frame is asked.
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
from ....runner.workspace import Workspace
from ..click_graph import Click
from ..colour_model import colour_model, connected_parts
from ..view import View
from ..vote import Patch, patch_for
from ._region_growing import Contest, Ground, settled, spread
from ._viewports import SIDE, Frame, Zoomed, furthest_zoom

# The share of the working memory for decoded blocks, and a view's bytes for each pixel: at its peak
# beside the bands, and once it is built.
_CACHE_SHARE = 0.15
_PEAK_BYTES, _VIEW_BYTES = 400, 220
# The support of an object's pixel in a frame where nothing has voted yet.
_INHERITED_SUPPORT = 0.9
# Below this agreement a first click is also judged zoomed out. Higher finds more large, varied
# objects, and slows more clicks.
_SURE = 0.6
# The zoomed-out patch is taken if it has so many pixels of the image, and this much more evidence.
# Lower for either finds more large objects, and swallows more small ones.
_LEAST_ZOOMED_AREA, _ZOOMED_LEAD = SIDE**2 // 3, 2.0


class Support(NamedTuple):
    """How strongly the votes so far put each pixel of a frame in the object, from 0 to 1."""

    frame: Frame
    shares: np.ndarray


class History(NamedTuple):
    """What the clicks so far have made.

    Attributes
    ----------
    seeds, background
        The marked pixels.
    fresh, changes
        The pixels that the last click changed, and how many each click did.
    loose_ends
        The pixels just beyond where a frame cut the object short.
    supports
        For each zoom, the frame that was used last.
    """

    pixels: Runs
    seeds: Runs
    background: Runs
    fresh: Runs
    loose_ends: Runs
    changes: tuple[int, ...]
    supports: dict[int, Support]
    agreement: float

    @classmethod
    def start(cls) -> History:
        """Return the state before any click."""
        none = Runs.none()
        return cls(none, none, none, none, none, (), {}, 1.0)


class Change(NamedTuple):
    """A click's patch, and what `History` takes from it."""

    patch: Runs
    loose_ends: Runs
    supports: dict[int, Support]
    agreement: float


class _Vote(NamedTuple):
    """A click as one frame sees it, and the patch that it gets there."""

    view: View
    click: Click
    support: Support
    patch: Patch


class _Verdict(NamedTuple):
    """A click's patch in one frame, on that frame's grid."""

    patch: Runs
    loose_ends: Runs
    support: Support
    agreement: float
    evidence: float


class Patches:
    """Judges clicks on one raster, and keeps the latest views. It is for one thread at a time."""

    def __init__(self, work: Workspace, selection: Selection) -> None:
        memory, self.shape = work.settings.memory_mb << 20, selection.shape
        pixels = int(np.minimum(self.shape, SIDE).prod())
        peak = pixels * (_PEAK_BYTES + selection.count * selection.dtype.itemsize)
        work.require_memory(peak / (1 - _CACHE_SHARE), "The window round a click")
        self.source = CachedSource(selection, int(_CACHE_SHARE * memory))
        self._threads = work.settings.threads
        self._axes_of = functools.lru_cache(4)(functools.partial(_axes, self.source))
        kept = int(np.clip((memory / 2 - peak) // (pixels * _VIEW_BYTES), 0, 4))
        self._votes_at_once = min(self._threads, max(kept, 1))
        self._view_of = functools.lru_cache(kept)(
            functools.partial(_view, self.source, self._threads)
        )

    def ground_at(self, row: int, col: int, progress: Progress) -> Ground:
        """Return the image in the axes of the frame round a valid pixel."""
        window, waiting = Frame.around(row, col, 1, self.shape).window, progress.split(0, 1)[0]
        return Ground(
            self.source, run_cancellable(lambda: self._axes_of(window), waiting), self._threads
        )

    def change_at(
        self, row: int, col: int, is_seed: bool, history: History, within: Runs, progress: Progress
    ) -> Change:
        """Return what a click on a valid pixel of the other side changes."""
        waiting = Progress(is_cancelled=lambda: not progress.try_advance_to(0))
        free = within.without(history.pixels) if is_seed else history.pixels
        free = free.without(history.background if is_seed else history.seeds)
        vote = functools.partial(self._vote, row, col, is_seed, history)
        zoom, has_room = furthest_zoom(self.source), free.area >= _LEAST_ZOOMED_AREA
        zooms = [1, zoom] if zoom > 1 and zoom in history.supports and has_room else [1]
        close, *distant = run_tasks(vote, zooms, self._votes_at_once, waiting)
        near = self._followed(close, history, free, waiting)
        supports = {**history.supports, 1: near.support}
        # A new view is slow, so a correction gets one only to see where its patch ends.
        may_be_large = near.agreement < _SURE and not history.changes and has_room
        if zoom > 1 and (distant or near.loose_ends.area or may_be_large):
            distant = distant or [run_cancellable(lambda: vote(zoom), waiting)]
            far = self._followed(distant[0], history, free, waiting)
            is_large = far.patch.area * zoom**2 >= max(_LEAST_ZOOMED_AREA, near.patch.area)
            is_clearer = is_large and far.evidence > near.evidence + _ZOOMED_LEAD
            if is_clearer or near.loose_ends.area:
                whole = far.patch.enlarged(zoom).within(free)
                if not is_clearer:
                    whole = whole.without(Runs.of_window(near.support.frame.window))
                ground = self.ground_at(row, col, waiting)
                patch = settled(ground, Runs.union([whole, near.patch]), free, zoom + 1, waiting)
                # Zoomed out, a thin object vanishes and seems to end.
                ends = far.loose_ends.enlarged(zoom) if whole.area else near.loose_ends
                agreement = far.agreement if is_clearer else near.agreement
                return Change(patch, ends, {**supports, zoom: far.support}, agreement)
        return Change(near.patch, near.loose_ends, supports, near.agreement)

    def _vote(self, row: int, col: int, is_seed: bool, history: History, zoom: int) -> _Vote:
        frame, shares = self._support_at(row, col, zoom, history)
        view = self._view_of(frame)
        click = _click_in(frame, view.valid, row, col, is_seed, history, shares)
        patch = patch_for(view, click)
        shares = np.maximum(shares, patch.votes) if is_seed else shares * (1 - patch.votes)
        return _Vote(view, click, Support(frame, shares), patch)

    def _followed(self, vote: _Vote, history: History, free: Runs, progress: Progress) -> _Verdict:
        """Return a vote's patch, and what goes on in its colour beyond the frame."""
        view, click, support, (mask, _, agreement, evidence) = vote
        (zoom, window), is_seed = support.frame, click.is_seed
        free = free.sampled(zoom)
        patch = Runs.of_mask(mask, window).within(free)
        doors = patch.without(Runs.of_window(support.frame.inner(1, self.shape)))
        ends = doors.grown().without(Runs.of_window(window)).within(free)
        model = (
            colour_model(view.linear, mask, view.valid & ~mask & ~(click.own & is_seed))
            if ends.area
            else None
        )
        if model is not None:
            ground = Ground(_zoomed(self.source, zoom), view.projection, self._threads)
            # In the frame, what touches the patch has been voted on. The rest may be reached later.
            refused = connected_parts(model.resembles(view.linear), mask)
            foes = (history.background if is_seed else history.seeds).coarsened(zoom)
            places = np.column_stack(foes[:2])[:: len(foes.rows) // 32 + 1]
            spectra = (ground.read(Window(y, x, 1, 1))[0] for y, x in places.tolist())
            is_alike = [model.resembles(spectrum).any() for spectrum in spectra]
            contest = Contest(np.add(window[:2], click[:2]), places[np.array(is_alike, bool)])
            free = free.without(Runs.of_mask(refused, window))
            beyond = spread(ground, model, ends, free, contest, progress)
            patch, ends = Runs.union([patch, beyond]), Runs.none()
        return _Verdict(patch, ends, support, agreement, evidence)

    def _support_at(self, row: int, col: int, zoom: int, history: History) -> Support:
        last = history.supports.get(zoom)
        if last is not None and last.frame.serves(row, col, self.shape):
            return last
        frame = Frame.around(row, col, zoom, self.shape)
        shares = history.pixels.sampled(zoom).mask(frame.window) * np.float32(_INHERITED_SUPPORT)
        if last is not None and 0 not in (part := frame.window.overlap(last.frame.window)).shape:
            shares[part.within(frame.window)] = last.shares[part.within(last.frame.window)]
        return Support(frame, shares)


def _zoomed(source: Source, zoom: int, threads: int = 1) -> Source:
    return source if zoom == 1 else Zoomed(source, zoom, threads)


def _axes(source: Source, window: Window) -> LocalAxes:
    return LocalAxes.of(source.read(window))


def _view(source: Source, threads: int, frame: Frame) -> View:
    return View(_zoomed(source, frame.zoom, threads).read(frame.window), threads)


def _click_in(
    frame: Frame,
    valid: np.ndarray,
    row: int,
    col: int,
    is_seed: bool,
    history: History,
    shares: np.ndarray,
) -> Click:
    zoom, window = frame
    place = row // zoom - window.row, col // zoom - window.col
    inside, fresh = (runs.sampled(zoom).mask(window) for runs in (history.pixels, history.fresh))
    seeds, background = (
        r.coarsened(zoom).mask(window) for r in (history.seeds, history.background)
    )
    own, friends, foes = (inside, seeds, background) if is_seed else (~inside, background, seeds)
    own[place] = foes[place] = False
    changes, area = [count / zoom**2 for count in history.changes], history.pixels.area / zoom**2
    support = shares if is_seed else 1 - shares
    return Click(*place, is_seed, own & valid, friends, foes, support, fresh, changes, area)
