import numpy as np
import pytest

from morphospec.core.coast import levels
from morphospec.core.raster.window import Block, tiles


def slow_cells(values, valid, step):
    green, nir, swir = values
    infrared, roughness = (nir + swir) / 2, np.zeros(valid.shape)
    for row, col in np.argwhere(valid):
        near = np.s_[max(row - 1, 0) : row + 2, max(col - 1, 0) : col + 2]
        roughness[row, col] = np.ptp(infrared[near][valid[near]])
    for row in range(0, valid.shape[0], step):
        for col in range(0, valid.shape[1], step):
            cell = np.s_[row : row + 8, col : col + 8]
            if valid[cell].sum() >= 32:
                layers = (green, infrared, roughness, *values)
                yield [row, col, *(layer[cell][valid[cell]].mean() for layer in layers)]


@pytest.mark.parametrize(("most_cells", "step"), [(1000, 8), (10, 24)])
@pytest.mark.parametrize("side", [16, 64])
def test_cell_means_are_those_of_the_definition(monkeypatch, most_cells, step, side):
    monkeypatch.setattr(levels, "_MOST_CELLS", most_cells)
    random, shape = np.random.default_rng(0), (54, 79)
    valid = random.random(shape) < 0.7
    values = np.float32(random.random((3, *shape)) * valid)
    wide = np.pad(values, ((0, 0), (1, 1), (1, 1))), np.pad(valid, 1)
    parts = []
    for window in tiles(shape, side):
        part = np.s_[..., window.row :, window.col :]
        block = Block(*(a[part][..., : window.rows + 2, : window.cols + 2] for a in wide))
        parts.append(levels.cell_means(block, ["green", "nir", "swir"], window, shape))
    expected = list(slow_cells(values, valid, step))
    assert len(expected) > 5
    np.testing.assert_allclose(sorted(np.hstack(parts).T.tolist()), expected, rtol=1e-5)
