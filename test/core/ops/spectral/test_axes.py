"""Moments, projections and MNF axes against their definitions."""

import numpy as np
import pytest

from morphospec.core.base.window import Block
from morphospec.core.ops.spectral.mnf import NoiseMoments, mnf_axes
from morphospec.core.ops.spectral.moments import Moments
from morphospec.core.ops.spectral.projection import Projection


@pytest.mark.parametrize("bands", [3, 20])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_the_moments_of_parts_add_up_to_numpys_of_the_whole(bands, is_weighted):
    random = np.random.default_rng(0)
    points = random.normal(1e8, 1, (bands, 300)) + np.arange(300) / 100
    weights = random.integers(0, 4, 300) if is_weighted else None
    parts = [
        Moments.of(points[:, part], weights[part] if is_weighted else None)
        for part in np.split(np.arange(300), [0, 0, 1, 120, 120])
    ]
    whole = sum(parts[1:], parts[0])
    np.testing.assert_allclose(whole.mean, np.average(points, 1, weights), rtol=1e-14)
    expected = np.cov(points - 1e8, fweights=weights, bias=True)
    np.testing.assert_allclose(whole.covariance, expected, atol=1e-7)


def test_a_constant_band_has_no_variance_at_all():
    points = np.array([np.full(70, 0.1), np.arange(70)])
    whole = Moments.of(points[:, :0]) + Moments.of(points[:, :33]) + Moments.of(points[:, 33:])
    assert whole.standard_scale.tolist() == [0, pytest.approx(1 / points[1].std())]


@pytest.mark.parametrize("bands", [3, 20])
def test_a_projection_equals_its_formula_over_several_chunks(bands):
    random = np.random.default_rng(0)
    spectra = random.integers(1, 256, (bands, 250, 200), np.uint8)
    centre, weights = random.random(bands), random.normal(size=(2, bands))
    centred = spectra - centre[:, None, None]
    shares = (spectra + 2.0) / (spectra + 2.0).sum(axis=0) - centre[:, None, None]
    for projection, expected in (
        (Projection(centre, weights), np.tensordot(weights, centred, 1)),
        (Projection(centre, weights, limit=50), np.tensordot(weights, centred, 1).clip(-50, 50)),
        (Projection(centre, weights[0]), weights[0, :, None, None] * centred),
        (Projection(centre, weights, np.full(bands, 2)), np.tensordot(weights, shares, 1)),
    ):
        np.testing.assert_allclose(projection.apply(spectra), expected, rtol=1e-6, atol=1e-9)


def test_nodata_and_spectra_without_a_profile_go_to_the_origin():
    block = Block(np.array([[[3, 0, 1]], [[1, 0, 1]]]), np.array([[True, True, False]]))
    projection = Projection(np.array([0.25, 0.75]), np.array([[1.0, 0.0]]), np.zeros(2))
    assert projection.of_block(block).tolist() == [[[0.5, 0, 0]]]


def test_mnf_puts_a_faint_smooth_band_before_loud_noise_and_drops_a_repeated_band():
    random = np.random.default_rng(0)
    smooth = np.sin(np.arange(80) / 6) + random.normal(0, 0.1, (80, 80))
    values = np.array([random.normal(0, 100, (80, 80)), smooth, smooth])
    block = Block(values, random.random((80, 80)) < 0.9)
    weights, variances = mnf_axes(NoiseMoments.of(block), 3)
    axes = weights @ block.spectra()
    assert len(axes) == 2
    assert abs(np.corrcoef(axes[0], smooth[block.valid])[0, 1]) > 0.999
    np.testing.assert_allclose(np.cov(axes, bias=True), np.diag(variances), atol=1e-9)
    assert variances.sum() == pytest.approx(1)
