"""Numbers as people type and save them."""

import math

import pytest

from morphospec.core.base.number_text import parse_integer, parse_number


@pytest.mark.parametrize(
    "text",
    ["-1384.5", " -1384,5 ", "-1,384.5", "-1.384,5", "-1 384,5", "\u22121'384.5", "-1,3845E3"],
)
def test_forms_of_one_number(text):
    assert parse_number(text) == -1384.5


@pytest.mark.parametrize("text", [None, "", "-", "nan", "inf", "1e999", "1,2,3", "1.5,2.5", "2 m"])
def test_what_is_no_finite_number_is_nan(text):
    assert math.isnan(parse_number(text, "decimal"))


def test_only_a_comma_that_could_group_thousands_is_left_to_the_caller():
    assert math.isnan(parse_number("1,384"))
    assert (parse_number("1,384", "decimal"), parse_number("1,384", "thousands")) == (1.384, 1384)
    certain = {"0,384": 0.384, "1384,125": 1384.125, "1.384": 1.384, "1,384,000": 1384000}
    for meaning in (None, "decimal", "thousands"):
        assert {text: parse_number(text, meaning) for text in certain} == certain


def test_an_integer_keeps_more_digits_than_a_float():
    assert parse_integer(str(2**53 + 1)) == 2**53 + 1
