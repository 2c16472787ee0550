import itertools

import numpy as np
import pytest
from scipy import ndimage

from morphospec import core
from morphospec.core.base.window import Block
from morphospec.core.methods.fusion import thin_features
from morphospec.core.ops.filters.metric_gradient import metric_gradient
from morphospec.core.ops.graph.basins import DOWN, LEFT, MINIMUM, RIGHT, UP
from morphospec.test.support.clicks import fuser_of, grown_mask, overlap, random_pixels
from morphospec.test.support.files import read_raster, write_raster

WAYS = {UP: (-1, 0), LEFT: (0, -1), MINIMUM: (0, 0), RIGHT: (0, 1), DOWN: (1, 0)}
BESIDE = [step for step in WAYS.values() if any(step)]


def channel(width, degrees, offset=0.3, shape=(64, 80)):
    """Return a straight strip, widened if need be to be 4-connected."""
    rows, cols = np.indices(shape) - np.reshape(shape, (2, 1, 1)) / 2
    sine, cosine = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    across = rows * cosine - cols * sine + offset
    return (across >= 0) & (across < max(width, abs(sine) + abs(cosine)))


def scene(mask, contrast, noise, bands=1):
    grain = np.random.default_rng(0).normal(0, noise, (bands, *mask.shape))
    return (500 + contrast * mask + grain).astype(np.float32)


def tangle(noise):
    """Return crossing channels, one along the border, and a speck, with holes of nodata."""
    mask = channel(1, 30) | channel(2, 100) | channel(3, 160, 14)
    mask[0, :30] = mask[55:57, 5:7] = True
    values = scene(mask, 100, noise, bands=2) - 200 * channel(1, 100, -2.7)
    valid = np.random.default_rng(1).random(mask.shape) > 0.02
    return (values * valid).astype(np.float32), valid


class Definition:
    """Thin pixels and their drainage, one pixel at a time."""

    def __init__(self, values, valid):
        self.spectra = {(r, c): values[:, r, c].astype(float) for r, c in np.argwhere(valid)}
        self.shape, self.gradient = valid.shape, metric_gradient(Block(values, valid))

    def distance(self, one, other):
        return np.linalg.norm(self.spectra[one] - self.spectra[other])

    def at(self, pixel, step, count=1):
        other = pixel[0] + count * step[0], pixel[1] + count * step[1]
        return other if other in self.spectra else None

    def beside(self, pixel):
        return [other for step in BESIDE if (other := self.at(pixel, step))]

    def noise(self):
        steps = np.full(self.shape, np.nan)
        for pixel in filter(self.beside, self.spectra):
            ranked = sorted(self.distance(pixel, other) for other in self.beside(pixel))
            steps[pixel] = ranked[len(ranked) == 4]
        return ndimage.generic_filter(steps, np.nanmean, 7, mode="constant", cval=np.nan)

    def runs(self, pixel):
        """Yield the contrast of each run between two banks that starts at the pixel."""
        for step, length in itertools.product(np.ndindex(3, 3), (1, 2, 3)):
            way = step[0] - 1, step[1] - 1
            back, *run, front = (self.at(pixel, way, count) for count in range(-1, length + 1))
            if back and not front and length == 1 and way in BESIDE:
                yield self.distance(pixel, back)
            elif back and front and all(run):
                near, far = sorted(self.distance(pixel, bank) for bank in (back, front))
                is_even = all(self.distance(pixel, other) < near / 2 for other in run)
                if is_even and self.distance(back, front) < far:
                    yield near

    def contrast(self):
        contrast, least = np.zeros(self.shape), 6 * self.noise()
        for pixel in self.spectra:
            if self.gradient[pixel] > least[pixel]:
                contrast[pixel] = max((c for c in self.runs(pixel) if c > least[pixel]), default=0)
        patches = ndimage.label(contrast, np.ones((3, 3)))[0]
        contrast *= np.bincount(patches.ravel())[patches] >= 12
        for _ in range(2):
            before = contrast.copy()
            for pixel in (pixel for pixel in self.spectra if not before[pixel]):
                offers = [(before[o], self.distance(pixel, o)) for o in self.beside(pixel)]
                contrast[pixel] = max((c - d for c, d in offers if d < c / 2), default=0)
        return contrast

    def way(self, pixel, contrast):
        others = {way: other for way, step in WAYS.items() if (other := self.at(pixel, step))}
        like = [way for way in others if self.distance(pixel, others[way]) < contrast[pixel] / 2]
        return max(like, key=lambda way: contrast[others[way]])


