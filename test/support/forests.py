"""Slow, obvious spanning forests of the pixel graph."""

import numpy as np

from morphospec.core.ops.graph.basins import drainage, label_basins


def pixel_edges(levels, valid):
    """Return 4-neighbour pairs of flat indices, by their higher level and then their lower."""
    index = np.arange(levels.size).reshape(levels.shape)
    pairs = [*zip(index[:, :-1].flat, index[:, 1:].flat), *zip(index[:-1].flat, index[1:].flat)]
    pairs = [(p, q) for p, q in pairs if valid.flat[p] and valid.flat[q]]
    return sorted(pairs, key=lambda pair: sorted((levels.flat[p] for p in pair), reverse=True))


def kruskal_forest(levels, valid, markers):
    """Join along each edge in turn, unless both sides already hold a marker."""
    trees, labels = np.arange(levels.size), (markers * valid).ravel().copy()
    for p, q in pixel_edges(levels, valid):
        if trees[p] != trees[q] and not (labels[p] and labels[q]):
            both = (trees == trees[p]) | (trees == trees[q])
            trees[both], labels[both] = trees[p], labels[p] or labels[q]
    return labels.reshape(levels.shape)


def same_partition(one, other):
    pairs = np.unique(np.stack([one.ravel(), other.ravel()]), axis=1).shape[1]
    return pairs == len(np.unique(one)) == len(np.unique(other))


def catchment_basins(relief, valid):
    """Return the watershed of a whole array from all its minima, and their number."""
    return label_basins(drainage(relief, valid)[0])
