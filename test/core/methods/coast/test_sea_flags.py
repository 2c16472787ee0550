"""The flags of sure water."""

import numpy as np

from morphospec.core.base.window import Block
from morphospec.core.methods.coast.levels import Levels
from morphospec.core.methods.coast.markers import WATER, Flagger, has
from morphospec.core.methods.coast.surface import Surface


def test_calm_doubtful_water_is_flagged_also_in_a_tile_with_no_sure_water():
    flagger = Flagger(Levels("swir", 30.0, np.zeros(3), np.zeros(3), 1.0))
    water = np.tile(np.float32([1] * 20 + [0.3] * 40), (30, 1))

    def flags(chances):
        zeros = np.zeros_like(chances)
        return flagger.flags(Block(zeros[None], zeros == 0), Surface(chances, zeros), zeros)

    assert has(flags(water), WATER).all()
    assert has(flags(water[:, 30:]), WATER).all()
