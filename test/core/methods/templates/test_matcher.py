from dataclasses import replace

import numpy as np
import pytest

from morphospec.core import InputError
from morphospec.core.base.window import Block, Window
from morphospec.core.methods.templates.grey import GreyMatcher
from morphospec.core.methods.templates.matcher import Matcher
from morphospec.core.methods.templates.placement import place
from morphospec.core.methods.templates.shapes import Disc, Offsets, Rectangle, Segment
from morphospec.core.methods.templates.template import Element, Template
from morphospec.core.runner.scratch import Stack

NAMES = {"b1": 0, "b2": 1, "b3": 2}


def with_margin(values, valid, halo):
    valid = np.ones(values.shape[1:], bool) if valid is None else valid
    return Stack.of(values, valid).read(Window(0, 0, *valid.shape).grown(halo))


def match(values, template, valid=None):
    matcher = Matcher(template, {name: NAMES[name] for name in list(NAMES)[: len(values)]})
    block = with_margin(values, valid, matcher.halo)
    result = matcher.match(block, matcher.extremes(block))
    np.testing.assert_array_equal(matcher.fit(block), result.fit)
    return result


def under(image, valid, offsets):
    """Return the values at p + y for each offset y, with NaN for nodata and the outside."""
    reach = np.abs(offsets).max()
    wide = np.pad(np.where(valid, image.astype(float), np.nan), reach, constant_values=np.nan)
    rows, cols = image.shape
    return np.array([wide[reach + dy :, reach + dx :][:rows, :cols] for dx, dy in offsets])


def by_definition(values, valid, template):
    best = np.full(valid.shape, -1.0)
    for scale in template.scales:
        for turn in range(template.orientations):
            valuations = []
            for element in template.elements:
                band = values[element.band - 1]
                offsets, origins = place(element.shape, 360 * turn / template.orientations, scale)
                heights = np.array(element.heights)[origins, None, None] if element.heights else 0
                low, high = element.range or (float(band[valid].min()), float(band[valid].max()))
                seen, t = under(band, valid, offsets), element.threshold
                spared = int(element.outliers * len(offsets) + 1e-9)
                if element.type == "erosion":
                    margin, span = np.sort(seen - heights, axis=0)[spared] - t, high - t
                else:
                    margin, span = t - np.sort(seen + heights, axis=0)[-1 - spared], t - low
                fits = (margin >= 0) & ~np.isnan(seen).any(axis=0)
                valuations.append(np.where(fits, margin / span if span > 0 else 1, np.nan))
            best = np.fmax(best, np.mean(valuations, axis=0))
    fit = (best >= 0) & valid
    return np.where(fit, best, 0), fit


def random_element(random):
    def point():
        return tuple(random.integers(-4, 5, 2).tolist())

    shape = [
        Segment(*point()),
        Rectangle(point(), (1, 1)),
        Disc(random.uniform(0, 2), point()),
        Offsets(tuple({point() for _ in range(4)})),
    ][random.integers(4)]
    is_erosion = random.random() < 0.5
    slack = random.choice([0, 2, 4.5, 9])
    return Element(
        "erosion" if is_erosion else "dilation",
        int(random.integers(1, 4)),
        slack if is_erosion else 99 - slack,
        shape,
        outliers=random.choice([0, 0, 0.1, 0.25, 0.6]),
        range=(-5, 120) if random.random() < 0.3 else None,
        heights=tuple(random.integers(-3, 4, len(shape.pixels())) / 2)
        if random.random() < 0.3
        else None,
    )


