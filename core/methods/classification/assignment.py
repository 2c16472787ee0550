"""The one-to-one pairing of greatest weight, by the Hungarian method.

scipy has it too, but an accuracy assessment must run where scipy is missing.
"""

from __future__ import annotations

import numpy as np


def best_assignment(weights: np.ndarray) -> list[tuple[int, int]]:
    """Return the rows and columns, each used at most once, whose weights have the greatest sum.

    It takes O(n^2 m) for the shorter side n and the longer m. Pairs come in the order of rows.
    """
    rows, cols = weights.shape
    if rows > cols:
        return sorted((row, col) for col, row in best_assignment(weights.T))
    costs = -weights.astype(np.float64)
    row_prices, col_prices = np.zeros(rows), np.zeros(cols + 1)
    # Each new row starts from a spare last column, and takes the shortest path to a free one.
    owners = np.full(cols + 1, -1, np.int64)
    for row in range(rows):
        owners[cols], col = row, cols
        slack, previous = np.full(cols, np.inf), np.zeros(cols, np.int64)
        visited = np.zeros(cols + 1, bool)
        while owners[col] >= 0:
            visited[col] = True
            reduced = costs[owners[col]] - row_prices[owners[col]] - col_prices[:cols]
            is_nearer = ~visited[:cols] & (reduced < slack)
            slack[is_nearer], previous[is_nearer] = reduced[is_nearer], col
            col = int(np.where(visited[:cols], np.inf, slack).argmin())
            step = slack[col]
            row_prices[owners[visited]] += step
            col_prices[visited] -= step
            slack -= step
        while col != cols:
            owners[col] = owners[previous[col]]
            col = int(previous[col])
    return sorted((int(row), col) for col, row in enumerate(owners[:cols]) if row >= 0)
