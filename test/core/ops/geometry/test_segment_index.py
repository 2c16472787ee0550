"""Crossings of lines and segments, against trying every pair."""

import itertools

import numpy as np
import pytest

from morphospec.core.ops.geometry.segment_index import SegmentIndex


def slow_hits(starts, ends, lines):
    first = np.cumsum([0, *map(len, lines)])
    for (segment, (a, b)), (line, path) in itertools.product(
        enumerate(zip(starts, ends)), enumerate(lines)
    ):
        for step, (c, d) in enumerate(zip(path, path[1:])):
            matrix = np.column_stack([b - a, c - d])
            if abs(turn := np.linalg.det(matrix)) > 1e-9:
                share, part = np.linalg.solve(matrix, c - a).round(9)
                if 0 <= share <= 1 and 0 <= part <= 1:
                    yield segment, line, first[line] + step, turn < 0, share


@pytest.mark.parametrize("seed", range(12))
def test_it_finds_what_trying_every_pair_does(seed):
    random = np.random.default_rng(seed)
    # On whole numbers, lines touch, run along and end on the segments.
    digits = 0 if seed % 2 else 6
    starts = random.uniform(0, 12, (random.integers(1, 40), 2)).round(digits)
    ends = starts + random.choice([-1, 1], starts.shape) * random.integers((1, 0), 6, starts.shape)
    lines = [
        (6 + np.cumsum(random.normal(0, 1.5, (count, 2)), axis=0)).round(digits)
        for count in (2, 9, 10, 30)
    ]
    hits = SegmentIndex(starts, ends).hits(lines)
    found = sorted(zip(hits.segments, hits.lines, hits.steps, hits.goes_left, hits.shares))
    expected = sorted(slow_hits(starts, ends, lines))
    assert expected
    np.testing.assert_allclose(found, expected, atol=1e-8)


def test_more_crossings_than_vertices_and_none():
    starts = np.column_stack([np.arange(50.0), np.zeros(50)])
    index = SegmentIndex(starts, np.add(starts, (0, 10)))
    assert len(index.hits([np.array([(-1, 1), (50, 2), (-1, 3.0)])]).shares) == 100
    assert len(index.hits([]).shares) == 0