@pytest.mark.parametrize("seed", range(60))
def test_equals_the_definition_on_random_templates(seed):
    random = np.random.default_rng(seed)
    dtype = (np.uint8, np.int16, np.uint32, np.float32, np.float64)[seed % 5]
    values = random.integers(0, 100, (3, 40, random.choice([50, 64, 130]))).astype(dtype)
    valid = random.random(values.shape[1:]) > 0.01
    template = Template(
        tuple(random_element(random) for _ in range(random.integers(1, 5))),
        orientations=int(random.choice([1, 4, 7, 12])),
        scales=(1, 1.5) if seed % 4 == 0 else (1,),
    )
    valuation, fit = by_definition(values, valid, template)
    result = match(values, template, valid)
    assert fit.any()
    np.testing.assert_array_equal(result.fit, fit)
    np.testing.assert_allclose(result.valuation, valuation, atol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_equals_the_definition_where_few_pixels_fit(seed):
    random = np.random.default_rng(seed)
    values, valid = random.integers(0, 100, (3, 200, 190), np.uint8), np.ones((200, 190), bool)
    elements = (
        Element("erosion", 1, 45, Segment(-6, -1)),
        Element("dilation", 2, 55, Segment(0, 6)),
        Element("erosion", 3, 30, Disc(1, (0, 0)), outliers=0.2 * (seed % 2)),
    )
    template = Template(elements, orientations=12)
    valuation, fit = by_definition(values, valid, template)
    result = match(values, template, valid)
    assert 0 < fit.mean() < 0.01
    np.testing.assert_array_equal(result.fit, fit)
    np.testing.assert_allclose(result.valuation, valuation, atol=1e-6)


def test_a_row_checked_by_eye():
    values = np.array([[[10, 8, 6, 2, 0, 4]]], np.uint8)
    bright, dark = (
        Element("erosion", 1, 6, Segment(-2, -1)),
        Element("dilation", 1, 4, Segment(0, 1)),
    )
    result = match(values, Template((bright, dark)))
    assert result.fit.tolist() == [[0, 0, 0, 1, 0, 0]]
    assert result.valuation[0, 3] == ((6 - 6) / (10 - 6) + (4 - 2) / (4 - 0)) / 2


def test_the_blue_yellow_border_is_found_and_no_other():
    colours = {"b": (0, 0, 255), "y": (255, 255, 0), "r": (255, 0, 0), "g": (0, 255, 0)}
    colours |= {"w": (255, 255, 255), "k": (0, 0, 0), "c": (0, 255, 255), "m": (255, 0, 255)}
    # Every colour borders on every other, side by side and one above the other.
    stripes = np.array([name for first in colours for second in colours for name in first + second])
    layout = np.tile(stripes.repeat(6), (9, 1))
    blue = "b3 - b1 - b2", 200, Segment(-3, -1)
    yellow = "b1 + b2 - b3", 400, Segment(0, 2)
    template = Template((Element("erosion", *blue), Element("erosion", *yellow)), orientations=4)
    beside_blue = (np.roll(layout, 1, axis=1) == "b") | (np.roll(layout, -1, axis=1) == "b")
    border = (layout == "y") & beside_blue
    image = np.array([[colours[name] for name in row] for row in layout], np.uint8).transpose(
        2, 0, 1
    )
    assert border.any()
    np.testing.assert_array_equal(match(image, template).fit, border)
    np.testing.assert_array_equal(match(image.transpose(0, 2, 1), template).fit, border.T)


@pytest.mark.parametrize("seed", range(8))
def test_duality_and_no_favoured_direction(seed):
    random = np.random.default_rng(seed)
    values = random.integers(0, 100, (3, 30, 30))
    elements = [replace(random_element(random), range=None) for _ in range(2)]
    template = Template(tuple(elements), orientations=12)
    valuation = match(values, template).valuation
    other = {"erosion": "dilation", "dilation": "erosion"}
    duals = tuple(replace(e, type=other[e.type], threshold=-e.threshold) for e in elements)
    np.testing.assert_array_equal(
        match(-values, replace(template, elements=duals)).valuation, valuation
    )
    turned = match(np.rot90(values, axes=(1, 2)), template).valuation
    np.testing.assert_array_equal(turned, np.rot90(valuation))


def test_a_constant_band_has_a_valuation_of_one():
    template = Template((Element("erosion", 1, 7, Segment(0, 0)),))
    assert match(np.full((1, 1, 1), 7), template).valuation.tolist() == [[1]]


def test_a_typed_threshold_equals_the_same_float32_pixel():
    elements = tuple(Element(kind, 1, 0.3, Segment(0, 0)) for kind in ("erosion", "dilation"))
    assert match(np.float32([[[0.3, 0.31]]]), Template(elements)).fit.tolist() == [[True, False]]


def test_arithmetic_neither_overflows_nor_fits_where_undefined():
    values = np.array([[[200, 0, 100]], [[250, 0, 100]]], np.uint8)
    ratio = Element("dilation", "(b1 - b2) / (b1 + b2)", 0, Segment(0, 0))
    assert match(values, Template((ratio,))).valuation.tolist() == [[1, 0, 0]]
    assert match(values, Template((ratio,))).fit.tolist() == [[True, False, True]]


@pytest.mark.parametrize("threshold", [-1e30, -1, 256, 1e30])
def test_thresholds_beyond_the_type(threshold):
    values = np.array([[[0, 255]]], np.uint8)
    for kind, fits in (("erosion", threshold < 0), ("dilation", threshold > 0)):
        result = match(values, Template((Element(kind, 1, threshold, Segment(0, 0)),)))
        assert result.fit.tolist() == [[fits, fits]]


@pytest.mark.parametrize("valuation", ["soille", "ronse"])
def test_grey_transform_equals_its_definition(valuation):
    random = np.random.default_rng(0)
    values, valid = random.integers(-128, 128, (1, 30, 30), np.int8), random.random((30, 30)) > 0.05
    shapes = Segment(0, 1), Offsets(((0, 1), (-2, 0)))
    matcher = GreyMatcher(*shapes, valuation, orientations=3)
    expected = np.full((30, 30), np.nan)
    for degrees in (0, 120, 240):
        fore, back = (under(values[0], valid, place(shape, degrees)[0]) for shape in shapes)
        least, greatest = fore.min(axis=0), back.max(axis=0)
        value = least if valuation == "ronse" else least - greatest
        expected = np.fmax(expected, np.where(least > greatest, value, np.nan))
    value, fit = matcher.match(with_margin(values, valid, matcher.halo))
    np.testing.assert_array_equal(fit, ~np.isnan(expected))
    np.testing.assert_array_equal(value, np.nan_to_num(expected))


def test_overlapping_grey_shapes_are_refused():
    with pytest.raises(InputError, match=r"share the offset \[1, 0\]"):
        GreyMatcher(Disc(1), Segment(1, 3), "soille")


@pytest.mark.parametrize("far_threshold", [5, 6])
def test_fitting_skips_only_the_poses_that_repeat_another(far_threshold):
    values = np.random.default_rng(0).integers(0, 10, (1, 60, 60))
    flanks = (
        Element("dilation", 1, 5, Segment(-3, -1)),
        Element("dilation", 1, far_threshold, Segment(1, 3)),
    )
    matcher = Matcher(Template(flanks, 8), {"b1": 0})
    block = Block(values, np.ones((60, 60), bool))
    expected = matcher.match(block, matcher.extremes(block)).fit
    np.testing.assert_array_equal(matcher.fit(block), expected)
    assert 0.1 < expected.mean() < 0.9
