"""Each fast step of the search against a slow, obvious version."""

import numpy as np
import pytest
from scipy import ndimage

from morphospec.core.base.window import Block, Window
from morphospec.core.io.raster.reader import Raster
from morphospec.core.methods.finding import polar, screen, suppression
from morphospec.core.methods.finding.channels import ColourAxes, channels_of
from morphospec.core.methods.finding.likeness import Likeness
from morphospec.core.methods.finding.pyramid import Pyramid
from morphospec.core.methods.finding.shapes import ExampleShape, Poses, places_in
from morphospec.core.methods.finding.threshold import least_match, scores_of
from morphospec.core.methods.finding.training import Neighbourhood
from morphospec.core.methods.finding.whitening import Whitening
from morphospec.core.ops.filters.smoothing import blur, blur_interleaved
from morphospec.core.ops.graph.runs import Runs
from morphospec.test.support.counting import scattered


def random_channels(seed, side=41):
    colours = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(2, side, side)), 1)
    return np.float32(colours)


def harmonics_at_middle(colours):
    planes = channels_of(Block(colours, np.ones(colours.shape[1:], bool)))
    return polar.harmonics_of(polar.polar_patches(planes, np.array([[20.0, 20.0]]), 2.0))


def shape_of(mask):
    return ExampleShape.of(Runs.of_pixels(*np.nonzero(mask)))


def test_edges_are_the_structure_tensor():
    colours = random_channels(0)
    down, across = 2 * np.array(np.gradient(colours, axis=(1, 2)))
    tensor = ((across + 1j * down) ** 2).sum(axis=0)
    energy = (across**2 + down**2).sum(axis=0)
    expected = np.dstack([tensor.real / energy**0.75, tensor.imag / energy**0.75, energy**0.25])
    found = channels_of(Block(colours, np.ones((41, 41), bool)))
    np.testing.assert_allclose(found[1:-1, 1:-1, :3], expected[1:-1, 1:-1], atol=1e-5)


def test_nodata_makes_no_edge():
    valid = np.ones((9, 9), bool)
    valid[3:6, 3:6] = False
    assert not channels_of(Block(np.float32(valid[None] * 7), valid))[..., :3].any()


def test_interleaved_blur_is_that_of_each_channel():
    planes = random_channels(1)
    expected = np.dstack([blur(plane, 1.7) for plane in planes])
    np.testing.assert_allclose(blur_interleaved(np.dstack(planes), 1.7), expected, atol=1e-6)


def test_polar_samples_are_bilinear():
    planes = np.dstack([*random_channels(2), *random_channels(3), np.ones((41, 41), np.float32)])
    found = polar.polar_patches(planes, np.array([[19.3, 21.6]]), 1.7).reshape(polar.TURNS, -1, 4)
    turns = np.exp(1j * polar.ANGLES)[:, None]
    places = 21.6 + 19.3j + turns * 1.7 * (np.arange(polar.RINGS) + 0.5)
    a, b, c, d = (
        ndimage.map_coordinates(planes[..., n], [places.imag, places.real], order=1)
        for n in range(4)
    )
    edges = (a + 1j * b) / turns**2
    np.testing.assert_allclose(found, np.dstack([edges.real, edges.imag, c, d]), atol=1e-5)


def test_correlations_are_those_of_rolled_patches():
    one, other = (harmonics_at_middle(random_channels(seed)) for seed in (4, 5))
    patch, template = polar.patches_of(one)[0], polar.patches_of(other)[0]
    expected = [(patch * np.roll(template, turn, axis=0)).sum() for turn in range(polar.TURNS)]
    np.testing.assert_allclose(polar.correlations(one, other).ravel(), expected, atol=1e-3)


def test_turning_and_mirroring_the_image_does_so_to_its_harmonics():
    colours = random_channels(6)
    harmonics = harmonics_at_middle(colours)
    clockwise = harmonics_at_middle(np.rot90(colours, -1, axes=(1, 2)).copy())
    np.testing.assert_allclose(polar.turned(harmonics, np.array([np.pi / 2])), clockwise, atol=1e-4)
    flipped = harmonics_at_middle(colours[:, ::-1].copy())
    np.testing.assert_allclose(polar.with_mirrored(harmonics)[:, :, 1:], flipped, atol=1e-4)


def test_whitening_leaves_strong_patterns_with_unit_variance():
    rng = np.random.default_rng(0)
    mixing = rng.normal(size=(12, 12)) + 6 * np.eye(12)
    harmonics = np.float32(30 * rng.normal(size=(polar.ORDERS, 2, 500, 12)) @ mixing + 5)
    white = Whitening.fit(harmonics, np.ones(2)).apply(harmonics)
    for rows in (white[0, 0], white[3].reshape(-1, 12)):
        np.testing.assert_allclose(rows.T @ rows / len(rows), np.eye(12), atol=0.01)


