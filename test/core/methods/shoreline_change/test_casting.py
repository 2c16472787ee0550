"""Transects round bays, islands and spits."""

import itertools

import numpy as np
import pytest
from osgeo import ogr

from morphospec.core.io.georeference.ruler import Ruler
from morphospec.core.methods.shoreline_change import casting
from morphospec.core.methods.shoreline_change.casting import Cast, TransectSizes, cast, joined
from morphospec.core.methods.shoreline_change.motorcycle_graph import shorten_crossing_arms
from morphospec.test.support import files


def laid(*lines, spacing=50, landward=200, seaward=200, smoothing=100, is_land_left=True):
    lines = [np.array(line, float) for line in lines]
    reach = TransectSizes(spacing, landward, seaward, smoothing)
    return cast(lines, Ruler("", np.vstack(lines)), reach, is_land_left)


def ring(radii, centre=(0, 0)):
    turns = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    points = centre + np.c_[radii] * np.column_stack([np.cos(turns), np.sin(turns)])
    return np.vstack([points, points[:1]])


def meeting(transects):
    shapes = [ogr.CreateGeometryFromWkt(files.line_wkt(ends)) for ends in transects.ends()]
    return sum(one.Intersects(other) for one, other in itertools.combinations(shapes, 2))


@pytest.mark.parametrize(("is_land_left", "xs"), [(True, [-30, 70]), (False, [30, -70])])
def test_a_straight_coast(is_land_left, xs):
    found = laid([(0, 0), (0, 170)], landward=30, seaward=70, is_land_left=is_land_left)
    np.testing.assert_allclose(found.ends(), [[(x, y) for x in xs] for y in (35, 85, 135)])


def test_each_is_normal_to_the_chord_over_the_smoothing():
    line = np.column_stack([60 * np.sin(np.arange(300) / 20), np.arange(300) * 10.0])
    shape, found = ogr.CreateGeometryFromWkt(files.line_wkt(line)), laid(line, smoothing=400)
    for along, normal in zip(found.along, found.normals):
        ends = np.clip([along - 200, along + 200], 0, shape.Length())
        chord = np.diff([shape.Value(end).GetPoint_2D() for end in ends], axis=0)[0]
        np.testing.assert_allclose(normal, chord[::-1] * (1, -1) / np.hypot(*chord), atol=1e-9)


@pytest.mark.parametrize("is_island", [True, False])
def test_round_an_island_or_a_lake_they_are_even_and_stop_short_of_the_middle(is_island):
    found = laid(ring([100])[:: 1 if is_island else -1], smoothing=5000)
    radii = np.linalg.norm(found.ends(), axis=2)[:, :: 1 if is_island else -1]
    np.testing.assert_allclose(radii, [(2, 300)] * 13, atol=0.5)
    np.testing.assert_allclose(np.diff(found.along), 200 * np.pi / 13, 1e-3)


def test_across_a_spit_each_shore_has_its_half():
    found = laid([(40, 0), (40, 1000), (-40, 1000), (-40, 0)])
    low = found.stations[:, 1] < 800
    np.testing.assert_allclose(found.arms[low], [(39.2, 200)] * low.sum())


@pytest.mark.parametrize("seed", range(10))
def test_none_crosses_another_on_any_coast(seed):
    random = np.random.default_rng(seed)
    waves = np.linspace(0, 2 * np.pi, 200, endpoint=False)[:, None] * np.arange(2, 14)
    radii = 400 * np.exp(0.15 * np.sin(waves + random.uniform(0, 7, 12)).sum(axis=1))
    steps = np.repeat(random.choice([-60, 0, 60], 12), 2)
    square = np.column_stack([-1100 + steps[:-1], np.repeat(np.arange(12) * 100, 2)[1:] - 500])
    lines = ring(radii), ring([60], (1100, 0)), square
    found = laid(*lines, spacing=60, seaward=600, smoothing=[0, 100, 600][seed % 3])
    assert meeting(found._replace(arms=np.full(found.arms.shape, 200.0))) > 10
    assert meeting(found) == 0
    assert (found.arms > 0).all()
    assert (found.arms[:, 1] == 600).any()


def test_pieces_are_joined_in_any_order_and_copies_dropped():
    line, circle = np.c_[np.arange(9.0), np.arange(9.0) ** 2], ring([5], (-40, 0))
    pieces = [line[5:], circle[80:], line[:3], line[2:6], line[:3], circle[:81]]
    closed, whole = joined(pieces)
    assert whole.tolist() == line.tolist()
    assert (len(closed), *closed[0]) == (len(circle), *closed[-1])


