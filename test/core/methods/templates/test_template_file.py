import json
import re

import numpy as np
import pytest

from morphospec.core import InputError
from morphospec.core.methods.templates.expression import Expression
from morphospec.core.methods.templates.matcher import Matcher
from morphospec.core.methods.templates.shapes import Offsets, Segment
from morphospec.core.methods.templates.template import Element, Template
from morphospec.core.methods.templates.template_file import load_template, parse_template

TEXT = """{
  "version": 1, "name": "Côte", "orientations": 12,
  "elements": [
    {"type": "erosion", "band": "nir / red", "threshold": 0.2,
     "shape": {"kind": "segment", "from": -5, "to": -1}},
    {"type": "dilation", "band": 4, "threshold": 600, "outliers": 0.1,
     "shape": {"kind": "offsets", "offsets": [[0, 0], [2, -1]]}}
  ]
}"""
EXPECTED = Template(
    (
        Element("erosion", "nir / red", 0.2, Segment(-5, -1)),
        Element("dilation", 4, 600, Offsets(((0, 0), (2, -1))), outliers=0.1),
    ),
    orientations=12,
    name="Côte",
)


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode(),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.replace("\n", "\r\n").encode(),
        re.sub(r'"[a-z]+"', lambda word: word[0].upper(), TEXT).encode(),
        re.sub(r"-?[\d.]+", r'"\g<0>"', TEXT).encode(),
    ],
)
def test_however_it_was_saved(tmp_path, content):
    (tmp_path / "a.json").write_bytes(content)
    assert load_template(tmp_path / "a.json") == EXPECTED


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2, "new": 1', "format version 2"),
        ('"threshold": 600', '"treshold": 600', "Element 2: Unknown key 'treshold'.*'threshold'"),
        ('"threshold": 600,', "", "Element 2: The key 'threshold' is missing"),
        ("12,", "12", "line 3, column 3"),
        ("12,", "1.5,", "'orientations': Give a whole number"),
        ("12,", "361,", "limit of 360"),
        ("12,", '12, "Orientations": 4,', "appears twice"),
        ("12,", '12, "unit": "feet",', "'pixel' or 'metre'"),
        ("12,", '12, "scales": [0],', "each scale"),
        ("0.2", '"0,2"', "point for decimals"),
        ("0.2", "NaN", "Give a number"),
        ("0.2", "true", "Give a number"),
        ("0.1", "10", "0.1 for 10%"),
        ("0.1", '0, "heights": [1]', "1 heights for 2 pixels"),
        ("0.1", '0, "range": [0, 1]', "threshold between them"),
        ('"segment"', '"segmnt"', "Did you mean 'segment'"),
        ('"kind": "segment"', '"knd": "segment"', "Did you mean 'kind'"),
        ('"erosion"', '"opening"', "'erosion' or 'dilation'"),
        ('"band": 4', '"band": 0', "band number from 1"),
        ("nir / red", "nri / red", "did you mean 'nir'"),
        ("nir / red", "__import__('os')", "not a band or a number"),
        ("nir / red", "(nir", "not closed"),
        ("nir / red", "nir red", "where \\+ - \\* or / is expected"),
        ("nir / red", "1 + 1", "uses no band"),
        ("nir / red", "(" * 99 + "nir", "limit of 32"),
        ("-5", "-5000", "limit of 1000"),
    ],
)
def test_faults_are_named(old, new, message):
    with pytest.raises(InputError, match=message):
        parse_template(TEXT.replace(old, new))


def test_another_code_page_is_refused_by_line():
    with pytest.raises(InputError, match=r"Line 2 .* UTF-8"):
        parse_template(TEXT.encode("cp1252"))


def test_fuzzed_templates_load_or_raise_an_input_error():
    random = np.random.default_rng(0)
    junk = [None, True, -1, 0, 2.5, 1e308, 10**400, "", "x", "1e999", "²", [], [[]], [1, 2], {}]
    loaded = 0
    for _ in range(600):
        node = document = json.loads(TEXT)
        while True:
            keys = list(node) if isinstance(node, dict) else range(len(node))
            key = keys[random.integers(len(keys))]
            if not isinstance(node[key], (dict, list)) or random.random() < 0.2:
                break
            node = node[key]
        node[key] = junk[random.integers(len(junk))]
        try:
            Matcher(parse_template(json.dumps(document)), {})
        except InputError:
            continue
        loaded += 1
    assert 50 < loaded < 550


def test_fuzzed_expressions_agree_with_python_or_raise_an_input_error():
    random = np.random.default_rng(0)
    words = ["b1", "b1", "nir", "2.5", "1e1", *"+-*/()", "+", "-", "$", ".", "b", "é"]
    bands = {"b1": np.array([3.0]), "nir": np.array([-7.0])}
    parsed = 0
    for _ in range(20_000):
        text = " ".join(random.choice(words, random.integers(1, 8)))
        try:
            expression = Expression.parse(text)
        except InputError:
            continue
        with np.errstate(all="ignore"):
            expected = eval(text, bands.copy())
        np.testing.assert_allclose(
            expression.evaluate(bands), np.where(np.isinf(expected), np.nan, expected)
        )
        parsed += 1
    assert parsed > 500
