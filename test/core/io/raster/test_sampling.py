import itertools

import numpy as np
import pytest

from morphospec.core.base.window import Window, tiles
from morphospec.core.io.raster import sampling

SHAPES = [(1, 1), (7, 300), (95, 101), (400, 230)]


def test_a_lattice_reaches_the_corners_and_starts_on_blocks():
    windows = sampling.lattice_windows((5, 100), (10, 10), (3, 3), block_shape=(1, 20))
    assert windows == [Window(0, col, 5, 10) for col in (0, 40, 90)]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("is_random", [True, False])
def test_scattered_tiles_are_all_the_tiles_once(shape, is_random):
    assert sorted(sampling.scattered_tiles(shape, 10, is_random=is_random)) == list(
        tiles(shape, 10)
    )


@pytest.mark.parametrize("is_random", [True, False])
def test_the_first_scattered_tiles_lie_in_every_quarter(is_random):
    first = itertools.islice(sampling.scattered_tiles((400, 400), 10, is_random=is_random), 32)
    assert len({(tile.row // 200, tile.col // 200) for tile in first}) == 4


@pytest.mark.parametrize("shape", SHAPES)
def test_interleaved_lattices_are_regular_and_hold_every_tile_once(shape):
    lattices = sampling.interleaved_tiles(shape, 10, 4)
    assert sorted(itertools.chain(*lattices)) == list(tiles(shape, 10))
    for lattice in lattices:
        rows, cols = (np.unique(starts) for starts in np.array(lattice)[:, :2].T)
        assert len(lattice) == len(rows) * len(cols)
        assert max(len(rows), len(cols)) <= 4
        assert not np.diff(rows, 2).any()
