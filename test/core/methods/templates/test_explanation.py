import numpy as np
import pytest

from morphospec.core.base.window import Block
from morphospec.core.methods.templates.explanation import explain
from morphospec.core.methods.templates.matcher import Matcher
from morphospec.core.methods.templates.shapes import Rectangle, Segment
from morphospec.core.methods.templates.template import Element, Template


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_it_agrees_with_the_matcher_at_every_pixel(dtype):
    random = np.random.default_rng(0)
    step = 1 if dtype is np.uint8 else 0.1
    values = (random.integers(0, 8, (2, 22, 22)) * step).astype(dtype)
    valid = random.random((22, 22)) > 0.03
    elements = (
        Element("erosion", 1, round(3 * step, 1), Rectangle((-2, -1), (-1, 1)), outliers=0.2),
        Element("dilation", "b1 / b2", 1.5, Segment(1, 2)),
        Element("dilation", 2, round(6 * step, 1), Segment(1, 2), heights=(step, 0)),
    )
    matcher = Matcher(Template(elements, 3), {"b1": 0, "b2": 1})
    fit, side = matcher.fit(Block(values, valid)), 2 * matcher.halo + 1
    assert 0.05 < fit.mean() < 0.95
    for row, col in np.ndindex(fit.shape):
        window = np.s_[..., row : row + side, col : col + side]
        assert explain(matcher, Block(values[window], valid[window])).fits == fit[row, col]


def test_it_gives_the_nearest_pose_and_the_shortfall():
    values = np.zeros((1, 5, 5), np.int16)
    values[0, :2, 2] = 7, 12
    matcher = Matcher(Template((Element("erosion", 1, 10, Segment(1, 2)),), 4), {"b1": 0})
    explanation = explain(matcher, Block(values, np.ones((5, 5), bool)))
    assert explanation.pose.degrees == 90
    assert explanation.elements == [(7, -3, 0.5)]
