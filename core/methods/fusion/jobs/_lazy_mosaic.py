"""A raster's mosaic, built only where it is asked for."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from ....base.progress import Progress
from ....base.window import Source, Window
from ....io.raster.cache import CachedSource
from ....io.raster.reader import Selection
from ....runner.pool import run_tasks
from ....runner.workspace import Workspace
from ..fragments import HALO, Adjacency, Fragments, adjacency_of, pixel_bytes, tile_side
from ..piece_graph import PieceGraph
from .mosaic import read_fragments

Result = TypeVar("Result")

# Shares of the working memory.
_CACHE_SHARE = 0.06
_TASK_SHARE = 0.1
_GRAPH_SHARE = 0.8
# Once more tiles than this are built, idle threads build the next ones ahead of need.
_LARGE = 9
# The longest side of a tile of the graph, in pixels.
_MOST_SIDE = 256


class LazyMosaic:
    """A :class:`.PieceGraph` that reads its tiles on demand.

    Use it on one thread at a time. It can still be used after a cancel.
    """

    def __init__(self, work: Workspace, selection: Selection, is_flat: bool = False) -> None:
        self._work, self.is_flat = work, is_flat
        memory = work.settings.memory_mb << 20
        self.source = CachedSource(selection, int(_CACHE_SHARE * memory))
        side = work.settings.tile_side or tile_side(selection.count)
        self.wide_side = side
        # Smaller tiles follow a river more closely, while passes with a margin want large ones.
        self.graph = PieceGraph(selection.shape, selection.count, min(side, _MOST_SIDE))
        cost = pixel_bytes(selection.count) * np.minimum(selection.shape, side + 2 * HALO).prod()
        work.require_memory(cost / (1 - _CACHE_SHARE), "One tile with its margin")
        self._threads = int(np.clip(_TASK_SHARE * memory // cost, 1, work.settings.threads))

    def map_tiles(
        self, task: Callable[[Window], Result], windows: Sequence[Window], progress: Progress
    ) -> Iterator[Result]:
        """Run a task that changes nothing on each window, and yield the results in order."""
        return run_tasks(task, windows, self._threads, progress)

    def build(self, progress: Progress, numbers: Sequence[int]) -> None:
        """Add the tiles of these numbers to the graph, unless it has them."""
        progress.check()
        graph = self.graph
        missing = [number for number in dict.fromkeys(numbers) if number not in graph.tiles]
        if not missing:
            return
        if len(graph.tiles) > _LARGE:
            # Growth asks for a tile at a time, which would leave the other threads idle.
            beside = graph.tiles_in(graph.windows[missing[0]].grown(1))
            ahead = [n for n in beside if n not in graph.tiles and n not in missing]
            missing += ahead[: max(self._threads - len(missing), 0)]
        task = functools.partial(_build_tile, self.source, self.is_flat)
        windows = [graph.windows[number] for number in missing]
        for index, tile in enumerate(self.map_tiles(task, windows, progress)):
            size = (graph.size_in_bytes + 4 * graph.count) / _GRAPH_SHARE
            self._work.require_memory(
                size,
                "The object is spreading very far, perhaps by too wide a tolerance. Its mosaic",
                # It may yet cover the raster, and go on into finer ground.
                size * (2 * len(graph.windows) / max(len(graph.tiles), 1) - 1),
            )
            graph.add(missing[index], *tile)

    def pieces_at(self, rows: np.ndarray, cols: np.ndarray, progress: Progress) -> np.ndarray:
        """Return the whole piece of each pixel."""
        self.build(progress, np.unique(self.graph.tiles_at(rows, cols)).tolist())
        return self._whole(self.graph.nodes_at(rows, cols), progress)

    def pieces_in(self, windows: Sequence[Window], progress: Progress) -> list[np.ndarray]:
        """Return the whole piece of each pixel of some windows."""
        self.build(progress, [n for window in windows for n in self.graph.tiles_in(window)])
        nodes = [self.graph.nodes_in(window) for window in windows]
        return [self._whole(part.ravel(), progress).reshape(part.shape) for part in nodes]

    def _whole(self, nodes: np.ndarray, progress: Progress) -> np.ndarray:
        """Return the pieces of some fragments, building tiles until none of them is cut off."""
        while True:
            pieces, wanted = self.graph.pieces_of(nodes)
            if not wanted:
                return pieces
            self.build(progress, wanted)


def _build_tile(source: Source, is_flat: bool, window: Window) -> tuple[Fragments, Adjacency]:
    fragments = read_fragments(source, is_flat, window)
    return fragments, adjacency_of(fragments)
