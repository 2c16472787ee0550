import numpy as np
import pytest
from skimage.transform import rescale

from morphospec.core.base.window import Block, Window, tiles
from morphospec.core.methods.coast import cells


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
                means = [layer[cell][valid[cell]].mean() for layer in (roughness, *values)]
                peak = green[cell].argmax()
                yield [
                    row // step,
                    col // step,
                    *means,
                    green[cell].flat[peak],
                    nir[cell].flat[peak],
                ]


@pytest.mark.parametrize(("most_cells", "step"), [(1000, 8), (10, 24)])
@pytest.mark.parametrize("side", [16, 64])
def test_cell_means_are_those_of_the_definition(monkeypatch, most_cells, step, side):
    monkeypatch.setattr(cells, "_MOST_CELLS", most_cells)
    random, shape = np.random.default_rng(0), (54, 79)
    valid = random.random(shape) < 0.7
    values = np.float32(random.random((3, *shape)) * valid)
    wide = np.pad(values, ((0, 0), (1, 1), (1, 1))), np.pad(valid, 1)
    parts = []
    for window in tiles(shape, side):
        part = np.s_[..., window.row :, window.col :]
        block = Block(*(a[part][..., : window.rows + 2, : window.cols + 2] for a in wide))
        parts.append(cells.cells_of(block, True, window, shape))
    expected = list(slow_cells(values, valid, step))
    assert len(expected) > 5
    found = cells.Cells.joined(parts)
    table = np.vstack([found.places, found.roughness, found.means, found.peaks])
    np.testing.assert_allclose(sorted(table.T.tolist()), expected, rtol=1e-5)


@pytest.mark.parametrize(("order", "is_grainy"), [(None, True), (0, False), (1, False)])
def test_grain_is_lost_in_resampling(order, is_grainy):
    noise = np.random.default_rng(0).normal(size=(3, 66, 66))
    if order is not None:
        noise[2] = rescale(noise[2, :33, :33], 2, order=order, mode="edge")
    found = cells.cells_of(
        Block(noise, np.ones((66, 66), bool)), True, Window(0, 0, 64, 64), (64, 64)
    )
    assert (np.median(found.grain) > 0.3) == is_grainy
