"""The catchment basins of a relief of any size: found tile by tile, and joined into one graph."""

from __future__ import annotations

import functools
import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.dtypes import float_type
from ...base.progress import Progress
from ...base.window import Reader, Source, Window, tiles, trim
from ...io.raster.sampling import scattered_tiles
from ...ops.graph.basins import MINIMUM, SIDES, drainage, drains_across, label_basins
from ...ops.graph.connected_components import components
from ...ops.graph.merge_tree import absorb_small
from ...ops.graph.region_graph import EdgeList, region_edges
from ...ops.graph.spanning_tree import marker_forest, markers_by_group, spanning_tree
from ..labels import Labels
from ..pool import run_cancellable
from ..stitching import Seam, Stitcher
from ..workspace import Workspace

# The peak memory for each basin of the graph, and for each pixel of a tile.
BASIN_BYTES = 60
_PIXEL_BYTES = 90
# A tile's side and halo, in pixels. Larger ones find the middle of wider plateaus, and need more
# memory.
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
    basins
        Each pixel's basin, from 1.
    edges
        Their weights are the levels of the passes.
    areas, markers
        For each basin: its pixel count, and the marker that it drains to, or 0. With markers,
        basins that are sure to end in one region are already merged.
    """

    basins: Labels
    edges: EdgeList
    areas: np.ndarray
    markers: np.ndarray

    def regions(self, region_of: np.ndarray, min_size: int = 1) -> tuple[Labels, np.ndarray]:
        """Return the region of each pixel and of each basin, once the small ones are absorbed.

        A region of `region_of` that is under `min_size` pixels joins over its lowest pass.
        """
        if min_size > 1:
            between = self.edges.renamed(region_of)
            between = between.where(between.one != between.other)
            areas = np.bincount(region_of, self.areas)
            absorbed = between.where(absorb_small(areas, between, min_size))
            region_of = components(len(areas), absorbed.one, absorbed.other)[region_of]
        return self.basins.renamed(region_of), region_of


class _BasinRim(NamedTuple):
    """The pixels along one side of a tile."""

    directions: np.ndarray
    levels: np.ndarray
    markers: np.ndarray


class _DrainedTile(NamedTuple):
    """A tile's fragments of basins and their spanning tree. The tables start with label 1."""

    labels: np.ndarray
    edges: EdgeList
    areas: np.ndarray
    markers: np.ndarray
    rims: dict[int, _BasinRim]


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
    read_markers
        Gives each pixel's marker, or 0. Without it, every minimum has a basin.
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
    """Return a low and a high estimate of the number of basins, or zeros if any number fits."""
    if work.fits_in_tile(BASIN_BYTES * math.prod(relief.shape)):
        return 0, 0
    total, counts = len(tiles(relief.shape, _PROBE_SIDE)), []
    for tile in itertools.islice(scattered_tiles(relief.shape, _PROBE_SIDE), _PROBES):
        (levels,), valid = relief.read(tile.grown(1))
        counts.append(label_basins(trim(drainage(levels, valid)[0], 1))[1])
    mean = float(np.mean(counts))
    error = max(counts) / len(counts) + float(np.std(counts)) / len(counts) ** 0.5
    # A window's border cuts basins in two, so the mean is too high.
    return 0.8 * mean * total, (mean + 3 * error) * total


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
    plane = work.plane(relief.shape, np.uint32)
    stitcher: Stitcher[_BasinRim] = Stitcher(plane)
    edges, plateau_is_cut = [EdgeList.empty(float_type(relief.dtype))], False
    areas, markers = [np.zeros(1, np.uint32)], [np.zeros(1, np.uint32)]
    task = functools.partial(_drain_window, relief, read_markers)
    found = work.map_tiles(task, relief.shape, draining, pixel_bytes, _PLATEAU_HALO, side)
    for window, tile in work.tallied(
        found, lambda own: len(own[1].areas), basin_bytes, _TOO_MANY, are_pieces=True
    ):
        one, other, weight = tile.edges
        edges.append(EdgeList(one + stitcher.count, other + stitcher.count, weight))
        areas.append(tile.areas)
        if read_markers:
            markers.append(tile.markers)
        for seam in stitcher.add(window, tile.labels, len(tile.areas), tile.rims):
            is_one_basin, passes, is_cut = _cross(seam)
            stitcher.link(seam, is_one_basin)
            edges.append(passes)
            plateau_is_cut |= is_cut

    def join() -> BasinGraph:
        basin_of = stitcher.regions()
        marker_of = markers_by_group(np.concatenate(markers), basin_of)
        sizes = np.bincount(basin_of, np.concatenate(areas))
        sizes = sizes.astype(np.min_scalar_type(math.prod(relief.shape)))
        for part in edges:
            part.one[:], part.other[:] = basin_of[part.one], basin_of[part.other]
        return BasinGraph(Labels(plane, basin_of), EdgeList.joined(edges), sizes, marker_of)

    return run_cancellable(join, joining), plateau_is_cut


