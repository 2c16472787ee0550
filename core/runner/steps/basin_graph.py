"""The catchment basins of a relief of any size: found tile by tile, and joined into one graph."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.dtypes import float_type
from ...base.progress import Progress
from ...base.window import Reader, Source, Window, tiles, trim
from ...ops.graph.basins import DOWN, MINIMUM, RIGHT, SIDES, drainage, drains_across, label_basins
from ...ops.graph.connected_components import components
from ...ops.graph.merge_tree import absorb_small
from ...ops.graph.region_graph import EdgeList, region_edges
from ...ops.graph.spanning_tree import marker_forest, spanning_tree
from ..labels import Labels
from ..pool import run_cancellable
from ..workspace import Workspace

# The peak memory for each basin of the graph, and for each pixel of a tile.
BASIN_BYTES = 60
_PIXEL_BYTES = 90
# A tile's side and halo, in pixels. Larger ones split wider plateaus truly, and need more memory.
_SIDE = 1024
_PLATEAU_HALO = 32
# The windows that estimate the number of basins, and their side. More are surer, and slower.
_PROBES, _PROBE_SIDE = 32, 128
_TOO_MANY = "A relief with so many minima"


@dataclass(frozen=True)
class BasinGraph:
    """The catchment basins of a relief, and edges that include their minimum spanning tree.

    Attributes
    ----------
    areas, markers
        For each basin: its pixel count, and the marker that it drains to, or 0. With markers,
        basins that are sure to end in one region are already merged.
    """

    basins: Labels
    edges: EdgeList
    areas: np.ndarray
    markers: np.ndarray

    def regions(self, joined: np.ndarray, min_size: int = 1) -> tuple[Labels, np.ndarray]:
        """Merge along some edges, and absorb small regions; return labels, and each basin's."""
        count = self.basins.count
        region_of = components(count + 1, *self.edges.where(joined)[:2])
        if min_size > 1:
            between = self.edges.renamed(region_of)
            between = between.where(between.one != between.other)
            areas = np.bincount(region_of, self.areas)
            absorbed = between.where(absorb_small(areas, between, min_size))
            region_of = components(len(areas), *absorbed[:2])[region_of]
        return self.basins.renamed(region_of), region_of


class _Rim(NamedTuple):
    """A line of pixels along the side of a tile."""

    pieces: np.ndarray
    directions: np.ndarray
    levels: np.ndarray
    markers: np.ndarray


class _Tile(NamedTuple):
    pieces: np.ndarray
    edges: EdgeList
    areas: np.ndarray
    markers: np.ndarray
    rims: dict[int, _Rim]


def basin_graph(
    work: Workspace,
    relief: Source,
    read_markers: Reader | None,
    progress: Progress,
    basin_bytes: int = BASIN_BYTES,
) -> BasinGraph:
    """Return the watershed basins of a one-band relief, and the passes between them.

    Tiling can only change the choice between equal passes.

    Parameters
    ----------
    basin_bytes
        What the caller will need for each basin, so that a refusal comes at once.
    """
    first, second = progress.split(9, 1)
    expected, most = (0.0, 0.0) if read_markers else _expected_basins(work, relief)
    work.forecast.most_pieces = most or work.forecast.most_pieces
    work.require_tables(basin_bytes * expected, _TOO_MANY, basin_bytes * most)
    is_roomy = work.fits_in_tile((_SIDE + 2 * _PLATEAU_HALO) ** 2 * _PIXEL_BYTES)
    side = _SIDE if is_roomy else _SIDE // 4
    with work.holding(BASIN_BYTES * expected, _TOO_MANY):
        result, plateau_is_cut = _drain(work, relief, read_markers, side, basin_bytes, first)
    if plateau_is_cut:
        # Only the whole plateau shows where its middle is.
        rows, cols = (length + 2 * _PLATEAU_HALO for length in relief.shape)
        if work.fits_in_tile(rows * cols * _PIXEL_BYTES / 2) and not work.settings.tile_side:
            side, pixel_bytes = max(rows, cols), _PIXEL_BYTES // 2
            return _drain(work, relief, read_markers, side, basin_bytes, second, pixel_bytes)[0]
        progress.warn(
            "A wide, exactly flat area crosses a tile border, and may be split off its middle. "
            "More working memory avoids that."
        )
    return result


def _expected_basins(work: Workspace, relief: Source) -> tuple[float, float]:
    """Bound the number of minima from a few windows; by zeros if no number could matter."""
    if work.fits_in_tile(BASIN_BYTES * math.prod(relief.shape)):
        return 0, 0
    windows = tiles(relief.shape, _PROBE_SIDE)
    counts = []
    for index in np.random.default_rng(0).permutation(len(windows))[:_PROBES].tolist():
        (levels,), valid = relief.read(windows[index].grown(1))
        counts.append(label_basins(trim(drainage(levels, valid)[0], 1))[1])
    # A window's border cuts basins in two, and the sample is small: give the benefit of the doubt.
    mean, error = (
        float(np.mean(counts)),
        max(counts) / len(counts) + float(np.std(counts)) / len(counts) ** 0.5,
    )
    return 0.8 * mean * len(windows), (mean + 3 * error) * len(windows)


