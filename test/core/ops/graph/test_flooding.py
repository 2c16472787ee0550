import numpy as np
import pytest
from scipy import ndimage, sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from skimage.measure import label
from skimage.morphology import local_minima, reconstruction

from morphospec.core.base.window import Block, Window
from morphospec.core.ops.filters.metric_gradient import metric_gradient
from morphospec.core.ops.graph.flooding import flood
from morphospec.core.ops.graph.region_graph import EdgeList
from morphospec.core.ops.graph.spanning_tree import spanning_tree
from morphospec.core.runner.regions import region_majorities, region_means
from morphospec.core.runner.scratch import Stack
from morphospec.core.runner.steps.basin_graph import basin_graph
from morphospec.core.runner.steps.basin_merging import cut_by_extinction, flood_from_markers
from morphospec.core.runner.workspace import Workspace
from morphospec.test.support.forests import catchment_basins, same_partition

SHAPE = (21, 26)
WHOLE = Window(0, 0, *SHAPE)
EVERYWHERE = np.ones(SHAPE, bool)


def random_case(seed):
    random = np.random.default_rng(seed)
    markers = (random.random(SHAPE) < 0.02) * np.arange(1, np.prod(SHAPE) + 1).reshape(SHAPE)
    return random.random(SHAPE), random.random(SHAPE) > 0.1, markers


def reader(array):
    return Stack.of(array[None], np.ones(array.shape, bool)).values.read


@pytest.mark.parametrize("seed", range(10))
def test_each_pixel_reaches_its_marker_over_the_lowest_pass(seed):
    relief, valid, markers = random_case(seed)

    def water_level(area, sources):
        ground, cross = np.where(area, relief, 9), ndimage.generate_binary_structure(2, 1)
        return reconstruction(np.where(sources, ground, 9), ground, "erosion", cross)

    labels, lowest = flood(relief, valid, markers), water_level(valid, markers > 0)
    np.testing.assert_array_equal(labels > 0, lowest < 9)
    for number in np.unique(labels[labels > 0]):
        region = labels == number
        np.testing.assert_array_equal(
            water_level(region, markers == number)[region], lowest[region]
        )


@pytest.mark.parametrize("seed", range(5))
def test_one_connected_basin_for_each_regional_minimum(seed):
    relief = np.random.default_rng(seed).integers(0, 4, SHAPE)
    basins, count = catchment_basins(relief, EVERYWHERE)
    minima = label(local_minima(relief, connectivity=1), connectivity=1)
    assert count == minima.max() == label(basins, connectivity=1).max()
    assert same_partition(basins[minima > 0], minima[minima > 0])


@pytest.mark.parametrize("turns", range(4))
def test_a_plateau_is_split_down_its_middle(turns):
    markers = np.zeros((9, 20), int)
    markers[4, 1], markers[4, 18] = 1, 2
    markers = np.rot90(markers, turns)
    labels = np.rot90(flood(np.zeros(markers.shape), markers >= 0, markers), -turns)
    assert (labels == np.repeat([1, 2], 10)).all()


def test_a_plateau_wider_than_a_tile_is_split_down_its_middle(log):
    markers = np.zeros((3, 2600), np.uint32)
    markers[:, 0], markers[:, -1] = 1, 2
    relief = Stack.of(np.zeros((1, 3, 2600), np.uint8), np.ones((3, 2600), bool))
    basins = basin_graph(Workspace(), relief, lambda w: reader(markers)(w)[0], log)
    labels = basins.regions(flood_from_markers(basins, log))[0].read(Window(0, 0, 3, 2600))
    assert (labels == np.repeat([1, 2], 1300)).all()


@pytest.mark.parametrize("seed", range(5))
def test_spanning_tree_weighs_as_little_as_scipys(seed):
    random = np.random.default_rng(seed)
    matrix = sparse.coo_matrix(
        np.triu(random.integers(1, 6, (60, 60)) * (random.random((60, 60)) < 0.06), 1)
    )
    edges = EdgeList(
        matrix.row.astype(np.int32), matrix.col.astype(np.int32), np.float32(matrix.data)
    )
    ours, theirs = edges.weight[spanning_tree(60, edges)], minimum_spanning_tree(matrix).data
    assert sorted(ours) == sorted(theirs)


