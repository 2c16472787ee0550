"""The cheapest route between two places, by Dijkstra's algorithm over cells and directions.

A node is a cell with one of 16 directions. From it, the route either steps along that direction,
forwards or backwards, or turns to the next one. A cell of travel costs about ``exp(-score)``, and a
turn costs as much as a few cells. Tiles are scored only when the search reaches them, so the work
follows the line.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base.jit import kernel
from ...base.progress import checkpoint
from ...base.window import Window
from ...ops.graph.heap import pop, push
from .cues import CELL
from .directional_filters import STEPS

# In cells. Smaller tiles follow a long line more closely, and spend more on their halos.
TILE_SIDE = 128
_DIRECTIONS = len(STEPS)
# Each node has a cost, a distance, the move that led there, a score and its pixel.
TILE_BYTES = 14 * _DIRECTIONS * TILE_SIDE**2
# The cells of travel that a turn to the next direction costs: on a street, on another wide line and
# on a thin one. Higher cuts more bends, and strays less.
_TURNS = 4.0, 2.0, 0.5
# Added to every cost. Lower takes longer detours along a clear line.
_LEAST_COST = 0.005
# In place of a tile's slot in the tables.
_UNSCORED, _BARRED = -1, -2
# Why `_advance` stops, other than for a tile.
_ARRIVED, _HEAP_IS_FULL, _NO_WAY = -1, -2, -3
# A node's move is 0 or 1 for a turn, 2 or 3 for a step, or none; plus a flag once it is final.
_AT_START, _DONE = 4, 8


class TileScores(NamedTuple):
    """A tile's ``(rows, cols, directions)``: as :func:`.scores_of` gives them, and the costs."""

    scores: np.ndarray
    best_pixels: np.ndarray
    costs: np.ndarray


class Route(NamedTuple):
    """Rows and columns about a cell apart, with the direction's index and the score at each."""

    pixels: np.ndarray
    directions: np.ndarray
    scores: np.ndarray


class _Search(NamedTuple):
    """The search's state. Each scored tile has a slot in the three flat tables of nodes.

    `slots` gives a tile's slot, and `origins` a slot's first cell.
    """

    slots: np.ndarray
    origins: np.ndarray
    costs: np.ndarray
    distances: np.ndarray
    moves: np.ndarray


def costs_of(scores: np.ndarray) -> np.ndarray:
    """Return the cost of a cell of travel, which is about 1 on ordinary ground."""
    return np.exp(-scores.clip(-20)) + np.float32(_LEAST_COST)


def turn_cost(blend: np.ndarray) -> float:
    """Return the cells of travel that a turn to the next direction costs."""
    return float(blend @ _TURNS)


