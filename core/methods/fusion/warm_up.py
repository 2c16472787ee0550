"""Compiling fusion's kernels before they are needed, in a task that can be cancelled.

Region growing runs on the calling thread, where a first compilation could not be interrupted.
"""

from __future__ import annotations

import functools

import numpy as np

from ...base.window import Block, Window
from ...ops.geometry.pixel_polygons import pixel_polygons
from ...ops.graph.runs import Runs
from ...runner.scratch import Stack
from .edge import refine_edge
from .fragments import HALO, adjacency_of, flat_fragments_of, fragments_of
from .piece_graph import PieceGraph
from .seeded_region_growing import SeedPieces, closed_to, grow


@functools.cache
def warm_up() -> None:
    """Grow an object across the two tiles of a tiny image."""
    values, whole = np.arange(128, dtype=np.float32).reshape(1, 8, 16) % 5, Window(0, 0, 8, 16)
    valid, tolerance = np.ones(whole.shape, bool), np.ones(1)
    source, graph = Stack.of(values, valid), PieceGraph(whole.shape, 1, 8)
    for number, window in enumerate(graph.windows):
        fragments = fragments_of(source.read(window.grown(HALO)))
        graph.add(number, fragments, adjacency_of(fragments))
    flat_fragments_of(Block(values, valid))
    pieces = graph.pieces_of(np.ones(1, np.int32))[0]
    grow(graph, lambda _: None, SeedPieces(pieces, pieces), tolerance, closed_to(graph, pieces))
    runs = Runs.of_mask(values[0] > 1, whole)
    refine_edge(Block(values, valid), whole, runs.mask(whole), ~valid, tolerance)
    pixel_polygons(runs)