def test_the_screen_is_the_correlation_with_the_aligned_mean():
    image, labels = scattered(["hook"], side=3)
    raster = Raster(image)
    around = Neighbourhood(raster.select([1, 2, 3]), [shape_of(labels == n) for n in (1, 2)])
    detector, pyramid = around.train(), Pyramid(around.colours, Window(0, 0, 99, 99), around.scales)
    mean = screen.aligned_mean(detector.templates)
    own = screen.Screen.fit(detector.templates, 0 * mean, detector.whitening)
    steps = np.arange(-polar.RINGS, polar.RINGS + 1) * around.scales.spacing
    grid = pyramid.resampled(50 + steps, 44 + steps, 0)
    planes = np.dstack([grid, np.ones(grid.shape[:2], np.float32)])
    patch = polar.polar_patches(planes, np.full((1, 2), polar.RINGS), 1)
    harmonics = detector.whitening.apply(polar.harmonics_of(patch))
    expected = polar.correlations(harmonics, polar.with_mirrored(mean))[:, 0].T.ravel()
    np.testing.assert_allclose(grid.ravel() @ own.weights - own.offsets, expected, atol=1e-2)
    colours = pyramid._planes(0)[..., -2] / pyramid._planes(0)[..., -1].clip(1e-3)
    cells = np.meshgrid(49.5 + steps, 43.5 + steps, indexing="ij")
    expected = ndimage.map_coordinates(colours, np.add(cells, around.scales.halo), order=1)
    np.testing.assert_allclose(grid[..., -1], expected, atol=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_suppression_is_greedy(seed):
    rng, count = np.random.default_rng(seed), 300
    shapes = [shape_of(np.ones(size)) for size in ((4, 20), (9, 9))]
    centres = rng.uniform(0, 200, count) + 1j * rng.uniform(0, 150, count)
    factors = np.exp(rng.normal(0, 0.3, count) + 1j * rng.uniform(0, 7, count))
    poses = Poses(
        centres, factors, rng.random(count) < 0.5, np.arange(count) % 2, rng.random(count)
    )
    radii, widths, headings = poses.ellipses(shapes)

    def radius_towards(one, other):
        angle = np.angle(centres[other] - centres[one]) - headings[one]
        return 1 / np.hypot(np.cos(angle) / radii[one], np.sin(angle) / widths[one])

    kept = [0, 1, 2]
    for one in 3 + np.argsort(-poses.matches[3:]):
        touching = np.array([radius_towards(one, k) + radius_towards(k, one) for k in kept])
        if (abs(centres[kept] - centres[one]) > suppression._CLOSENESS * touching).all():
            kept.append(one)
    found = suppression.suppressed(poses.where(slice(3, None)), shapes, poses.where(slice(3)))
    assert found.centres.tolist() == centres[kept[3:]].tolist()


def test_a_pose_turns_and_mirrors_a_shape():
    mask = np.zeros((30, 30), bool)
    mask[10:20, 8:12] = mask[16:20, 8:22] = True
    expected = np.rot90(mask[::-1], -1)
    shape, target = shape_of(mask), shape_of(expected)
    pose = Poses(*map(np.array, ([target.centre], [1j], [True], [0], [1.0])))
    depths = pose.depths([shape], places_in(Window(0, 0, 30, 30), 1).ravel()).reshape(30, 30)
    inside, outside = (ndimage.distance_transform_edt(side) for side in (expected, ~expected))
    near = outside < 6
    np.testing.assert_allclose(depths[near], (inside - outside + 0.5 - expected)[near], atol=1e-4)
    assert np.exp(2j * pose.ellipses([shape])[2][0]) == pytest.approx(np.exp(2j * target.heading))
    assert expected[int(pose.points([shape])[0].imag), int(pose.points([shape])[0].real)]


def test_likeness_is_high_only_where_the_examples_are():
    rng = np.random.default_rng(0)
    likeness = Likeness.fit(rng.normal(6, 0.3, (200, 2)), rng.normal(0, 1, (2000, 2)))
    assert likeness.of(np.array([[6, 6], [0, 0], [6, -6]])).round(1).tolist() == [1, -1, -1]


def test_the_axes_keep_one_telling_band_of_200():
    rng = np.random.default_rng(0)
    scene = 100 + rng.normal(size=(200, 5)) @ rng.normal(size=(5, 3000))
    examples = scene[:, :100].copy()
    examples[77] += 30
    axes = ColourAxes.fit(scene, examples)
    usual, own = (
        axes.of_block(Block(x[:, None], np.ones((1, x.shape[1]), bool)))[:, 0]
        for x in (scene, examples)
    )
    assert (abs(own.mean(axis=1) - usual.mean(axis=1)) / usual.std(axis=1)).max() > 2


@pytest.mark.parametrize("sensitivity", [0.1, 0.5, 0.95])
def test_the_least_match_has_the_score_that_the_sensitivity_leaves(sensitivity):
    assert scores_of(np.array(least_match(sensitivity, 7)), 7) == pytest.approx(1 - sensitivity)
