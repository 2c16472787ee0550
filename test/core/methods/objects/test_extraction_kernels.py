"""The kernels of object extraction against their definitions."""

import collections

import numpy as np
import pytest
from scipy import ndimage
from skimage.measure import label

from morphospec.core.base.weights import load_weights
from morphospec.core.base.window import Block
from morphospec.core.methods.objects import cues, ellipses, spectral_density, vote, window_analysis
from morphospec.core.methods.objects.click_graph import Click
from morphospec.core.ops.filters import edge_maps, ribbons
from morphospec.core.ops.filters.bilateral import bilateral
from morphospec.core.ops.spectral import distances
from morphospec.core.ops.spectral.local_mnf import LocalAxes
from morphospec.test.support.clicks import overlap, patchy_scene

pytestmark = pytest.mark.parametrize("seed", range(3))


def random_axes(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape).astype(np.float32)


def some_proposals(seed):
    values, valid = patchy_scene(seed)
    valid[20, 40], own, none = True, np.zeros_like(valid), np.zeros_like(valid)
    own[5:18, 20:45] = True
    click = Click(20, 40, True, own & valid, none, none, own * 1.0, own, [300], 300)
    seen = window_analysis.WindowAnalysis(Block(values, valid))
    return seen, click, vote.propose_patches(seen, click)


def test_gradient_and_laplacian(seed):
    wide = random_axes(seed, 3, 12, 15)
    slopes, bends = np.gradient(wide, axis=(1, 2)), [ndimage.laplace(axis) for axis in wide]
    for found, parts in (
        (edge_maps._gradient_norm, np.vstack(slopes)),
        (edge_maps._laplacian_norm, bends),
    ):
        np.testing.assert_allclose(found(wide), np.linalg.norm(parts, axis=0)[1:-1, 1:-1], 1e-4)


def test_straight_edges(seed):
    wide, responses = random_axes(seed, 2, 24, 27), []
    for angle in np.arange(8) * np.pi / 8:
        ahead = np.array([np.sin(angle), np.cos(angle)])
        aside = np.rint(1.3 * ahead[::-1] * (1, -1)).astype(int)
        sums = sum(np.roll(wide, np.rint(n * ahead).astype(int), (1, 2)) for n in range(-6, 7, 2))
        one, other = np.roll(sums, aside, (1, 2)), np.roll(sums, -aside, (1, 2))
        squares = (one - other) ** 2 + 2 * (one + other - 2 * sums) ** 2
        responses.append(np.sqrt(squares.sum(axis=0) / (aside @ aside))[8:-8, 8:-8])
    np.testing.assert_allclose(edge_maps._straight_edges(wide), np.max(responses, axis=0), 1e-4)


def test_the_bilateral_filter(seed):
    wide = random_axes(seed, 2, 11, 12)
    others = np.array([wide[:, y : y + 7, x : x + 8] for y in (0, 2, 4) for x in (0, 2, 4)])
    weights = 1 / (1 + (0.3 * ((others - others[4]) ** 2).sum(axis=1, keepdims=True)) ** 2)
    expected = (weights * others).sum(axis=0) / weights.sum(axis=0)
    np.testing.assert_allclose(bilateral(wide, 2, np.float32(0.3)), expected, atol=1e-5)


def test_densities_and_nearest_spectra(seed):
    points, samples = random_axes(seed, 3, 5000), random_axes(seed + 9, 7, 3)
    squares = ((points - samples[..., None]) ** 2).sum(axis=1)
    density = ((0.5 + squares) ** -2).mean(axis=0)
    np.testing.assert_allclose(distances.density_of(points, samples), density, 1e-4)
    np.testing.assert_allclose(
        distances.squares_to_nearest(points, samples), squares.min(axis=0), 1e-4
    )


def test_the_density_of_weighted_spectra(seed):
    points, weights = random_axes(seed, 3, 400), np.random.default_rng(seed).random(400).round(1)
    cells, expected = [np.flatnonzero(weights)], 0

    def moments(cell):
        mean = np.average(points[:, cell], 1, weights[cell])[:, None]
        return mean, np.average((points[:, cell] - mean) ** 2, 1, weights[cell])

    for _ in range(5):
        sides = [(points[:, c] > moments(c)[0] + 1e-9)[moments(c)[1].argmax()] for c in cells]
        cells = [c[own] for c, side in zip(cells, sides) for own in (side, ~side) if own.any()]
    for cell in cells:
        mean, variances = moments(cell)
        squares = 0.5 + variances.sum() / 2 + ((points - mean) ** 2).sum(axis=0)
        expected += weights[cell].sum() / weights.sum() / squares**2
    np.testing.assert_allclose(spectral_density.density_of(points, weights), expected, 1e-4)


def test_the_means_along_ellipses(seed):
    rays, shifts, normals, *_ = ellipses._shapes()
    real, imag = random_axes(seed, 2, 64, 124)
    found = ellipses._means_along(real, imag, rays, shifts, normals)
    for size in range(found.shape[1]):
        field = (real + 1j * imag)[rays, shifts + size]
        expected = (field * normals.conj()).real.mean(axis=1)
        np.testing.assert_allclose(found[:, size], expected, atol=1e-5)


