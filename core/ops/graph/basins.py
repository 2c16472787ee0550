"""Catchment basins: every pixel follows its steepest descent to a minimum.

Pixels have four neighbours. A plateau drains to its nearest way down, so it is split down its
middle. Between equally low neighbours the order is up, left, right, down. Time is linear.

>>> directions, _ = drainage(np.array([[1, 4, 4, 4, 4, 2]]), np.ones((1, 6), bool))
>>> label_basins(directions)[0].tolist()
[[1, 1, 1, 2, 2, 2]]
"""

from __future__ import annotations

import numpy as np

from ...base.dtypes import float_type
from ...base.jit import kernel

# Where a pixel drains to. Opposite directions add up to 5.
NODATA, UP, LEFT, RIGHT, DOWN, MINIMUM = range(6)
# The line of pixels along each side of an array.
SIDES = {UP: np.s_[0], LEFT: np.s_[:, 0], RIGHT: np.s_[:, -1], DOWN: np.s_[-1]}


def drainage(
    relief: np.ndarray, valid: np.ndarray, marked: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return each pixel's direction of descent, and its steps across a plateau to the way down.

    A marked pixel drains nowhere, like a minimum, and is a way down for its plateau.
    """
    levels = np.full(np.add(relief.shape, 2), np.inf, float_type(relief.dtype))
    np.copyto(levels[1:-1, 1:-1], relief, where=valid)
    directions, steps = np.zeros(levels.shape, np.uint8), np.zeros(levels.shape, np.uint16)
    inner = directions[1:-1, 1:-1]
    _descend(levels.ravel(), levels.shape[1], directions.ravel())
    sinks = None if marked is None else marked & valid
    if sinks is not None:
        inner[sinks] = UP
    _cross_plateaus(levels.ravel(), levels.shape[1], directions.ravel(), steps.ravel())
    if sinks is not None:
        inner[sinks] = MINIMUM
    return inner, steps[1:-1, 1:-1]


def drains_across(before: np.ndarray, after: np.ndarray, onwards: int) -> np.ndarray:
    """Say which pixels that face each other over a tile border are in one basin.

    They are if one drains into the other, or if both lie in a minimum. `before` and `after` are
    their directions, and `onwards` leads from the former to the latter.
    """
    is_floor = (before == MINIMUM) & (after == MINIMUM)
    return (before == onwards) | (after == MINIMUM - onwards) | is_floor


def label_basins(
    directions: np.ndarray, markers: np.ndarray | None = None
) -> tuple[np.ndarray, int]:
    """Label the pixels that drain together, and return the labels and their number.

    Labels run from 1 in reading order, with 0 for nodata. Touching minima are one basin unless
    their `markers` differ. A pixel that drains out of the array starts a basin of its own.
    """
    wide = np.pad(directions, 1)
    marks = np.zeros(0, np.uint32) if markers is None else np.pad(markers, 1).astype(np.uint32)
    labels = np.zeros(wide.shape, np.int32)
    count = _label(wide.ravel(), marks.ravel(), wide.shape[1], labels.ravel())
    return np.ascontiguousarray(labels[1:-1, 1:-1]), int(count)


@kernel
def _descend(levels: np.ndarray, pitch: int, directions: np.ndarray) -> None:
    """Point each pixel at its lowest neighbour, or mark it `MINIMUM` if none is lower."""
    offsets = (0, -pitch, -1, 1, pitch)
    for pixel in range(pitch, len(levels) - pitch):
        lowest, direction = levels[np.uint64(pixel)], MINIMUM
        for candidate in range(UP, MINIMUM):
            level = levels[np.uint64(pixel + offsets[candidate])]
            direction = candidate if level < lowest else direction
            lowest = level if level < lowest else lowest
        directions[np.uint64(pixel)] = direction if levels[np.uint64(pixel)] < np.inf else NODATA


@kernel
def _cross_plateaus(
    levels: np.ndarray, pitch: int, directions: np.ndarray, steps: np.ndarray
) -> None:
    """Spread inwards from the rim of each plateau; what is never reached is a true minimum."""
    offsets = (0, -pitch, -1, 1, pitch)
    queue = np.empty(len(levels), np.int32)
    size = 0
    for pixel in range(pitch, len(levels) - pitch):
        if directions[pixel] == MINIMUM:
            for candidate in range(UP, MINIMUM):
                other = pixel + offsets[candidate]
                is_rim = directions[other] != MINIMUM and steps[other] == 0
                if is_rim and levels[other] == levels[pixel]:
                    directions[pixel], steps[pixel], queue[size] = candidate, 1, pixel
                    size += 1
                    break
    done = 0
    while done < size:
        pixel = queue[done]
        done += 1
        for candidate in range(UP, MINIMUM):
            other = pixel + offsets[candidate]
            if directions[other] == MINIMUM and levels[other] == levels[pixel]:
                directions[other], queue[size] = MINIMUM - candidate, other
                steps[other] = min(steps[pixel], 65534) + 1
                size += 1


@kernel
def _label(directions: np.ndarray, markers: np.ndarray, pitch: int, labels: np.ndarray) -> int:
    """Follow each descent to a label or a new minimum, and return the number of basins."""
    offsets = (0, -pitch, -1, 1, pitch, 0)
    stack = np.empty(len(labels), np.int32)
    count = 0
    for start in range(len(labels)):
        if labels[start] or directions[start] == NODATA:
            continue
        pixel, size = start, 0
        while not labels[pixel]:
            stack[size] = pixel
            size += 1
            following = pixel + offsets[directions[pixel]]
            if following == pixel or directions[following] == NODATA:
                break
            pixel = following
        label = labels[pixel]
        is_new = label == 0
        if is_new:
            count += 1
            label = count
        for index in range(size):
            labels[stack[index]] = label
        if is_new and directions[pixel] == MINIMUM:
            stack[0], size = pixel, 1
            while size:
                size -= 1
                pixel = stack[size]
                for direction in range(UP, MINIMUM):
                    other = pixel + offsets[direction]
                    is_free = directions[other] == MINIMUM and not labels[other]
                    if is_free and (len(markers) == 0 or markers[other] == markers[pixel]):
                        labels[other], stack[size] = label, other
                        size += 1
    return count
