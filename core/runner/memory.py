"""Refusing a run that exceeds the working memory, and telling the user how much it needs.

A *table* is any array that grows with the number of basins, pieces or segments, and so cannot be
tiled.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from ..base.errors import InputError

# The most of the working memory that the running tile tasks may take, and that tables may. Large
# tables leave room only for the libraries and a tile or two.
TILE_SHARE, TABLE_SHARE = 0.45, 0.82
# A margin on the figure in a refusal: more memory means other tiles, and slightly other counts.
_LEEWAY = 1.05
# Each task that is left may add so many times as much to a table as any has so far.
_UNEVENNESS = 2


class Forecast:
    """An upper bound on the memory of a run's later steps, which a refusal includes.

    A rerun with the memory that was named is then not refused again at a later step.

    Attributes
    ----------
    most_pieces, most_segments
        What is known so far of the number of basins or pieces, and of the segments made of them.
    tasks_left
        The tile tasks that remain in the pass over the raster that is under way, if any is.
    """

    def __init__(self) -> None:
        self.most_pieces, self.most_segments = 0.0, math.inf
        self.tasks_left = 0
        self._size = self._piece_bytes = self._so_far = self._greatest_step = 0.0
        self._tables: list[Callable[[float], float]] = []

    def start_pass(self) -> None:
        """Forget how the last pass's table grew."""
        self._so_far = self._greatest_step = 0.0

    def by_end_of_pass(self, size: float) -> float:
        """Note the bytes of a table that grows with each task, and return what it may come to."""
        self._greatest_step, self._so_far = max(self._greatest_step, size - self._so_far), size
        return size + _UNEVENNESS * self._greatest_step * self.tasks_left

    def add_tile(self, size: float) -> None:
        """Allow for a task of so many bytes."""
        self._size = max(self._size, size / TILE_SHARE)

    def add_tables(self, size: float) -> None:
        """Allow for tables of so many bytes."""
        self._size = max(self._size, size / TABLE_SHARE)

    def add_graph(self, piece_bytes: float) -> None:
        """Allow for a graph that takes so many bytes for each piece."""
        self._piece_bytes = max(self._piece_bytes, piece_bytes)

    def add_segment_tables(self, size_for: Callable[[float], float]) -> None:
        """Allow for tables whose bytes follow from the number of segments."""
        self._tables.append(size_for)

    def refusal(self, subject: str, size: float, at_most: float, limit_mb: int) -> InputError:
        """Return the error for a step that needs `size` bytes, and `at_most` before it is done."""
        segments = min(self.most_pieces, self.most_segments)
        tables = [self._piece_bytes * self.most_pieces, *(own(segments) for own in self._tables)]
        most = max(size, at_most, self._size, max(tables) / TABLE_SHARE)
        text = (
            f"{subject} needs {math.ceil(_LEEWAY * most / 2**20)} MB of working memory, and the "
            f"limit is {limit_mb} MB. Raise MORPHOSPEC_MEMORY_MB, or the same setting in the "
            "Processing options, to that."
        )
        if most > 2 * size:
            text += " It allows for the most that the rest of the run may take, so less may do."
        return InputError(text)
