"""The kernels of graphs against their definitions, and against SciPy and scikit-image."""

import numpy as np
import pytest
from scipy import ndimage, sparse
from scipy.cluster.hierarchy import cophenet, linkage
from scipy.sparse import csgraph
from scipy.spatial.distance import squareform
from skimage.measure import label

from morphospec.core.ops.graph import traversal
from morphospec.core.ops.graph.agglomeration import join_nearest
from morphospec.core.ops.graph.connected_components import components, flat_zones, label_linked
from morphospec.core.ops.graph.merge_tree import MergeTree
from morphospec.core.ops.graph.region_graph import (
    EdgeList,
    accumulate,
    contract,
    region_edges,
    region_sums,
)
from morphospec.core.ops.graph.spanning_tree import spanning_tree
from morphospec.test.support.forests import same_partition

pytestmark = pytest.mark.parametrize("seed", range(3))
COUNT = 40


def random_graph(seed, edges=90):
    rng = np.random.default_rng(seed)
    one, other = np.unique(np.sort(rng.integers(0, COUNT, (edges, 2)), axis=1), axis=0).T
    return rng, *(ends[one != other].astype(np.int32) for ends in (one, other))


def pixel_graph(rows, cols):
    """Return the links from each pixel downwards, and then those to the right."""
    nodes = np.arange(rows * cols, dtype=np.int32).reshape(rows, cols)
    one = np.r_[nodes[:-1].ravel(), nodes[:, :-1].ravel()]
    return one, np.r_[nodes[1:].ravel(), nodes[:, 1:].ravel()]


def matrix_of(one, other, weights=1, count=COUNT):
    return sparse.csr_matrix((weights * np.ones(len(one)), (one, other)), (count, count))


def test_components(seed):
    _, one, other = random_graph(seed, 25)
    expected = csgraph.connected_components(matrix_of(one, other), False)[1]
    assert components(COUNT, one, other).tolist() == expected.tolist()


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (32, 35)])
def test_flat_zones(seed, shape):
    values = np.random.default_rng(seed).choice([0, 1, 1, 1, -4], shape)
    labels, firsts = flat_zones(values)
    assert labels.tolist() == label(values, connectivity=1).tolist()
    present, expected = np.unique(labels, return_index=True)
    assert firsts.tolist() == expected[present > 0].tolist()


def test_pixels_are_one_component_only_along_their_links(seed):
    rng = np.random.default_rng(seed)
    down, right = rng.random((11, 14)) < 0.5, rng.random((12, 13)) < 0.5
    one, other = (ends[np.r_[down.ravel(), right.ravel()]] for ends in pixel_graph(12, 14))
    expected = csgraph.connected_components(matrix_of(one, other, count=168), False)[1]
    assert (label_linked(np.ones((12, 14), bool), down, right)[0].ravel() == expected + 1).all()


def test_region_edges(seed):
    rng = np.random.default_rng(seed)
    labels, relief = rng.integers(0, 4, (2, 7, 9))
    expected = [
        (labels.flat[a], labels.flat[b], max(relief.flat[a], relief.flat[b]))
        for a, b in sorted(zip(*pixel_graph(7, 9)))
        if 0 != labels.flat[a] != labels.flat[b] != 0
    ]
    assert list(zip(*region_edges(labels, relief))) == expected


def test_contraction(seed):
    rng, one, other = random_graph(seed)
    groups = rng.integers(0, 9, COUNT).astype(np.int32)
    low, high, edge_of = contract(one, other, groups, 9)
    pairs = [tuple(sorted(pair)) for pair in zip(groups[one], groups[other])]
    assert sorted(zip(low, high)) == sorted({(a, b) for a, b in pairs if a != b})
    assert [(low[edge], high[edge]) if edge >= 0 else None for edge in edge_of] == [
        (a, b) if a != b else None for a, b in pairs
    ]


def test_sums_by_group(seed):
    rng = np.random.default_rng(seed)
    table, groups = rng.random((50, 3)), rng.integers(-1, 6, 50, np.int32)
    expected = [table[groups == group].sum(axis=0) for group in range(7)]
    np.testing.assert_allclose(accumulate(table, groups, 7), expected)


def test_sums_of_an_image_with_a_margin(seed):
    rng = np.random.default_rng(seed)
    labels, values = rng.integers(0, 5, (6, 7), np.int32), rng.random((3, 10, 11), np.float32)
    layers = np.array([np.ones((6, 7)), *values[:, 2:-2, 2:-2]])
    expected = [layers[:, labels == label].sum(axis=1) for label in range(6)]
    np.testing.assert_allclose(region_sums(labels, 6, values, 2).T, expected)


def test_geodesic_distances(seed):
    rng, one, other = random_graph(seed)
    costs, graph = rng.random(len(one)) + 0.1, traversal.adjacency_lists(one, other, COUNT)
    expected = csgraph.dijkstra(matrix_of(one, other, costs), False, [0, 1], min_only=True)
    found = traversal.geodesic_distances(graph, costs, np.arange(COUNT) < 2)
    np.testing.assert_allclose(found, expected.clip(max=traversal.FAR), 1e-6)


def test_a_flood_always_takes_its_lowest_neighbour(seed):
    rng, one, other = random_graph(seed)
    levels, is_open, taken = rng.integers(0, 9, COUNT).astype("f4"), rng.random(COUNT) < 0.8, [5]
    while front := {
        b
        for a, b in [*zip(one, other), *zip(other, one)]
        if a in taken and b not in taken and is_open[b]
    }:
        taken.append(min(front, key=lambda node: (levels[node], node)))
    graph = traversal.adjacency_lists(one, other, COUNT)
    assert traversal.flood_order(graph, levels, is_open, 5).tolist() == taken


def test_a_flood_with_its_holes_filled_passes_through_every_filled_state(seed):
    nodes, graph = (
        np.arange(144).reshape(12, 12),
        traversal.adjacency_lists(*pixel_graph(12, 12), 144),
    )
    is_outer = np.pad(np.zeros((10, 10), bool), 1, constant_values=True)
    levels = np.random.default_rng(seed).random(144, np.float32)
    order = traversal.flood_order(graph, levels, np.ones(144, bool), 66)
    filled = traversal.with_holes_filled(graph, order, is_outer.ravel())
    for count in range(1, 144):
        expected = nodes[ndimage.binary_fill_holes(np.isin(nodes, order[:count]))]
        assert set(filled[: len(expected)]) == set(expected)


def test_each_node_joins_its_cheapest_neighbour(seed):
    rng, one, other = random_graph(seed)
    costs, chosen = rng.random(len(one)), []
    for node in range(COUNT):
        own = np.flatnonzero(((one == node) | (other == node)) & (costs <= 0.5))
        chosen.extend(own[np.argsort(costs[own])[:1]])
    expected = csgraph.connected_components(matrix_of(one[chosen], other[chosen]), False)[1]
    assert same_partition(join_nearest(COUNT, one, other, costs, 0.5), expected)


def test_a_minimum_spanning_tree_is_the_dendrogram_of_single_linkage(seed):
    one, other = np.int32(np.triu_indices(COUNT, 1))
    edges = EdgeList(one, other, np.random.default_rng(seed).random(len(one), np.float32))
    tree = MergeTree(COUNT, edges.where(spanning_tree(COUNT, edges)))
    expected = squareform(cophenet(linkage(edges.weight, "single")))
    np.fill_diagonal(expected, -np.inf)
    for altitude in tree.merges.weight:
        regions = tree.cut(altitude)
        assert ((regions == regions[:, None]) == (expected <= altitude)).all()
