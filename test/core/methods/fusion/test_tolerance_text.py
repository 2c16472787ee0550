import numpy as np
import pytest

from morphospec.core import InputError
from morphospec.core.methods.fusion.tolerance_text import (
    format_tolerance,
    parse_tolerance,
    per_band,
)


@pytest.mark.parametrize(
    ("text", "bands", "numbers"),
    [
        *((text, 3, [10, 12, 8]) for text in ("10;12;8", "10, 12, 8", "10,12,8", " 10 12 8 ")),
        ("[10, 12, 8]", 3, [10, 12, 8]),
        ("10 , 12 ,8;", 3, [10, 12, 8]),
        ("0,05", 2, [0.05]),
        ("0,5", 4, [0.5]),
        ("10,5", 1, [10.5]),
        ("0,5; 1,5", 2, [0.5, 1.5]),
        ("0,5, 1,5", 2, [0.5, 1.5]),
        ("0.5,1.5", 2, [0.5, 1.5]),
        ("1e-3", 2, [0.001]),
    ],
)
def test_reads_what_users_type(text, bands, numbers):
    assert parse_tolerance(text, bands) == numbers


@pytest.mark.parametrize(("text", "bands"), [("10,12", 2), ("10,12", 4), ("0,5", 2), ("1,000", 1)])
def test_an_ambiguous_comma_is_refused(text, bands):
    with pytest.raises(InputError, match="could be"):
        parse_tolerance(text, bands)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ten", "not made of numbers"),
        ("-1", "negative"),
        ("nan", "not made of numbers"),
        ("1;2", "has 2 values"),
    ],
)
def test_bad_tolerances_get_their_cause(text, message):
    with pytest.raises(InputError, match=message):
        per_band(parse_tolerance(text, 3), [1, 2, 3], [1, 2, 3])


def test_a_list_may_cover_the_empty_bands_or_not():
    for numbers in ([5, 6, 7], [5, 7]):
        assert per_band(numbers, [1, 2, 3], [1, 3]).tolist() == [5, 7]


def test_the_text_of_a_tolerance_reads_back_exactly():
    numbers = (10 ** np.random.default_rng(0).uniform(-9, 9, 50)).tolist()
    assert parse_tolerance(format_tolerance(numbers), 50) == numbers