def test_arms_are_cut_as_if_they_all_grew_together():
    random = np.random.default_rng(0)
    stations, turns = random.uniform(0, 1000, (40, 2)), random.uniform(0, 7, 40)
    normals = np.column_stack([np.cos(turns), np.sin(turns)])
    found = Cast(turns, turns, stations, normals, np.full((40, 2), 300.0))
    crossings, expected = [], found.arms.copy()
    for pair in itertools.combinations(range(40), 2):
        one, other = pair
        ways = np.column_stack([normals[one], -normals[other]])
        metres = np.linalg.solve(ways, stations[other] - stations[one])
        crossings.append((abs(metres).max(), [*zip(pair, np.int64(metres > 0))], abs(metres)))
    for later, arms, metres in sorted(crossings):
        if all(own <= expected[arm] for arm, own in zip(arms, metres)):
            for arm, own in zip(arms, metres):
                expected[arm] = 0.98 * own if own >= 0.8 * later else expected[arm]
    shorten_crossing_arms(stations, normals, found.arms)
    np.testing.assert_allclose(found.arms, expected)
    assert (expected < 300).sum() > 30


def cut_by_all_pairs(stations, normals, arms):
    """Return the arms after every crossing has had its turn."""
    one, other = np.triu_indices(len(stations), 1)
    ways = np.stack([normals[one], -normals[other]], axis=2)
    metres = np.linalg.solve(ways, (stations[other] - stations[one])[..., None])[..., 0]
    reaches, arms = arms.copy(), arms.copy()
    for pair in np.argsort(abs(metres).max(axis=1))[: (abs(metres).max(axis=1) < arms.max()).sum()]:
        both = [*zip(zip((one[pair], other[pair]), np.int64(metres[pair] > 0)), abs(metres[pair]))]
        if all(own <= reaches[arm] for arm, own in both):
            for arm, own in both:
                if own >= 0.8 * abs(metres[pair]).max():
                    arms[arm], reaches[arm] = 0.98 * own, 0.98 * own + 1e-3
    return arms


def along_bays(count, seed=0):
    """Return stations and normals of a slanting shore, in whose bays hundreds of arms cross."""
    along = np.linspace(0, 2000, count)[:, None]
    waves, phases = (
        np.array([1 / 37, 1 / 90, 1 / 210]),
        np.random.default_rng(seed).uniform(0, 7, 3),
    )
    heights = (0.4 / waves * np.sin(along * waves + phases)).sum(axis=1)
    slopes = (0.4 * np.cos(along * waves + phases)).sum(axis=1)
    slant = np.array([[0.8, 0.6], [-0.6, 0.8]])
    normals = np.c_[slopes, -np.ones(count)] / np.hypot(slopes, 1)[:, None]
    return np.c_[along, heights] @ slant + (3e5, 6e6), normals @ slant


@pytest.mark.parametrize("seed", range(3))
def test_close_arms_are_cut_as_by_all_their_crossings(seed):
    stations, normals = along_bays(700, seed)
    arms = np.random.default_rng(seed).uniform(100, 400, (700, 2))
    expected = cut_by_all_pairs(stations, normals, arms)
    assert (expected < arms).sum() > 300
    shorten_crossing_arms(stations, normals, arms)
    np.testing.assert_allclose(arms, expected, 1e-6)


def round_a_pond(count):
    turns = np.linspace(0, 2 * np.pi, count, endpoint=False)
    normals = np.c_[np.cos(turns), np.sin(turns)]
    return -100 * normals, normals


@pytest.mark.parametrize("shore", [along_bays, round_a_pond])
def test_the_work_for_each_arm_hardly_grows_with_their_number(shore):
    few, many = (
        shorten_crossing_arms(*shore(count), np.full((count, 2), 200.0)) / count
        for count in (2000, 20_000)
    )
    assert many < 2.5 * few


def test_batches_of_transects_change_nothing(monkeypatch):
    lines = [(40, 0), (40, 1000), (-40, 1000), (-40, 0)], ring([60], (200, 500))
    whole = laid(*lines, spacing=7).arms
    monkeypatch.setattr(casting, "_BATCH", 13)
    np.testing.assert_allclose(laid(*lines, spacing=7).arms, whole)