@pytest.mark.parametrize("noise", [0, 9])
def test_the_kernels_follow_their_definition(noise):
    values, valid = tangle(noise)
    slow = Definition(values, valid)
    np.testing.assert_allclose(thin_features.local_noise(values, valid), slow.noise(), 1e-5)
    contrast = thin_features.thin_contrast(values, valid, slow.gradient)
    np.testing.assert_allclose(contrast, slow.contrast(), 1e-5)
    directions = np.zeros(valid.shape, np.uint8)
    thin_features.drain_thin(values, contrast, directions)
    expected = [slow.way(tuple(pixel), contrast) for pixel in np.argwhere(contrast)]
    assert len(expected) > 300
    assert directions[contrast > 0].tolist() == expected


def test_neither_mixed_pixels_on_an_edge_nor_a_speck_are_thin():
    values, valid = np.zeros((1, 30, 30), np.float32), np.ones((30, 30), bool)
    values[0, :, 15], values[0, :, 16:], values[0, 5:7, 5:7] = 50, 100, 100
    assert not thin_features.thin_contrast(
        values, valid, metric_gradient(Block(values, valid))
    ).any()


@pytest.mark.parametrize("width", [1, 2, 3])
@pytest.mark.parametrize(("contrast", "noise", "bands"), [(100, 0, 1), (-100, 8, 1), (100, 5, 3)])
def test_a_click_anywhere_gives_a_channel_at_any_angle(tmp_path, width, contrast, noise, bands):
    for degrees in (0, 7, 30, 45, 70, 90, 135, 160):
        mask = channel(width, degrees)
        image = write_raster(tmp_path / f"{degrees}.tif", scene(mask, contrast, noise, bands))
        fuser, warnings = fuser_of(image), []
        for pixel in random_pixels(mask, 3, degrees):
            found = grown_mask(fuser, [pixel], progress=core.Progress(on_warning=warnings.append))
            assert overlap(found[0], mask) > 0.98, (degrees, pixel)
        assert not any("lies beside" in warning for warning in warnings)


@pytest.mark.parametrize("width", [1, 2, 3])
@pytest.mark.parametrize("degrees", [0, 90])
def test_a_channel_may_lie_anywhere_against_the_tile_borders(tmp_path, limit, width, degrees):
    limit(tile_side=8)
    for offset in np.arange(4) + 0.3:
        mask = channel(width, degrees, offset, (32, 32))
        fuser = fuser_of(write_raster(tmp_path / f"{offset}.tif", scene(mask, -100, 4)))
        np.testing.assert_array_equal(grown_mask(fuser, np.argwhere(mask)[-1:], 30)[0], mask)


@pytest.mark.parametrize("noise", [0, 5, 12])
def test_thin_pieces_depend_on_neither_tiles_nor_threads(tmp_path, limit, noise):
    image, results = write_raster(tmp_path / "a.tif", tangle(noise)[0], nodata=0), []
    for side, threads in ((0, 1), (7, 2), (16, 1)):
        limit(tile_side=side, threads=threads)
        count = core.mosaic(image, tmp_path / f"{side}.tif")
        found = grown_mask(fuser_of(image), [(0, 5)], 40)[0]
        results.append((count, read_raster(tmp_path / f"{side}.tif"), found))
    for count, means, found in results[1:]:
        assert count == results[0][0]
        np.testing.assert_allclose(means, results[0][1], 1e-6)
        np.testing.assert_array_equal(found, results[0][2])


def test_the_mosaic_keeps_a_dark_and_a_bright_line_side_by_side():
    values, means = np.full((30, 40), 100.0), core.InMemory()
    values[14], values[15] = 10, 200
    assert core.mosaic(values, means) == 4
    np.testing.assert_array_equal(means.array, values)


def test_a_click_on_something_without_a_piece_never_gives_what_lies_beside_it(tmp_path):
    values = np.zeros((40, 60), np.float32)
    values[20:22, 20:23] = values[2:12, 2:12] = 100
    values[:, 40:] = np.random.default_rng(0).normal(0, 1, (40, 20))  # Or it would be a mask.
    image = write_raster(tmp_path / "a.tif", values)
    fuser, warnings = fuser_of(image), []
    with pytest.raises(core.InputError, match="row 20, column 21 is unlike the piece"):
        grown_mask(fuser, [(20, 21)])
    progress = core.Progress(on_warning=warnings.append)
    square = grown_mask(fuser, [(5, 5)], progress=progress)[0]
    assert (square.sum(), warnings) == (100, [])
    found = grown_mask(fuser, [(5, 5), (20, 21)], progress=progress)[0]
    np.testing.assert_array_equal(found, square)
    assert len(warnings) == 1
    assert "row 20, column 21 is unlike the piece" in warnings[0]