@pytest.mark.parametrize("side", [1, 5, 16])
def test_tiling_changes_no_flood(limit, log, side):
    relief, valid, markers = random_case(side)
    limit(tile_side=side)
    basins = basin_graph(
        Workspace(), Stack.of(relief[None], valid), lambda w: reader(markers)(w)[0], log
    )
    labels = basins.regions(flood_from_markers(basins, log))[0].read(WHOLE)
    expected = flood(relief, valid, markers)
    np.testing.assert_array_equal(labels > 0, valid)
    assert same_partition(labels[expected > 0], expected[expected > 0])


def surviving_minima(relief, regions, criterion):
    """Raise the water level by level, and rank the minima by the node in which each is lost."""
    minima = [tuple(p) for p in np.argwhere(local_minima(relief, connectivity=1))]
    extinction = dict.fromkeys(minima, np.inf)
    for level in np.sort(relief, axis=None):
        below, joined = ndimage.label(relief < level)[0], ndimage.label(relief <= level)[0]

        def size(minimum, level=level, below=below):
            depths = level - relief[below == below[minimum]]
            return {"volume": depths.sum(), "area": len(depths), "dynamics": depths.max()}[
                criterion
            ]

        alive = [m for m in minima if extinction[m] == np.inf and relief[m] < level]
        for node in {joined[m] for m in alive}:
            for lost in sorted((m for m in alive if joined[m] == node), key=size)[:-1]:
                extinction[lost] = size(lost)
    ranked = sorted(minima, key=extinction.get, reverse=True)
    assert extinction[ranked[regions - 1]] > extinction[ranked[regions]]
    return ranked[:regions]


@pytest.mark.parametrize("criterion", ["volume", "area", "dynamics"])
@pytest.mark.parametrize("side", [0, 8])
def test_a_cut_keeps_the_minima_of_greatest_extinction(limit, log, criterion, side):
    limit(tile_side=side)
    relief = ndimage.gaussian_filter(random_case(3)[0], 0.8)
    work, source = Workspace(), Stack.of(relief[None], EVERYWHERE)
    basins = basin_graph(work, source, None, log)
    labels = basins.regions(cut_by_extinction(work, basins, source, 5, criterion, log))[0].read(
        WHOLE
    )
    survivors = surviving_minima(relief, 5, criterion)
    assert sorted(labels[minimum] for minimum in survivors) == [1, 2, 3, 4, 5]
    assert labels.max() == 5


def test_the_minimum_size_holds(log):
    basins = basin_graph(Workspace(), Stack.of(random_case(0)[0][None], EVERYWHERE), None, log)
    labels = basins.regions(np.arange(len(basins.areas), dtype=np.int32), min_size=20)[0].read(
        WHOLE
    )
    sizes = np.bincount(label(labels, connectivity=1).ravel())[1:]
    assert sizes.min() >= 20
    assert len(sizes) == labels.max() > 5


def test_region_sums_across_tiles(limit, log):
    limit(tile_side=8)
    values, valid, _ = random_case(0)
    labels, classes = np.random.default_rng(0).integers(0, 4, (2, *SHAPE))
    work, read = Workspace(), lambda window: labels[window.slices]
    areas, means = region_means(work, read, 3, Stack.of(values[None], valid), log)
    majorities = region_majorities(work, read, 3, lambda window: classes[window.slices], SHAPE, log)
    for number in (1, 2, 3):
        assert areas[number] == (labels == number).sum()
        assert means[number, 0] == pytest.approx(values[valid & (labels == number)].mean())
        assert majorities[number] == np.bincount(classes[labels == number])[1:].argmax() + 1


def test_metric_gradient_equals_its_definition():
    values, valid = np.random.default_rng(0).random((3, *SHAPE)), random_case(0)[1]
    expected = np.zeros(SHAPE)
    for row, col in np.argwhere(valid):
        near = [(r, c) for r, c in np.argwhere(valid) if max(abs(r - row), abs(c - col)) == 1]
        expected[row, col] = np.ptp(
            [np.linalg.norm(values[:, r, c] - values[:, row, col]) for r, c in near]
        )
    np.testing.assert_allclose(metric_gradient(Block(values, valid)), expected, atol=1e-6)
