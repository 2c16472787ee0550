import numpy as np
import pytest

from morphospec.core.methods.coast.stretches import stretches_of
from morphospec.test.support import coast_rules

TURNS = np.linspace(0, 2 * np.pi, 200, endpoint=False)
ARC = np.column_stack([np.cos(TURNS), np.sin(TURNS)])
RING = np.vstack([ARC, ARC[:1]])


def edges_of(lines):
    return sorted(tuple(own[n : n + 2].ravel()) for own in lines for n in range(len(own) - 1))


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("line", [ARC, RING], ids=["open", "closed"])
def test_stretches_hold_each_step_of_their_line_once(line, seed):
    confidence = np.random.default_rng(seed).random(30).repeat(7)[: len(line)]
    found = list(stretches_of(line, confidence, 8))
    assert edges_of(own.points for own in found) == edges_of([line])
    total = sum(own.confidence * (len(own.points) - 1) for own in found)
    assert total == pytest.approx(confidence[:-1].sum())


def test_a_short_doubt_cuts_nothing():
    confidence = np.where(np.abs(np.arange(201) - 50) < 4, 0.1, 0.9)
    ((points, _),) = stretches_of(RING, confidence, 10)
    np.testing.assert_array_equal(points, RING)


def test_a_doubt_across_the_start_of_a_ring_is_one_stretch():
    confidence = np.where(np.abs(np.arange(201) - 100) > 70, 0.1, 0.9)
    found = {
        round(own.confidence, 1): len(own.points) for own in stretches_of(RING, confidence, 10)
    }
    assert found == {0.1: 60, 0.9: 142}


def test_the_coastline_has_at_most_80_hand_set_constants():
    assert 40 < len(list(coast_rules.constants())) <= 80