def _drain(
    work: Workspace,
    relief: Source,
    read_markers: Reader | None,
    side: int,
    basin_bytes: int,
    progress: Progress,
    pixel_bytes: int = _PIXEL_BYTES,
) -> tuple[BasinGraph, bool]:
    """Return the basin graph from tiles of one side, and whether a tile border cuts a plateau."""
    draining, joining = progress.split(5, 1)
    pieces = work.plane(relief.shape, np.uint32)
    none = EdgeList(
        np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, float_type(relief.dtype))
    )
    edges, links = [none], [none]
    areas, markers = [np.zeros(1, np.uint32)], [np.zeros(1, np.uint32)]
    waiting: dict[tuple[int, int, int], _Rim] = {}
    total, plateau_is_cut = 0, False
    task = functools.partial(_drain_window, relief, read_markers)
    found = work.map_tiles(task, relief.shape, draining, pixel_bytes, _PLATEAU_HALO, side)
    for window, tile in work.tallied(
        found, lambda own: len(own[1].areas), basin_bytes, _TOO_MANY, are_pieces=True
    ):
        pieces.write(window, _shifted(tile.pieces, total))
        rims = {
            way: rim._replace(pieces=_shifted(rim.pieces, total)) for way, rim in tile.rims.items()
        }
        edges.append(EdgeList(tile.edges.one + total, tile.edges.other + total, tile.edges.weight))
        areas.append(tile.areas)
        markers += [tile.markers] if read_markers else []
        total += len(tile.areas)
        for inwards in (DOWN, RIGHT):
            before = waiting.pop((window.row, window.col, inwards), None)
            if before is not None:
                crossing, drains, is_cut = _cross(before, rims[MINIMUM - inwards], inwards)
                edges.append(crossing.where(~drains))
                links.append(crossing.where(drains))
                plateau_is_cut |= is_cut
        waiting[window.row + window.rows, window.col, DOWN] = rims[DOWN]
        waiting[window.row, window.col + window.cols, RIGHT] = rims[RIGHT]

    def join() -> BasinGraph:
        basin_of = components(total + 1, *EdgeList.joined(links)[:2])
        marker_of_piece = np.concatenate(markers)
        marked = np.flatnonzero(marker_of_piece)
        marker_of = np.zeros(basin_of.max() + 1, np.uint32)
        marker_of[basin_of[marked]] = marker_of_piece[marked]
        sizes = np.bincount(basin_of, np.concatenate(areas))
        sizes = sizes.astype(np.min_scalar_type(math.prod(relief.shape)))
        for part in edges:
            part.one[:], part.other[:] = basin_of[part.one], basin_of[part.other]
        return BasinGraph(Labels(pieces, basin_of), EdgeList.joined(edges), sizes, marker_of)

    return run_cancellable(join, joining), plateau_is_cut


def _drain_window(relief: Source, read_markers: Reader | None, window: Window) -> _Tile:
    """Return a tile's parts of basins, their minimum spanning tree, and its four rims."""
    wide = window.grown(_PLATEAU_HALO)
    (levels,), valid = relief.read(wide)
    owners = np.zeros(wide.shape, np.uint32) if read_markers is None else read_markers(wide) * valid
    directions = drainage(levels, valid, owners > 0)[0]
    directions, levels, owners = (
        trim(array, _PLATEAU_HALO) for array in (directions, levels, owners)
    )
    pieces, count = label_basins(directions, owners)
    edges = region_edges(pieces, levels)
    edges = edges.where(spanning_tree(count + 1, edges))
    markers = np.zeros(count + 1, np.uint32)
    markers[pieces[owners > 0]] = owners[owners > 0]
    if read_markers is not None:
        pieces, edges, markers = _flooded_within(pieces, edges, markers)
    layers = pieces, directions, levels.astype(edges.weight.dtype), owners
    rims = {side: _Rim(*(layer[line].copy() for layer in layers)) for side, line in SIDES.items()}
    areas = np.bincount(pieces.ravel(), minlength=len(markers)).astype(np.uint32)
    return _Tile(pieces, edges, areas[1:], markers[1:], rims)


def _flooded_within(
    pieces: np.ndarray, tree: EdgeList, markers: np.ndarray
) -> tuple[np.ndarray, EdgeList, np.ndarray]:
    """Merge each inner basin into the marker or the basin on the rim that floods it first.

    No other tile can change that, so a scene's graph is only as large as its tiles' rims.
    """
    is_root = markers > 0
    for line in SIDES.values():
        is_root[pieces[line]] = True
    is_sure = marker_forest(is_root, tree)
    names = components(len(markers), *tree.where(is_sure)[:2])
    merged = np.zeros(names.max() + 1, np.uint32)
    merged[names[markers > 0]] = markers[markers > 0]
    return names[pieces], tree.where(~is_sure).renamed(names), merged


def _shifted(pieces: np.ndarray, total: int) -> np.ndarray:
    """Renumber a tile's labels to follow the `total` so far. Nodata stays 0."""
    return (pieces + total) * (pieces > 0)


def _cross(before: _Rim, after: _Rim, inwards: int) -> tuple[EdgeList, np.ndarray, bool]:
    """Return the edges over a tile border, which lie within a basin, and if a plateau is cut."""
    both = (before.pieces > 0) & (after.pieces > 0)
    low_before, low_after = before.directions == MINIMUM, after.directions == MINIMUM
    drains = drains_across(before.directions, after.directions, inwards)
    drains &= ~(low_before & low_after & (before.markers != after.markers))
    is_level = (before.levels == after.levels) & (before.markers == 0) & (after.markers == 0)
    edges = EdgeList(before.pieces, after.pieces, np.maximum(before.levels, after.levels))
    return (
        edges.where(both),
        drains[both],
        bool((both & is_level & (low_before != low_after)).any()),
    )
