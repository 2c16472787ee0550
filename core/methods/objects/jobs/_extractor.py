"""From marks to the object's pixels: what the algorithm and its live preview share.

The marks take effect one after the other. Each adds or removes one patch, and the rest stands.
"""

from __future__ import annotations

import functools
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....base.progress import Progress
from ....base.window import Window
from ....ops.graph.runs import Runs
from ....runner.steps.marks import Mark, check_apart
from ._patch_finder import ClickEffect, ObjectState, PatchFinder

# The clicks that one stroke or polygon stands for, at most, and the least gap in it that earns one.
# More follow a long stroke through more kinds of ground, and are slower.
_MOST_CLICKS, _LEAST_GAP = 24, 4
# Where in it a click is tried, from the middle outwards.
_SHARES = (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8)
# The steps that are kept, so that a preview redoes only what follows a changed click.
_MOST_REMEMBERED = 24
# Below this expected intersection over union, the image does not say what was meant. Higher warns
# of more poor objects, and of more good ones.
_LEAST_EXPECTED_IOU = 0.75
# An object with over this share of the raster has likely leaked. Lower also warns of open seas.
_MOST_SHARE = 0.9


class Extracted(NamedTuple):
    """An object as some marks leave it, and those marks' keys."""

    state: ObjectState
    keys: tuple[object, ...] = ()

    def doubts(self, shape: tuple[int, int]) -> list[str]:
        """Return what the user should know of the result, on a raster of some shape."""
        doubts = []
        if self.state.pixels.area > _MOST_SHARE * shape[0] * shape[1]:
            doubts.append(
                "The object covers nearly the whole raster. If you meant less, add a background "
                "click on what is too much, or confine it with a box."
            )
        elif self.state.expected_iou < _LEAST_EXPECTED_IOU:
            doubts.append(
                "The image shows no clear edge for the last click. Check the outline: add a seed "
                "where it stops short, and a background click where it leaks."
            )
        if self.state.cut_ends.without(self.state.pixels).area:
            doubts.append(
                "The object may go on beyond a straight cut, where its colour no longer tells it "
                "from its surroundings. Add a seed beyond the cut."
            )
        return doubts


class Extractor:
    """Extracts objects from one raster. A result never depends on what was extracted before."""

    def __init__(self, patches: PatchFinder) -> None:
        self._patches = patches
        self._remembered: deque[Extracted] = deque(maxlen=_MOST_REMEMBERED)

    def extract(self, marks: Sequence[Mark], within: Runs | None, progress: Progress) -> Extracted:
        """Apply the marks: those without an order first, and then the others by their order."""
        check_apart(marks)
        within = Runs.of_window(Window(0, 0, *self._patches.shape)) if within is None else within
        extracted = Extracted(ObjectState.start(), (hash(np.array(within).tobytes()),))
        seeds, background = (
            deque(mark for mark in marks if mark.order is None and mark.is_seed == side)
            for side in (True, False)
        )
        ordered = [mark for mark in marks if mark.order is not None]
        later = deque(sorted(ordered, key=lambda mark: (mark.order, not mark.is_seed)))
        for part in progress.split(*[1] * len(marks)):
            queue = _next_queue(extracted.state, seeds, background) or later
            extracted = self._after(extracted, queue.popleft(), within, part)
            part.advance_to(1)
        return extracted

    def _after(
        self, extracted: Extracted, mark: Mark, within: Runs, progress: Progress
    ) -> Extracted:
        keys = (*extracted.keys, mark.key)
        known = next((earlier for earlier in self._remembered if earlier.keys == keys), None)
        if known is None:
            known = Extracted(self._applied(extracted.state, mark, within, progress), keys)
            self._remembered.append(known)
        return known

    def _applied(
        self, state: ObjectState, mark: Mark, within: Runs, progress: Progress
    ) -> ObjectState:
        for count in range(_MOST_CLICKS):
            gap = _largest_part(_unmet(state, mark))
            if gap.area < (_LEAST_GAP if count else 1):
                break
            row, col = self._typical_of(gap)
            change = self._patches.change_at(row, col, mark.is_seed, state, within, progress)
            state = _changed(state, change, Mark(mark.is_seed, _pixel(row, col), None))
        return _pinned(state, mark)

    def _typical_of(self, pixels: Runs) -> tuple[int, int]:
        """Return a pixel that is like most others, rather than the hedge that a stroke crosses."""
        places = list(dict.fromkeys(_pixel_at(pixels, share) for share in _SHARES))
        blocks = [self._patches.source.read(Window(row, col, 1, 1)) for row, col in places]
        spectra = np.array([block.values.ravel() for block in blocks], float)
        oddness = np.abs(spectra - spectra[:, None]).sum(axis=(1, 2))
        return places[int((oddness <= 1.5 * oddness.min()).argmax())]


