"""Telling a raster of flat zones, such as a mask or a class map, from an image.

Both sides of a step lie on one plateau of the gradient, so a watershed mixes them at corners and
necks. Where there is no noise to average away, the pieces are the flat zones instead.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...base.window import Block, Source, Window
from ...io.raster.zero_fill import MOST_CLASSES

# In a flat raster, at most this share of the pixels differ from the next. Higher also finds a very
# speckled map, and takes coarse noise for one.
_MOST_STEPS = 0.4
# With many values, at most this share of the steps follow another at once. In an image nearly all
# do, however much of it is fill or saturated.
_MOST_REPEATED = 0.5


@dataclass(frozen=True)
class Flatness:
    """Counts along the rows and columns of some blocks. Those of several blocks add up.

    Attributes
    ----------
    pairs
        The pairs of adjacent valid pixels.
    steps
        The pairs that differ in any band.
    repeated
        The steps that directly follow another step.
    spectra
        The distinct spectra. Counting stops once there are more than `MOST_CLASSES`.
    """

    pairs: int = 0
    steps: int = 0
    repeated: int = 0
    spectra: frozenset[tuple[float, ...]] = frozenset()

    @classmethod
    def of(cls, block: Block) -> Flatness:
        """Count in one block."""
        values, valid = block
        pairs = steps = repeated = 0
        is_new = valid.copy()
        for image, known, new in (
            (values, valid, is_new),
            (values.swapaxes(1, 2), valid.T, is_new.T),
        ):
            is_pair = known[1:] & known[:-1]
            is_step = is_pair & (image[:, 1:] != image[:, :-1]).any(axis=0)
            pairs += int(np.count_nonzero(is_pair))
            steps += int(np.count_nonzero(is_step))
            repeated += int(np.count_nonzero(is_step[1:] & is_step[:-1]))
            new[1:] &= is_step | ~is_pair
        spectra: set[tuple[float, ...]] = set()
        rows, cols = np.nonzero(is_new)
        for start in range(0, len(rows), 4 * MOST_CLASSES):
            part = slice(start, start + 4 * MOST_CLASSES)
            spectra.update(map(tuple, values[:, rows[part], cols[part]].T.tolist()))
            if len(spectra) > MOST_CLASSES:
                break
        return cls(pairs, steps, repeated, frozenset(spectra))

    @classmethod
    def in_windows(cls, source: Source, windows: Iterable[Window]) -> Flatness:
        """Count in some windows of a source."""
        return sum((cls.of(source.read(window)) for window in windows), cls())

    def __add__(self, other: Flatness) -> Flatness:
        is_full = len(self.spectra) > MOST_CLASSES
        return Flatness(
            self.pairs + other.pairs,
            self.steps + other.steps,
            self.repeated + other.repeated,
            self.spectra if is_full else self.spectra | other.spectra,
        )

    @property
    def has_classes(self) -> bool:
        """Whether the values are those of a mask, or are few and lie in patches."""
        count = len(self.spectra)
        return count <= 2 or (count <= MOST_CLASSES and self.steps <= _MOST_STEPS * self.pairs)

    @property
    def is_flat(self) -> bool:
        """Whether it has classes, or patches of any number of values, as numbered segments do."""
        is_patchy = self.steps <= _MOST_STEPS * self.pairs
        return self.has_classes or (is_patchy and self.repeated <= _MOST_REPEATED * self.steps)
