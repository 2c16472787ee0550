"""A pattern of fields."""

from __future__ import annotations

import numpy as np


def parcels(
    shape: tuple[int, int], side: float, rng: np.random.Generator, turned: bool = True
) -> np.ndarray:
    """Return labels from 1 of fields about `side` pixels wide, made by recursive bisection."""
    rows, cols = np.indices(shape)
    angle = rng.uniform(0, np.pi) * turned
    places = np.array(
        [np.cos(angle) * cols + np.sin(angle) * rows, np.cos(angle) * rows - np.sin(angle) * cols]
    )
    labels, waiting = np.zeros(rows.size, np.int32), [np.arange(rows.size)]
    while waiting:
        pixels = waiting.pop()
        spans = places.reshape(2, -1)[:, pixels]
        along = spans[np.ptp(spans, axis=1).argmax()]
        if len(pixels) < side**2 * rng.uniform(1, 2.5):
            labels[pixels] = labels.max() + 1
        else:
            is_first = along < np.quantile(along, rng.uniform(0.35, 0.65))
            waiting += [pixels[is_first], pixels[~is_first]]
    return labels.reshape(shape)