def cheapest_route(
    start: np.ndarray,
    end: np.ndarray,
    is_open: np.ndarray,
    score: Callable[[Window], TileScores],
    turn: float,
    most_tiles: int,
) -> Route | None:
    """Return the route between two cells; None if there is none, or it needs over `most_tiles`.

    Parameters
    ----------
    start, end
        The cells' rows and columns. The route may start and end in any direction.
    is_open
        For each tile of the raster, whether the route may enter it.
    score
        Scores a tile, given in cells. A cost may be infinite.
    turn
        The :func:`turn_cost`.
    """
    shape = (min(int(is_open.sum()), most_tiles), TILE_SIDE, TILE_SIDE, _DIRECTIONS)
    search = _Search(
        np.where(is_open, _UNSCORED, _BARRED).astype(np.int32),
        np.zeros((shape[0], 2), np.int64),
        *(np.empty(shape, kind).ravel() for kind in (np.float32, np.float32, np.uint8)),
    )
    costs, distances, moves = (table.reshape(shape) for table in search[2:])
    tiles: list[tuple[np.ndarray, np.ndarray]] = []
    heap, size = np.empty(2**16, np.int64), 0
    status = int(np.ravel_multi_index(tuple(start // TILE_SIDE), is_open.shape))
    while status != _ARRIVED:
        checkpoint()
        if status == _HEAP_IS_FULL:
            heap = np.r_[heap, heap]
        elif status == _NO_WAY or len(tiles) == shape[0]:
            return None
        else:
            slot, (row, col) = len(tiles), divmod(status, is_open.shape[1])
            scored = score(Window(row * TILE_SIDE, col * TILE_SIDE, TILE_SIDE, TILE_SIDE))
            search.slots[row, col], search.origins[slot] = slot, (row * TILE_SIDE, col * TILE_SIDE)
            costs[slot], distances[slot], moves[slot] = np.inf, np.inf, _AT_START
            costs[slot, : len(scored.costs), : scored.costs.shape[1]] = scored.costs
            tiles.append(scored[:2])
            if not slot:
                size = _DIRECTIONS
                heap[:size] = _node(search.slots, start[0], start[1]) + np.arange(size)
                search.distances[heap[:size]] = 0
        status, size = _advance(search, heap, size, turn, end[0], end[1])
    return _route_of(_traced_back(search, int(heap[0] & 0xFFFFFFFF)), search.slots, tiles)


def _route_of(
    states: np.ndarray, slots: np.ndarray, tiles: list[tuple[np.ndarray, np.ndarray]]
) -> Route:
    rows = []
    for (*cell, direction), (*ahead, _) in zip(states.tolist(), states[1:].tolist()):
        count = int(np.abs(np.subtract(ahead, cell)).max())
        for place in np.linspace(cell, ahead, count, endpoint=False).round().astype(np.int64):
            slot, at = slots[tuple(place // TILE_SIDE)], (*place % TILE_SIDE, direction)
            if slot >= 0:  # A long step may clip the corner of a tile that nothing entered.
                scores, best_pixels = tiles[slot]
                rows.append((*CELL * place + divmod(best_pixels[at], CELL), direction, scores[at]))
    table = np.array(rows, float).reshape(-1, 4)
    return Route(table[:, :2], table[:, 2].astype(np.int64), table[:, 3])


@kernel
def _node(slots: np.ndarray, row: int, col: int) -> int:
    """Return a cell's first node, or `_UNSCORED` or `_BARRED` if its tile has no slot."""
    if not (0 <= row < len(slots) * TILE_SIDE and 0 <= col < slots.shape[1] * TILE_SIDE):
        return _BARRED
    slot = slots[row // TILE_SIDE, col // TILE_SIDE]
    if slot < 0:
        return slot
    return ((slot * TILE_SIDE + row % TILE_SIDE) * TILE_SIDE + col % TILE_SIDE) * _DIRECTIONS


@kernel
def _state(origins: np.ndarray, node: int) -> tuple[int, int, int]:
    """Return a node's row, column and direction."""
    cell = node // _DIRECTIONS
    slot = cell // TILE_SIDE**2
    row, col = cell // TILE_SIDE % TILE_SIDE, cell % TILE_SIDE
    return origins[slot, 0] + row, origins[slot, 1] + col, node % _DIRECTIONS


@kernel
def _advance(
    search: _Search, heap: np.ndarray, size: int, turn: float, end_row: int, end_col: int
) -> tuple[int, int]:
    """Search until it ends or needs a tile. Return why, or that tile, and the heap's size."""
    slots, origins, costs, distances, moves = search
    level = np.empty(1, np.float32)
    bits = level.view(np.int32)
    while size:
        node = heap[0] & 0xFFFFFFFF
        if moves[node] & _DONE:
            size -= 1
            pop(heap, size)
            continue
        row, col, direction = _state(origins, node)
        if row == end_row and col == end_col:
            return _ARRIVED, size
        if size + 4 > len(heap):
            return _HEAP_IS_FULL, size
        down, across = STEPS[direction, 0], STEPS[direction, 1]
        for sign in (-1, 1):
            y, x = row + sign * down, col + sign * across
            if _node(slots, y, x) == _UNSCORED:
                return y // TILE_SIDE * slots.shape[1] + x // TILE_SIDE, size
        size -= 1
        pop(heap, size)
        moves[node] |= _DONE
        first, least = node - direction, costs[node]
        for other in range(_DIRECTIONS):
            least = min(least, costs[first + other])
        for move in range(4):
            sign = 2 * (move % 2) - 1
            target, cost = first + (direction + sign) % _DIRECTIONS, turn * least
            if move >= 2:
                target = _node(slots, row + sign * down, col + sign * across) + direction
                if target < direction or moves[target] & _DONE:
                    continue
                cost = costs[node] + costs[target]
                for share in (2, 3):
                    y, x = row + sign * (down * share // 5), col + sign * (across * share // 5)
                    between = _node(slots, y, x)
                    cost += costs[between + direction if between >= 0 else target]
                cost *= np.sqrt(down * down + across * across) / 4
            level[0] = distances[node] + cost
            if level[0] < distances[target]:
                distances[target], moves[target] = level[0], move
                push(heap, size, np.int64(bits[0]) << 32 | np.int64(target))
                size += 1
    return _NO_WAY, size


def _traced_back(search: _Search, node: int) -> np.ndarray:
    """Return the rows, columns and directions from the start to a node."""
    states = [_state(search.origins, node)]
    while (move := int(search.moves[node]) & ~_DONE) != _AT_START:
        (row, col, direction), sign = states[-1], 2 * (move % 2) - 1
        if move < 2:
            direction = (direction - sign) % _DIRECTIONS
        else:
            row, col = (row, col) - sign * STEPS[direction]
        states.append((row, col, direction))
        node = _node(search.slots, row, col) + direction
    return np.array(states[::-1])
