import numpy as np
import pytest

from morphospec.core.methods.coast.leaks import leaked_land

ROWS, COLS = np.indices((60, 90))
IS_LAND = COLS < 60
FEATURES = IS_LAND + np.random.default_rng(0).normal(0, 0.02, (3, 60, 90))
RELIEF = np.where(IS_LAND, 1.0, 0.1).astype(np.float32)
MARKS = COLS == 89, COLS == 0


@pytest.mark.parametrize("shore", [60, 5])
def test_only_flooded_land_near_its_marks_is_a_leak(shore):
    flooded = ~IS_LAND | ((ROWS < 4) & (shore <= COLS))
    leak = leaked_land(FEATURES, RELIEF, np.ones_like(flooded), MARKS, flooded)
    assert leak[1, 10] == (shore == 5)
    assert not (leak & ~(flooded & IS_LAND)).any()
