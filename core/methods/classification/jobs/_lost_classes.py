"""Lost classes: those that a map gives to no more than half of their own training pixels.

Those pixels are then pinned to their class, so that every class occurs in the map.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....base.progress import Progress
from ....base.window import Window
from ....io.bands.class_names import quoted
from ....runner.workspace import Workspace
from ..training_set import TrainingPixels
from ._class_map import ClassMap
from ._cross_validation import mapped_classes

# The pixels of each class that are mapped: in a first round, and in a second if still in doubt.
_SAMPLE_SIZES = 16, 256
# A sample clears its class if it is this many standard errors over a half.
_STANDARD_ERRORS = 3


class Pins(NamedTuple):
    """Pixels, and the class from 0 that each must have in the map."""

    rows: np.ndarray
    cols: np.ndarray
    classes: np.ndarray

    @classmethod
    def none(cls) -> Pins:
        """Return no pins."""
        return cls(*np.zeros((3, 0), np.int64))

    def on(self, class_map: ClassMap) -> ClassMap:
        """Return a map with these pixels set."""
        return class_map._replace(read=functools.partial(_pinned, class_map, self), mapper=None)


def lost_classes(
    work: Workspace, class_map: ClassMap, examples: TrainingPixels, progress: Progress
) -> np.ndarray:
    """Say for each class whether it may be lost.

    The examples must be in random order. The answer is exact for a class of up to 256 pixels.
    """
    counts, rng = np.bincount(examples.classes), np.random.default_rng(0)
    is_lost = np.ones(len(counts), bool)
    mapper = class_map.mapper or functools.partial(_classes, class_map)
    for size, step in zip(_SAMPLE_SIZES, progress.split(*[1] * len(_SAMPLE_SIZES))):
        members = [np.flatnonzero(examples.classes == n)[:size] for n in np.flatnonzero(is_lost)]
        if not members:
            break
        some, sizes = examples.where(np.concatenate(members)), counts.clip(max=size)
        found = mapped_classes(
            work, mapper, class_map.halo, class_map.pixel_bytes, some, None, rng, step
        )
        kept = np.bincount(some.classes, found == some.classes, len(counts)) / sizes
        is_lost &= kept - _STANDARD_ERRORS * 0.5 * np.sqrt(1 / sizes - 1 / counts) <= 0.5
    return is_lost


def pins_for(
    work: Workspace,
    class_map: ClassMap,
    examples: TrainingPixels,
    names: Sequence[str],
    progress: Progress,
) -> Pins:
    """Return the training pixels of the lost classes, and warn of those classes."""
    is_lost = lost_classes(work, class_map, examples, progress)
    if is_lost.any():
        progress.warn(
            f"The examples of {quoted(itertools.compress(names, is_lost))} are hard to tell from "
            "other classes. They keep their class, but elsewhere much of it will be missed. Add "
            "examples of it, or join it to the class that it resembles."
        )
    return Pins(*examples.where(is_lost[examples.classes])[:3])


def _classes(class_map: ClassMap, windows: Sequence[Window]) -> list[np.ndarray]:
    return [class_map.read(window)[0] for window in windows]


def _pinned(class_map: ClassMap, pins: Pins, window: Window) -> tuple[np.ndarray, np.ndarray]:
    classes, confidence = class_map.read(window)
    rows, cols, numbers = (part[window.holds(pins.rows, pins.cols)] for part in pins)
    if len(numbers):
        classes, at = classes.copy(), (rows - window.row, cols - window.col)
        classes[at] = np.where(classes[at] > 0, numbers + 1, 0)
    return classes, confidence
