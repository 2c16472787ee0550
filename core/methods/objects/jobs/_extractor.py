"""From marks to the object's pixels: what the algorithm and its live preview share.

The marks take effect one after the other. A click adds or removes one patch, and leaves the rest of
the object as it is. A line or a polygon acts as several clicks. Marks that have no order and
mostly correct nothing are scattered samples, and inform each patch together.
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

# A line or a polygon acts as at most so many clicks. Each goes to its largest part that is still on
# the wrong side, if that has so many pixels. More clicks follow a long line through more kinds of
# ground, and are slower.
_MOST_CLICKS, _LEAST_GAP = 24, 4
# A part of a seed is a sliver if all of it lies within so many pixels of the object.
_SLIVER = _LEAST_GAP / 2
# The places in that part at which a click is tried, as shares of its pixels in reading order.
_SHARES = (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8)
# Marks without an order are samples, and not corrections, if more than one and more than this share
# of them would change nothing. Lower takes more corrections for samples.
_MOST_IDLE_SHARE = 0.35
# The steps that are kept, so that a preview redoes only what follows a changed click.
_MOST_CACHED = 24
# Below this expected intersection over union, the image does not say what was meant. Higher warns
# of more poor objects, and of more good ones.
_LEAST_EXPECTED_IOU = 0.65
# An object with over this share of the raster has likely leaked. Lower also warns of open seas.
_MOST_SHARE = 0.9


class Extracted(NamedTuple):
    """The object after some marks, and the keys of those marks, under which it is cached."""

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

    def __init__(self, finder: PatchFinder) -> None:
        self._finder = finder
        self._cached: deque[Extracted] = deque(maxlen=_MOST_CACHED)

    def extract(
        self,
        marks: Sequence[Mark],
        within: Runs | None,
        progress: Progress,
        view: float | None = None,
    ) -> Extracted:
        """Apply the marks: those without an order first, and then the others by their order."""
        check_apart(marks)
        within = Runs.of_window(Window(0, 0, *self._finder.shape)) if within is None else within
        extracted = Extracted(ObjectState.start(view), (hash(np.array(within).tobytes()), view))
        unordered = [mark for mark in marks if mark.order is None]
        ordered = [mark for mark in marks if mark.order is not None]
        ordered.sort(key=lambda mark: (mark.order, not mark.is_seed))
        replaying, sampling, *parts = progress.split(*[len(unordered)] * 2, *[2] * len(ordered))
        if unordered:
            replayed = self._as_corrections(extracted, unordered, within, replaying)
            extracted = replayed or self._as_samples(extracted, unordered, within, sampling)
            sampling.advance_to(1)
        for mark, part in zip(ordered, parts):
            extracted = self._after(extracted, mark, within, part)
        return extracted

    def _as_corrections(
        self, extracted: Extracted, marks: Sequence[Mark], within: Runs, progress: Progress
    ) -> Extracted | None:
        """Apply marks in their likeliest order, or return None if too many correct nothing."""
        seeds, background = (deque(m for m in marks if m.is_seed == side) for side in (True, False))
        idle, most_idle = 0, max(_MOST_IDLE_SHARE * len(marks), 1)
        for part in progress.split(*[1] * len(marks)):
            mark = _next_queue(extracted.state, seeds, background).popleft()
            idle += not _on_wrong_side(extracted.state, mark).area
            if idle > most_idle:
                return None
            extracted = self._after(extracted, mark, within, part)
        return extracted

    def _as_samples(
        self, extracted: Extracted, marks: Sequence[Mark], within: Runs, progress: Progress
    ) -> Extracted:
        """Apply scattered marks, seeds first. Each knows of all the others."""
        seeds, background = (
            Runs.union([Runs.none(), *(mark.pixels for mark in marks if mark.is_seed == side)])
            for side in (True, False)
        )
        state = extracted.state._replace(seeds=seeds, background=background, is_scattered=True)
        extracted = Extracted(state, (*extracted.keys, frozenset(mark.key for mark in marks)))
        in_turn = sorted(marks, key=lambda mark: not mark.is_seed)
        for mark, part in zip(in_turn, progress.split(*[1] * len(marks))):
            pixels = extracted.state.pixels
            if not (mark.is_seed or mark.pixels.grown().without(mark.pixels).without(pixels).area):
                # The object has gone round the mark. As a click, it may remove more than a pinhole.
                filled = extracted.state._replace(pixels=Runs.union([pixels, mark.pixels]))
                extracted = extracted._replace(state=filled)
            extracted = self._after(extracted, mark, within, part)
        return extracted._replace(state=extracted.state._replace(is_scattered=False))

    def _after(
        self, extracted: Extracted, mark: Mark, within: Runs, progress: Progress
    ) -> Extracted:
        keys = (*extracted.keys, mark.key)
        known = next((earlier for earlier in self._cached if earlier.keys == keys), None)
        if known is None:
            known = Extracted(self._applied(extracted.state, mark, within, progress), keys)
            self._cached.append(known)
        progress.advance_to(1)
        return known

    def _applied(
        self, state: ObjectState, mark: Mark, within: Runs, progress: Progress
    ) -> ObjectState:
        """Click on a mark until it is on its own side, and then put all its pixels there."""
        for count in range(_MOST_CLICKS):
            gaps = _on_wrong_side(state, mark)
            if count and mark.is_seed and gaps.area:
                # A sliver along the object is a hedge or a slip of the hand, and no more to take.
                near = state.pixels.within(gaps.dilated(_SLIVER)).dilated(_SLIVER)
                gaps = gaps.touching(gaps.without(near))
            gap = _largest_part(gaps)
            if gap.area < (_LEAST_GAP if count else 1):
                break
            row, col = self._typical_of(gap)
            effect = self._finder.effect_of(row, col, mark.is_seed, state, within, progress)
            state = _with_effect(state, effect, Mark(mark.is_seed, _pixel(row, col), None))
        return _with_mark(state, mark)

    def _typical_of(self, pixels: Runs) -> tuple[int, int]:
        """Return a pixel with a typical spectrum, rather than the hedge that a line crosses."""
        places = list(dict.fromkeys(_pixel_at(pixels, share) for share in _SHARES))
        blocks = [self._finder.source.read(Window(row, col, 1, 1)) for row, col in places]
        spectra = np.array([block.values.ravel() for block in blocks], float)
        distances = np.abs(spectra - spectra[:, None]).sum(axis=(1, 2))
        return places[int((distances <= 1.5 * distances.min()).argmax())]


def _next_queue(state: ObjectState, seeds: deque[Mark], background: deque[Mark]) -> deque[Mark]:
    """Guess whether a seed or a background click came next, of marks that have no order.

    It is the one that corrects the object or, if both do, the one that lies deeper in its error.
    """
    if not (seeds and background):
        return seeds or background
    lacking, surplus = (_on_wrong_side(state, queue[0]) for queue in (seeds, background))
    if not (lacking.area and surplus.area):
        return background if surplus.area else seeds
    # Users mend the larger error first, and click deep inside it.
    depth = functools.partial(_depth, state.pixels)
    return seeds if depth(*_pixel_at(lacking)) > depth(*_pixel_at(surplus)) else background


def _on_wrong_side(state: ObjectState, mark: Mark) -> Runs:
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


def _with_mark(state: ObjectState, mark: Mark) -> ObjectState:
    if mark.is_seed:
        pixels, seeds = (Runs.union([runs, mark.pixels]) for runs in (state.pixels, state.seeds))
        return state._replace(pixels=pixels, seeds=seeds)
    background = Runs.union([state.background, mark.pixels])
    return state._replace(pixels=state.pixels.without(mark.pixels), background=background)


def _with_effect(state: ObjectState, effect: ClickEffect, click: Mark) -> ObjectState:
    """Add a seed's patch where it connects, or remove a patch and what that cuts off."""
    before, patch = state.pixels, Runs.union([effect.patch, click.pixels])
    if click.is_seed:
        after = Runs.union([before, patch]).touching(Runs.union([before, click.pixels]))
        last_changed, ends = after.without(before), Runs.union([state.cut_ends, effect.cut_ends])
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
        supports=effect.supports,
        expected_iou=effect.expected_iou,
    )
    return _with_mark(state, click)
