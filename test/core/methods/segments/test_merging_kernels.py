"""Each kernel of the hierarchy against the plain definition of what it computes."""

import numpy as np
import pytest
from scipy import ndimage

from morphospec import core
from morphospec.core.base.window import Window
from morphospec.core.methods.segments import tables
from morphospec.core.methods.segments.agglomerative_clustering import build_merge_tree
from morphospec.core.methods.segments.border_graph import ONE, ONE_LEAF, OTHER, OTHER_LEAF
from morphospec.core.methods.segments.cues import CUES, cues_of
from morphospec.core.methods.segments.jobs._scene_graph import calibrate, scene_graph
from morphospec.core.methods.segments.linkage import Formula, log_odds
from morphospec.core.methods.segments.superpixels import _lowest_neighbours
from morphospec.core.ops.graph.merge_tree import MergeTree
from morphospec.core.ops.graph.region_graph import EdgeList
from morphospec.core.runner.scratch import Stack
from morphospec.core.runner.workspace import Workspace
from morphospec.test.support.farmland import farmland


def graph_of(seed):
    """Return a graph with a hole, each pixel's piece, and the axes and maps behind it."""
    image, _ = farmland((70, 90), 20, seed)
    valid = np.ones((70, 90), bool)
    valid[20:30, 25:50] = False
    source, whole = Stack.of(image, valid), Window(0, 0, 70, 90)
    with Workspace() as work:
        calibration = calibrate(work, source, core.Progress())
        graph, pieces = scene_graph(work, source, calibration, whole, core.Progress())
        return graph, pieces.numbers.read(whole), *calibration.maps(source.read(whole))


def regions_of(graph, pieces):
    while (pieces != graph.parents[pieces]).any():
        pieces = graph.parents[pieces]
    return pieces


def sides_between(one, other):
    """Return the two pixels of each side between two masks, as ``(2, 2, sides)``."""
    pairs = [
        ((row, col), (row + down, col + 1 - down))
        for row, col in np.argwhere(one | other)
        for down in (0, 1)
        if row + down < len(one) and col + 1 - down < one.shape[1]
    ]
    return np.transpose(
        [(a, b) for a, b in pairs if one[a] != one[b] and (one | other)[b]], (1, 2, 0)
    )


def thickness(places):
    return np.linalg.eigvalsh(np.cov(places, bias=True))[0] + 1 / 12


@pytest.mark.parametrize(("seed", "tile_side"), [(0, 0), (1, 32)])
def test_after_any_merges_the_cues_are_those_of_the_pixels(seed, tile_side, limit):
    limit(tile_side=tile_side)
    graph, pieces, axes, maps = graph_of(seed)
    rng = np.random.default_rng(seed)
    for _ in range(3):
        graph = graph.merged(np.flatnonzero(rng.random(len(graph.ends)) < 0.08))
    regions = regions_of(graph, pieces)
    touching = {
        (min(pair), max(pair))
        for view in (regions, regions.T)
        for pair in zip(view[1:].ravel(), view[:-1].ravel())
        if 0 < min(pair) < max(pair)
    }
    assert sorted(map(tuple, graph.ends[:, [ONE, OTHER]])) == sorted(touching)

    def along(values, sides):
        return (values[tuple(sides[0])] + values[tuple(sides[1])]).mean() / 2

    edges = rng.choice(len(graph.ends), 12, replace=False)
    for edge, cues in zip(edges, cues_of(graph, edges, 0.5, 2.0).T):
        masks = [regions == graph.ends[edge, end] for end in (ONE, OTHER)]
        assert sides_between(*(pieces == graph.ends[edge, e] for e in (ONE_LEAF, OTHER_LEAF))).size
        small, large = sorted(masks, key=lambda mask: (mask.sum(), maps.fine[mask].mean()))
        sides = sides_between(small, large)
        steps = np.linalg.norm(axes[(..., *sides[0])] - axes[(..., *sides[1])], axis=0)
        expected = {f"border_{n}": along(getattr(maps, n), sides) for n in tables.MAP_ORDER}
        widths, spread = [], 0
        for side, mask in (("small", small), ("large", large)):
            rim, variance = (
                sides_between(mask, ~mask & (regions > 0)),
                axes[:, mask].var(axis=1).sum(),
            )
            own = {name: getattr(maps, name)[mask].mean() for name in tables.MAP_ORDER[:4]}
            own.update(
                area=np.log(mask.sum()),
                share=len(steps) / rim.shape[2],
                perimeter_fine=along(maps.fine, rim),
                perimeter_straight=along(maps.straight, rim),
                variance=np.log(variance + 0.05),
                width=np.log(thickness(np.nonzero(mask))),
            )
            expected.update({f"{side}_{name}": value for name, value in own.items()})
            widths, spread = [*widths, 2 * mask.sum() / rim.shape[2]], spread + variance + 0.05
        difference = ((axes[:, small].mean(axis=1) - axes[:, large].mean(axis=1)) ** 2).sum()
        union = np.cov(np.nonzero(small | large), bias=True) + np.eye(2) / 12
        rough = expected["small_roughness"], expected["large_roughness"]
        expected.update(
            constant=1,
            breadth=0.5,
            contrast=2,
            border_step=np.log(steps + 0.1).mean(),
            length=np.log(len(steps)),
            crookedness=np.log(thickness(sides.mean(axis=0))),
            difference=np.log(difference + 0.05),
            ward=np.log((difference + 0.05) / (1 / small.sum() + 1 / large.sum())),
            fisher=np.log(difference / spread + 0.05),
            roughness_change=np.ptp(rough),
            least_roughness=min(rough),
            least_fine=min(expected["small_fine"], expected["large_fine"]),
            union_hollowness=np.log(12 * np.linalg.det(union) ** 0.5 / (small | large).sum()),
            least_strip_width=np.log(min(widths)),
        )
        assert dict(zip(CUES, cues)) == pytest.approx(expected, abs=2e-3)


