import unicodedata

import numpy as np
import pytest

from morphospec.core.io.bands.class_names import are_alike, class_key, closest, spelling_groups

DECOMPOSED = unicodedata.normalize("NFD", "forêt")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Forêt", "FORET"),
        ("forêt", DECOMPOSED),
        ("forêt dégradée", "forêt degradée"),
        (" dry \t land", "Dry\N{NO-BREAK SPACE}land"),
        ("\N{BYTE ORDER MARK}sea", "sea"),
        ("Straße", "STRASSE"),
        ("łąka", "LAKA"),
        ("İğne", "igne"),
        ("δάσος", "ΔΑΣΟΣ"),
        ("Лес", "лес"),
        ("ﾀﾞﾑ", "ダム"),
        ("숲", unicodedata.normalize("NFD", "숲")),
    ],
)
def test_spellings_of_one_name(first, second):
    assert are_alike(first, second)
    assert are_alike(second, first)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("dừa", "dứa"),  # Coconut and pineapple.
        ("ป่า", "ปา"),
        ("カキ", "カギ"),
        ("वन", "वेन"),
        ("край", "краи"),
        ("1.1", "1.10"),
        ("dry land", "dryland"),
    ],
)
def test_different_names(first, second):
    assert not are_alike(first, second)


@pytest.mark.parametrize(
    ("values", "key"),
    [
        ([3, 3.0, "3", " 3.0", "3.00", "+3", np.float32(3), np.uint8(3)], 3),
        ([0, 0.0, -0.0, "0", "0.0"], 0),
        ([1e16, 10**16], 10**16),
        ([None, "", " \t", float("nan"), "\N{ZERO WIDTH SPACE}"], None),
        (["03"], "03"),
        ([3.5, "3.5"], "3.5"),
    ],
)
def test_a_number_is_one_class_however_it_is_stored(values, key):
    assert [class_key(value) for value in values] == [key] * len(values)


@pytest.mark.parametrize(
    ("name", "found"),
    [("forêt", [0]), (DECOMPOSED, [1]), ("Forêt ", [2]), ("FORÊT", [0, 1, 2]), ("FORET", [3])],
)
def test_the_strictest_match_wins(name, found):
    assert closest(name, ["forêt", DECOMPOSED, "Forêt", "foret", "eau"]) == found


def test_a_bare_spelling_does_not_join_two_accented_ones():
    assert spelling_groups(["pres", "Prés"]) == [["Prés", "pres"]]
    groups = spelling_groups(["pres", "Prés", "prés", "près"])
    assert groups == [["Prés", "prés"], ["pres"], ["près"]]