def test_the_best_ellipse_is_the_one_in_the_image(seed):
    places = np.indices((101, 101)) - 50
    turned = (places[1] + 1j * places[0]) * np.exp(-1j * (0.4 + seed))
    truth = np.hypot((turned.real - 5) / 18, turned.imag / 8) < 1
    axes = edge_maps.smoothed(np.float32(8 * truth + random_axes(seed, 3, 101, 101)))
    for family in ellipses.ellipses_round(*axes, 50, 50)[:2]:
        areas = np.arange(30, 3000)
        radius = np.sqrt(areas[family.fit_at(areas).argmax()] / np.pi)
        mask = family.levels(places.reshape(2, -1).T) < np.log(radius)
        assert overlap(mask, truth.ravel()) > 0.75


def test_the_axes_of_all_pixels_ignore_a_flip_and_are_near_those_of_a_sample(seed):
    values, valid = patchy_scene(seed)
    block = Block(values, valid)
    fitted = LocalAxes.of_all(block), LocalAxes.of_all(Block(values[..., ::-1], valid[:, ::-1]))
    exact, flipped, sampled = (
        np.linalg.norm(own.raw(block), axis=0) for own in (*fitted, LocalAxes.of(block))
    )
    np.testing.assert_allclose(flipped, exact, atol=1e-4)
    assert np.median(sampled / exact) == pytest.approx(1, abs=0.15)


def test_the_scan_of_ribbons(seed):
    image, angle = random_axes(seed, 70, 80, 3), 0.4 + seed
    scans, along = ribbons._scan(image, 30, 45, np.array([angle]))[0], np.arange(-160, 161, 5)
    for offset, found in zip(range(-28, 29), scans):
        ys = 30.5 + along * np.sin(angle) + offset * np.cos(angle)
        xs = 45.5 + along * np.cos(angle) - offset * np.sin(angle)
        line = np.array(
            [image[int(y), int(x)] for y, x in zip(ys, xs) if 0 <= y < 70 and 0 <= x < 80]
        )
        expected = [*line.mean(axis=0), (line[:, :2] ** 2).sum(axis=1).mean(), len(line)]
        np.testing.assert_allclose(found, expected, atol=1e-5)


def test_pieces_are_connected_and_measured_from_their_pixels(seed):
    seen, click, (pieces, *_) = some_proposals(seed)
    labels = pieces.labels.reshape(seen.shape)
    assert label(labels + 1, connectivity=1).max() == pieces.count
    assert (pieces.is_own[labels] == click.own).all()
    offsets = np.indices(seen.shape) - np.array([20, 40])[:, None, None]
    np.testing.assert_allclose(pieces.centres.T, [pieces.mean_of(axis) for axis in offsets])
    np.testing.assert_allclose(pieces.spectra.T, [pieces.mean_of(a) for a in seen.axes], atol=1e-5)
    sides = collections.Counter(
        tuple(sorted(pair))
        for image, valid in ((labels, seen.valid), (labels.T, seen.valid.T))
        for pair in zip(*(part[valid[1:] & valid[:-1]] for part in (image[1:], image[:-1])))
    )
    lengths = [sides[pair] for pair in zip(pieces.one, pieces.other)]
    assert np.floor(pieces.borders[:, window_analysis.LENGTH]).tolist() == lengths


def test_every_patch_is_measured_as_if_alone(seed):
    _, _, (pieces, chains, named) = some_proposals(seed)
    values = {"value": np.random.default_rng(seed).random(pieces.count)}
    measures, expected = cues._PatchSums(pieces, chains, {}, values), []
    is_front = pieces.is_free[pieces.one] & pieces.is_free[pieces.other]
    for chain in chains:
        for is_in in (chain.ranks <= rank for rank in range(chain.size)):
            assert is_in[pieces.start]
            front = pieces.borders[is_front & (is_in[pieces.one] != is_in[pieces.other]), 0].sum()
            mean = np.average(values["value"][is_in], weights=pieces.areas[is_in])
            expected.append((pieces.areas[is_in].sum(), front, mean, pieces.radii[~is_in].min()))
    found = np.c_[measures.area, measures.front, measures.inside["value"], measures.depth]
    np.testing.assert_allclose(found, expected, atol=1e-6)
    fitted = load_weights("extract_object")["weights"]
    assert named.keys() == fitted.keys()


def test_a_pixel_gets_the_weight_of_the_patches_that_hold_it(seed):
    seen, click, (pieces, chains, named) = some_proposals(seed)
    fitted = load_weights("extract_object")["weights"]
    sums = sum(np.outer(fitted[name][1], cue) for name, cue in named.items())
    masks = [chain.ranks <= rank for chain in chains for rank in range(chain.size)]
    votes = np.average(masks, axis=0, weights=np.exp(sums - sums.max()).sum(axis=0))
    np.testing.assert_allclose(
        vote.voted_patch(seen, click).votes.ravel(), votes[pieces.labels], atol=1e-5
    )
