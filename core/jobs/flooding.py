"""The watershed of a raster of any size: basins tile by tile, joined into one graph."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..progress import Progress
from ..raster.band import float_type
from ..raster.window import Source, Window, tiles, trim
from ..runner.labels import Labels
from ..runner.pool import run_cancellable
from ..runner.workspace import Workspace
from ..watershed import graph
from ..watershed.basins import (
    DOWN,
    LEFT,
    MINIMUM,
    RIGHT,
    UP,
    catchment_basins,
    drainage,
    label_basins,
)
from ..watershed.extinction import LakeTree
from ..watershed.graph import Edges

Reader = Callable[[Window], np.ndarray]

_SIDE = 1024
_PLATEAU_HALO = 32
_PIXEL_BYTES = 90
_BASIN_BYTES = 70
_PROBES, _PROBE_SIDE = 32, 128


@dataclass(frozen=True)
class BasinGraph:
    """The catchment basins of a relief, and edges that include their minimum spanning tree.

    Attributes
    ----------
    areas, markers
        For each basin: its pixel count, and the marker that it drains to, or 0.
    """

    basins: Labels
    edges: Edges
    areas: np.ndarray
    markers: np.ndarray

    def regions(self, joined: np.ndarray, min_size: int = 1) -> tuple[Labels, np.ndarray]:
        """Merge along some edges, and absorb small regions; return labels, and each basin's."""
        count = self.basins.count
        region_of = graph.components(count, self.edges.where(joined))
        if min_size > 1:
            between = self.edges.renamed(region_of)
            between = between.where(between.one != between.other)
            areas = np.bincount(region_of, self.areas)
            absorbed = between.where(graph.absorb_small(areas, between, min_size))
            region_of = graph.components(len(areas) - 1, absorbed)[region_of]
        return self.basins.renamed(region_of), region_of


class _Rim(NamedTuple):
    """A line of pixels along the side of a tile."""

    pieces: np.ndarray
    directions: np.ndarray
    levels: np.ndarray
    markers: np.ndarray


class _Tile(NamedTuple):
    pieces: np.ndarray
    edges: Edges
    areas: np.ndarray
    markers: np.ndarray
    rims: dict[int, _Rim]


def basin_graph(
    work: Workspace, relief: Source, read_markers: Reader | None, progress: Progress
) -> BasinGraph:
    """Drain a one-band relief. Tiling can only change the choice between equal passes."""
    _check_basins_fit(work, relief)
    first, second = progress.split(9, 1)
    side = (
        _SIDE if work.fits_in_tile((_SIDE + 2 * _PLATEAU_HALO) ** 2 * _PIXEL_BYTES) else _SIDE // 4
    )
    result, plateau_is_cut = _drain(work, relief, read_markers, side, first)
    if plateau_is_cut:
        # Only the whole plateau shows where its middle is.
        rows, cols = (length + 2 * _PLATEAU_HALO for length in relief.shape)
        if work.fits_in_tile(rows * cols * _PIXEL_BYTES / 2) and not work.settings.tile_side:
            return _drain(work, relief, read_markers, max(rows, cols), second, _PIXEL_BYTES // 2)[0]
        progress.warn(
            "A wide, exactly flat area crosses a tile border, and may be split off its middle. "
            "More working memory avoids that."
        )
    return result


def passes_to_flood(basins: BasinGraph, progress: Progress) -> np.ndarray:
    """Say which edges the flood from the markers crosses."""
    return run_cancellable(lambda: graph.marker_forest(basins.markers, basins.edges), progress)


def passes_below_cut(
    work: Workspace,
    basins: BasinGraph,
    relief: Source,
    counts: Sequence[int],
    criterion: str,
    progress: Progress,
) -> list[np.ndarray]:
    """Say, for each count, which edges to merge along so that so many regions remain."""
    building, pouring, ranking = progress.split(2, 3, 1)
    count, edges = basins.basins.count, basins.edges
    work.require_memory(2 * _BASIN_BYTES * count, f"Ranking {count} basins")

    def build() -> tuple[np.ndarray, LakeTree]:
        tree = np.flatnonzero(graph.spanning_tree(count, edges))
        tree = tree[np.argsort(edges.weight[tree], kind="stable")]
        return tree, LakeTree(count, edges.where(tree))

    tree, lakes = run_cancellable(build, building)
    task = functools.partial(_lakes_of_window, lakes, basins.basins, relief)
    for _, poured in work.map_tiles(task, relief.shape, pouring, pixel_bytes=40):
        lakes.pour(*poured)

    def cut() -> list[np.ndarray]:
        weakest_first = tree[np.argsort(lakes.extinction(criterion), kind="stable")]
        joined = np.zeros((len(counts), len(edges.weight)), bool)
        for row, regions in zip(joined, counts):
            row[weakest_first[: max(count - regions, 0)]] = True
        return list(joined)

    return run_cancellable(cut, ranking)


def _check_basins_fit(work: Workspace, relief: Source) -> None:
    """Refuse a large relief at once if a few windows show it to have far too many minima."""
    pixels = relief.shape[0] * relief.shape[1]
    if not work.fits_in_tile(_BASIN_BYTES * pixels / 2):
        windows = tiles(relief.shape, _PROBE_SIDE)
        probes = np.random.default_rng(0).permutation(len(windows))[:_PROBES].tolist()
        blocks = (relief.read(windows[index]) for index in probes)
        counts = [catchment_basins(values[0], valid)[1] for values, valid in blocks]
        # A window's border adds minima, and the sample is small: give the benefit of the doubt.
        estimate = 0.7 * np.mean(counts) * len(windows)
        work.require_memory(_BASIN_BYTES * estimate, "A relief with so many minima")


def _drain(
    work: Workspace,
    relief: Source,
    read_markers: Reader | None,
    side: int,
    progress: Progress,
    pixel_bytes: int = _PIXEL_BYTES,
) -> tuple[BasinGraph, bool]:
    draining, joining = progress.split(5, 1)
    pieces = work.plane(relief.shape, np.uint32)
    none = Edges(
        np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, float_type(relief.dtype))
    )
    edges, links = [none], [none]
    areas, markers = [np.zeros(1, np.int64)], [np.zeros(1, np.uint32)]
    waiting: dict[tuple[int, int, int], _Rim] = {}
    total, plateau_is_cut = 0, False
    task = functools.partial(_drain_window, relief, read_markers)
    for window, tile in work.map_tiles(
        task, relief.shape, draining, pixel_bytes, _PLATEAU_HALO, side
    ):
        pieces.write(window, _shifted(tile.pieces, total))
        rims = {
            way: rim._replace(pieces=_shifted(rim.pieces, total)) for way, rim in tile.rims.items()
        }
        edges.append(Edges(tile.edges.one + total, tile.edges.other + total, tile.edges.weight))
        areas.append(tile.areas)
        markers.append(tile.markers)
        total += len(tile.areas)
        work.require_memory(_BASIN_BYTES * total, "A relief with so many minima")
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
        basin_of = graph.components(total, Edges.joined(links))
        marker_of_piece = np.concatenate(markers)
        marker_of = np.zeros(basin_of.max() + 1, np.uint32)
        marker_of[basin_of[marker_of_piece > 0]] = marker_of_piece[marker_of_piece > 0]
        sizes = np.bincount(basin_of, np.concatenate(areas))
        return BasinGraph(
            Labels(pieces, basin_of), Edges.joined(edges).renamed(basin_of), sizes, marker_of
        )

    return run_cancellable(join, joining), plateau_is_cut


