"""Connected components of graphs and of images, by union-find (Tarjan, 1975).

A set's root is always its lowest node, so components come out in the order of their first nodes.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel


@kernel
def components(count: int, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Return the component of each of `count` nodes, given the two ends of each edge.

    Components are numbered from 0 in the order of their lowest nodes.

    >>> components(5, np.int32([4, 1]), np.int32([0, 3])).tolist()
    [0, 1, 2, 1, 0]
    """
    parents = np.arange(count, dtype=np.int32)
    for edge in range(len(one)):
        first, second = find_root(parents, one[edge]), find_root(parents, other[edge])
        parents[max(first, second)] = min(first, second)
    _number_sets(parents)
    return parents


def flat_zones(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Label the 4-connected areas of each value but 0. The result is that of :func:`label_linked`.

    The labels are those of scikit-image's ``label``, which not every QGIS has, and which takes
    over twice as long on watershed basins.

    >>> [part.tolist() for part in flat_zones(np.array([[3, 3, 1, 0, 1]]))]
    [[[1, 1, 2, 0, 3]], [0, 2, 4]]
    """
    return label_linked(values != 0, values[1:] == values[:-1], values[:, 1:] == values[:, :-1])


def label_linked(
    valid: np.ndarray, down: np.ndarray, right: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Label the connected components of an image in which only some neighbours are linked.

    Parameters
    ----------
    valid
        The pixels to label. None of them may be linked to a pixel that is not valid.
    down, right
        Whether a pixel is linked to the one below it, as ``(rows - 1, cols)``, and to the one on
        its right, as ``(rows, cols - 1)``.

    Returns
    -------
    labels
        Int32, from 1 in reading order, and 0 where not valid.
    first_pixels
        The flat index of each component's first pixel. Its length is their number.
    """
    return _label(*(np.require(mask, np.bool_, ["C", "W"]) for mask in (valid, down, right)))


@kernel
def find_root(parents: np.ndarray, node: int) -> int:
    """Return a node's representative in a union-find forest, halving the path on the way."""
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@kernel
def _number_sets(parents: np.ndarray) -> None:
    """Overwrite a union-find forest with the number of each node's set."""
    found = 0
    for node in range(len(parents)):
        # A parent comes before its child, so it already holds its number.
        if parents[node] == node:
            parents[node] = found
            found += 1
        else:
            parents[node] = parents[parents[node]]


@kernel
def _label(valid: np.ndarray, down: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give provisional labels in one scan, and replace them by those of their sets in a second."""
    rows, cols = valid.shape
    labels = np.zeros((rows, cols), np.int32)
    parents, starts = np.empty(valid.size + 1, np.int32), np.empty(valid.size + 1, np.int32)
    parents[0], count = 0, 1
    for row in range(rows):
        label = 0
        for col in range(cols):
            if not valid[row, col]:
                continue
            above = labels[row - 1, col] if row and down[row - 1, col] else 0
            if col and right[row, col - 1]:
                if above and above != label:
                    first, second = find_root(parents, above), find_root(parents, label)
                    parents[max(first, second)] = min(first, second)
                    label = above
            elif above:
                label = above
            else:
                label, parents[count], starts[count] = count, count, row * cols + col
                count += 1
            labels[row, col] = label
    found = 0
    for label in range(1, count):
        if parents[label] == label:
            starts[found] = starts[label]
            found += 1
    _number_sets(parents[:count])
    flat = labels.ravel()
    for pixel in range(len(flat)):
        flat[pixel] = parents[np.uint32(flat[pixel])]
    return labels, starts[:found].copy()