def _next_queue(state: ObjectState, seeds: deque[Mark], background: deque[Mark]) -> deque[Mark]:
    """Guess which kind was clicked next, from marks that have no order: one that corrects."""
    if not (seeds and background):
        return seeds or background
    lacking, surplus = (_unmet(state, queue[0]) for queue in (seeds, background))
    if not (lacking.area and surplus.area):
        return background if surplus.area else seeds
    # Users mend the larger error first, and click deep inside it.
    depth = functools.partial(_depth, state.pixels)
    return seeds if depth(*_pixel_at(lacking)) > depth(*_pixel_at(surplus)) else background


def _unmet(state: ObjectState, mark: Mark) -> Runs:
    return (mark.pixels.without if mark.is_seed else mark.pixels.within)(state.pixels)


def _depth(pixels: Runs, row: int, col: int, most: int = 128) -> float:
    """Return the squared distance from a pixel to the other side of a set's edge."""
    mask = pixels.mask(Window(row, col, 1, 1).grown(most))
    return float(
        ((np.argwhere(mask != mask[most, most]) - most) ** 2).sum(1).min(initial=2 * most**2)
    )


def _largest_part(pixels: Runs) -> Runs:
    if not len(pixels.rows):
        return pixels
    parts = pixels.parts(diagonal=True)
    return pixels.where(parts == np.bincount(parts, pixels.stops - pixels.starts).argmax())


def _pixel_at(pixels: Runs, share: float = 0.5) -> tuple[int, int]:
    """Return the pixel that lies a share of the way down a set, and as far along its run."""
    lengths = pixels.stops - pixels.starts
    run = np.searchsorted(np.cumsum(lengths), share * pixels.area)
    return int(pixels.rows[run]), int(pixels.starts[run] + share * lengths[run])


def _pixel(row: int, col: int) -> Runs:
    return Runs.of_window(Window(row, col, 1, 1))


def _pinned(state: ObjectState, mark: Mark) -> ObjectState:
    if mark.is_seed:
        pixels, seeds = (Runs.union([runs, mark.pixels]) for runs in (state.pixels, state.seeds))
        return state._replace(pixels=pixels, seeds=seeds)
    background = Runs.union([state.background, mark.pixels])
    return state._replace(pixels=state.pixels.without(mark.pixels), background=background)


def _changed(state: ObjectState, change: ClickEffect, click: Mark) -> ObjectState:
    before, patch = state.pixels, Runs.union([change.patch, click.pixels])
    if click.is_seed:
        after = Runs.union([before, patch]).touching(Runs.union([before, click.pixels]))
        last_changed, ends = after.without(before), Runs.union([state.cut_ends, change.cut_ends])
    else:
        after = before.without(patch)
        severed = after.touching(patch.dilated(1.5))
        severed = severed.without(severed.touching(state.seeds))
        # A click that trims the very edge is not about a whole limb that hangs on that edge.
        is_trim = click.pixels.grown().without(before).area and severed.area > patch.area
        after = after if is_trim else after.without(severed)
        last_changed, ends = before.without(after), state.cut_ends
    state = state._replace(
        pixels=after,
        last_changed=last_changed,
        changes=(*state.changes, last_changed.area),
        cut_ends=ends.within(after.grown()) if ends.area else ends,
        supports=change.supports,
        expected_iou=change.expected_iou,
    )
    return _pinned(state, click)
