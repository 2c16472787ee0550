"""The kernels of tracing against their definitions."""

import itertools

import numpy as np
import pytest
from scipy import sparse

from morphospec.core.base.window import trim
from morphospec.core.methods.lines import banks, cues, headings, shortest_path
from morphospec.core.methods.lines.appearance import Appearance
from morphospec.core.methods.lines.directional_filters import DIRECTIONS, STEPS, DirectionalFilters

pytestmark = pytest.mark.parametrize("seed", range(3))


def test_the_filters_of_a_direction(seed):
    axes, ahead = (
        np.random.default_rng(seed).random((2, 30, 33), np.float32),
        DIRECTIONS[5 * seed + 1],
    )
    filters, flat, aside = DirectionalFilters(33, ahead), axes.reshape(2, -1), ahead[::-1] * (1, -1)

    def sides(shift):
        return [np.roll(axes, sign * np.rint(shift).astype(int), (1, 2)) for sign in (1, -1)]

    crests = [axes[0] - np.maximum(*sides(gap * aside))[0] for gap in (2, 5)]
    for found, expected in (
        (filters.along(flat, 3), (axes + sum(sides(3 * ahead))) / 3),
        (filters.across(flat, 4), (axes + sum(sides(4 * aside))) / 3),
        (filters.difference_along(flat, 2), (np.subtract(*sides(2 * ahead)) ** 2).sum(axis=0)),
        (filters.difference_across(flat, 1), (np.subtract(*sides(aside)) ** 2).sum(axis=0)),
        (filters.ridge(flat[0], 2, 5), np.max(crests, axis=0).clip(0)),
    ):
        np.testing.assert_allclose(
            trim(found.reshape(expected.shape), 5), trim(expected, 5), atol=1e-6
        )


def test_tiling_changes_no_score(seed):
    rng, side = np.random.default_rng(seed), 2 * cues.HALO + 20
    axes = rng.normal(size=(3, side + 40, side + 40)).astype(np.float32)
    appearance = Appearance(axes[:, 0, :9].T, axes[:, 1, :9].T, *np.eye(3)[:2], np.full(3, 1 / 3))
    streets = [headings.Heading(np.array([25, 20]), np.array([0.6, 0.8]), 3, True)]
    places = np.moveaxis(np.indices((30, 30)), 0, 2) * cues.CELL
    whole = cues.scores_of(axes, appearance, headings.HeadingCues(streets, places))
    inner = headings.HeadingCues(streets, places[10:-10, 10:-10])
    part = cues.scores_of(axes[:, 20:-20, 20:-20], appearance, inner)
    np.testing.assert_allclose(whole[0][10:-10, 10:-10], part[0], atol=1e-4)


def test_a_click_on_a_street_gives_its_heading(seed):
    angle = 1.3 * seed
    direction, click = np.array([np.sin(angle), np.cos(angle)]), np.array([1100, 2090])
    places = np.moveaxis(np.mgrid[1000:1200, 2000:2200], 0, 2)
    aside = np.abs((places - click) @ (direction[::-1] * (1, -1)))
    axes = np.random.default_rng(seed).normal(size=(3, 200, 200)).astype(np.float32)
    bare = headings.headings_at(axes, places[0, 0], click)
    axes[0] += 6 * (aside < 7)
    found = headings.headings_at(axes, places[0, 0], click)
    assert abs(found[0].direction @ direction) > np.cos(0.03)
    assert [headings.straightness_of(one) for one in (bare, found, [])] == [0, 1, 0]
    cues_of = headings.HeadingCues(found, places).towards
    assert cues_of(direction)["heading"][aside < 1].min() > 0.7
    assert cues_of(direction)["heading"][aside > 20].max() < 0.05
    assert cues_of(direction[::-1] * (1, -1))["heading"].max() < 0.01


def test_the_route_is_the_cheapest_across_the_corner_of_four_tiles(seed):
    side, low = 20, shortest_path.TILE_SIDE - 9
    costs = np.exp(np.random.default_rng(seed).normal(0, 1.5, (side, side, 16))).astype(np.float32)
    nodes, matrix = np.arange(costs.size).reshape(costs.shape), sparse.lil_matrix((costs.size,) * 2)
    for (*cell, direction), sign in itertools.product(np.ndindex(costs.shape), (-1, 1)):
        node, step = nodes[(*cell, direction)], STEPS[direction]
        matrix[node, nodes[(*cell, (direction + sign) % 16)]] = 1.5 * costs[(*cell,)].min()
        way = [(*(cell + sign * (step * fifths // 5)), direction) for fifths in (0, 2, 3, 5)]
        if min(way[-1]) >= 0 and max(way[-1]) < side:
            matrix[node, nodes[way[-1]]] = np.mean([costs[at] for at in way]) * np.hypot(*step)
    distances, before, _ = sparse.csgraph.dijkstra(
        matrix.tocsr(), True, nodes[1, 2], True, min_only=True
    )
    node, expected = nodes[18, 17, distances[nodes[18, 17]].argmin()], set()
    while (node := before[node]) >= 0:
        expected.add(divmod(node // 16, side))

    whole = np.full(
        (2 * shortest_path.TILE_SIDE, 2 * shortest_path.TILE_SIDE, 16), np.inf, np.float32
    )
    whole[low : low + side, low : low + side] = costs
    tables = whole, np.zeros(whole.shape, np.uint8), whole
    found = shortest_path.cheapest_route(
        np.array([1, 2]) + low,
        np.array([18, 17]) + low,
        np.ones((2, 2), bool),
        lambda tile: shortest_path.TileScores(*(table[tile.slices] for table in tables)),
        1.5,
        4,
    )
    assert len(expected) > 4
    assert expected <= set(map(tuple, (found.pixels // cues.CELL - low).tolist()))


def test_viterbi(seed):
    scores = np.random.default_rng(seed).normal(size=(4, 3, 4)).astype(np.float32)

    def total(choice):
        return (
            scores[(range(4), *choice.T)].sum() - (abs(np.diff(choice, axis=0)) @ (0.7, 0.3)).sum()
        )

    choices = map(np.array, itertools.product(np.ndindex(3, 4), repeat=4))
    assert total(banks.viterbi(scores, 0.7, 0.3)) == pytest.approx(max(map(total, choices)))


@pytest.mark.parametrize(("size", "flank", "rim"), [(2, 4, 2), (10, 4, 3), (40, 10, 5)])
def test_the_score_of_a_strip(seed, size, flank, rim):
    section = np.random.default_rng(seed).normal(size=(100, 3))
    sums, low, high = np.c_[section, (section**2).sum(axis=1)].cumsum(axis=0), 20, 20 + size

    def mean(start, stop):
        return section[start:stop].mean(axis=0)

    sides = mean(low, high) - [mean(low - flank, low), mean(high, high + flank)]
    steps = [mean(edge, edge + rim) - mean(edge - rim, edge) for edge in (low, high)]
    contrast = np.sqrt((np.linalg.norm(sides, axis=1) + np.linalg.norm(steps, axis=1)).prod()) / 2
    unevenness = (
        ((section[low:high] - section[21]) ** 2).sum(axis=1).mean() + 0.16 + contrast**2 / 64
    )
    alike = sides[0] @ sides[1] / np.linalg.norm(sides, axis=1).prod()
    expected = np.log(contrast + 0.75) - 0.4 * np.log(unevenness) + 0.2 * alike
    assert banks._score(sums, section[21], low - 1, size) == pytest.approx(expected, abs=1e-6)