def _drain_window(relief: Source, read_markers: Reader | None, window: Window) -> _DrainedTile:
    wide = window.grown(_PLATEAU_HALO)
    (levels,), valid = relief.read(wide)
    marks = np.zeros(wide.shape, np.uint32) if read_markers is None else read_markers(wide) * valid
    directions = drainage(levels, valid, marks > 0 if read_markers else None)[0]
    directions, levels, marks = (
        trim(array, _PLATEAU_HALO) for array in (directions, levels, marks)
    )
    labels, count = label_basins(directions, marks if read_markers else None)
    edges = region_edges(labels, levels)
    edges = edges.where(spanning_tree(count + 1, edges))
    markers = np.zeros(count + 1, np.uint32)
    if read_markers:
        is_marked = marks > 0
        markers[labels[is_marked]] = marks[is_marked]
        labels, edges, markers = _flooded_within(labels, edges, markers)
    rims = {
        side: _BasinRim(
            directions[line].copy(), levels[line].astype(edges.weight.dtype), marks[line].copy()
        )
        for side, line in SIDES.items()
    }
    areas = np.bincount(labels.ravel(), minlength=len(markers)).astype(np.uint32)
    return _DrainedTile(labels, edges, areas[1:], markers[1:], rims)


def _flooded_within(
    labels: np.ndarray, tree: EdgeList, markers: np.ndarray
) -> tuple[np.ndarray, EdgeList, np.ndarray]:
    """Merge each inner basin into the marker or the basin on the rim that floods it first.

    No other tile can change that, so a scene's graph is only as large as its tiles' rims.
    """
    is_root = markers > 0
    for line in SIDES.values():
        is_root[labels[line]] = True
    is_sure = marker_forest(is_root, tree)
    groups = components(len(markers), tree.one[is_sure], tree.other[is_sure])
    return groups[labels], tree.where(~is_sure).renamed(groups), markers_by_group(markers, groups)


def _cross(seam: Seam[_BasinRim]) -> tuple[np.ndarray, EdgeList, bool]:
    """Return where a seam runs through a basin, the passes elsewhere, and if it cuts a plateau.

    A plateau is cut where one tile saw a way down from it and the other did not.
    """
    before, after, is_valid = seam.before, seam.after, (seam.one > 0) & (seam.other > 0)
    low_before, low_after = before.directions == MINIMUM, after.directions == MINIMUM
    is_one_basin = drains_across(before.directions, after.directions, seam.direction)
    is_one_basin &= ~(low_before & low_after & (before.markers != after.markers))
    is_pass, levels = is_valid & ~is_one_basin, np.maximum(before.levels, after.levels)
    one, other = seam.pairs(is_pass).astype(np.int32)
    is_level = (before.levels == after.levels) & (before.markers == 0) & (after.markers == 0)
    is_cut = bool((is_valid & is_level & (low_before != low_after)).any())
    return is_one_basin, EdgeList(one, other, levels[is_pass]), is_cut