def test_a_formula_is_a_sum_of_products_of_clipped_cues():
    formula = Formula.of(
        {"length": (0, 2, 1), "ward": (-1, 1, 0)},
        {"constant * constant": 0.5, "constant * length": 2, "length * ward": -3},
    )
    cues = np.ones((len(CUES), 2), np.float32)
    cues[CUES.index("length")], cues[CUES.index("ward")] = (1.5, 9), (0.5, -9)
    assert log_odds(cues, *formula).tolist() == [0.5 + 1 - 0.75, 0.5 + 2 + 3]


@pytest.mark.parametrize("seed", range(3))
def test_each_pixel_drains_over_its_lowest_side(seed):
    rng = np.random.default_rng(seed)
    relief, valid = np.float32(rng.random((2, 7, 9))), rng.random((7, 9)) < 0.7
    expected = np.arange(63).reshape(7, 9)
    for row, col in np.argwhere(valid):
        offers = [
            (relief[abs(down), min(row, row + down), min(col, col + right)], down * 9 + right)
            for down, right in ((-1, 0), (0, -1), (0, 1), (1, 0))
            if np.pad(valid, 1)[row + down + 1, col + right + 1]
        ]
        expected[row, col] += min(offers, default=(0, 0))[1]
    assert _lowest_neighbours(relief, valid).tolist() == expected.ravel().tolist()


def test_nothing_merges_below_its_level_nor_long_after():
    graph, pieces, *_ = graph_of(2)
    heights = np.float32(np.random.default_rng(0).uniform(-1, 1, len(graph.parents)))
    tree = build_merge_tree(
        graph,
        # A border is as high as the higher of the two pieces that stand for it.
        lambda graph, edges: heights[graph.ends[edges][:, [ONE_LEAF, OTHER_LEAF]]].max(axis=1),
        2,
        core.Progress(),
    )
    assert tree.cut(5)[pieces].max() == 1
    for level in (-0.3, 0.2, 0.6):
        merged = tree.merges.where(tree.merges.weight <= level)
        assert (np.maximum(heights[merged.one], heights[merged.other]) <= level).all()
        cut = tree.cut(level)[pieces]
        low, count = ndimage.label((heights[pieces] <= level - 0.5) & (pieces > 0))
        assert all(len(np.unique(cut[low == part])) == 1 for part in range(1, count + 1))


def test_a_speck_joins_over_its_weakest_border_at_every_scale():
    merges = EdgeList(np.int32([1, 2]), np.int32([2, 3]), np.float32([3, 2]))
    tree, areas = MergeTree(4, merges), np.array([0, 50, 5, 50])
    assert tree.cut(0).tolist() == [0, 1, 2, 3]
    assert tree.without_small_regions(areas, 6).cut(-9).tolist() == [0, 1, 2, 2]
    assert tree.without_small_regions(areas, 51).cut(-9).tolist() == [0, 1, 1, 1]