def _drain_window(relief: Source, read_markers: Reader | None, window: Window) -> _Tile:
    wide = window.grown(_PLATEAU_HALO)
    (levels,), valid = relief.read(wide)
    owners = np.zeros(wide.shape, np.uint32) if read_markers is None else read_markers(wide) * valid
    directions = drainage(levels, valid, owners > 0)[0]
    directions, levels, owners = (
        trim(array, _PLATEAU_HALO) for array in (directions, levels, owners)
    )
    pieces, count = label_basins(directions, owners)
    edges = graph.region_edges(pieces, levels)
    markers = np.zeros(count + 1, np.uint32)
    markers[pieces[owners > 0]] = owners[owners > 0]
    sides = {UP: np.s_[0], DOWN: np.s_[-1], LEFT: np.s_[:, 0], RIGHT: np.s_[:, -1]}
    layers = pieces, directions, levels.astype(edges.weight.dtype), owners
    rims = {side: _Rim(*(layer[line].copy() for layer in layers)) for side, line in sides.items()}
    areas = np.bincount(pieces.ravel(), minlength=count + 1)
    return _Tile(
        pieces, edges.where(graph.spanning_tree(count, edges)), areas[1:], markers[1:], rims
    )


def _shifted(pieces: np.ndarray, total: int) -> np.ndarray:
    return (pieces + total) * (pieces > 0)


def _cross(before: _Rim, after: _Rim, inwards: int) -> tuple[Edges, np.ndarray, bool]:
    """Return the edges over a tile border, which are inside a basin, and if a plateau is cut."""
    both = (before.pieces > 0) & (after.pieces > 0)
    low_before, low_after = before.directions == MINIMUM, after.directions == MINIMUM
    drains = (before.directions == inwards) | (after.directions == MINIMUM - inwards)
    drains |= low_before & low_after & (before.markers == after.markers)
    is_level = (before.levels == after.levels) & (before.markers == 0) & (after.markers == 0)
    edges = Edges(before.pieces, after.pieces, np.maximum(before.levels, after.levels))
    return (
        edges.where(both),
        drains[both],
        bool((both & is_level & (low_before != low_after)).any()),
    )


def _lakes_of_window(
    lakes: LakeTree, basins: Labels, relief: Source, window: Window
) -> tuple[np.ndarray, np.ndarray]:
    (levels,), valid = relief.read(window)
    return lakes.lakes_of(basins.read(window)[valid], levels[valid]), levels[valid]
