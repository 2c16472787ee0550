"""Labels, help and messages use words, and name parameters as the dialogs do."""

import ast
import functools
import re

import pytest
from qgis.core import QgsApplication

from morphospec.core.base.wording import CHOICE_WORDS, words_for
from morphospec.test.support.files import ROOT
from morphospec.test.support.qgis_app import start_qgis

SOURCES = sorted(
    path.relative_to(ROOT).as_posix()
    for folder in ("algorithms", "core", "provider", "ui")
    for path in (ROOT / folder).rglob("*.py")
)
# Their capitals are SQL, a file's own keys, or the placeholders of a syntax.
NOT_MESSAGES = ("core/io/vector/table_writer.py", "core/methods/templates/shape_text.py")
# The choices that are no English words, or mislead as such.
CODE_WORDS = r"n?wheds|laam[\w-]*|bagli|fca|pca|clara|kmeans|svm|beucher|soille|ronse|(?<=')best"
# 'Label' (NAME), or 'Words' (choice). The label's own apostrophes come after a letter.
NAMED = re.compile(r"(?<!\w)'((?:[^']|(?<=\w)'(?=\w))+)' \(([\w-]+)\)")


@functools.cache
def algorithms():
    start_qgis()
    provider = QgsApplication.processingRegistry().providerById("morphospec")
    return [algorithm.create() for algorithm in provider.algorithms()]


@functools.cache
def labels():
    """Return each parameter's name with its label, with and without its unit."""
    return {
        (label, definition.name())
        for algorithm in algorithms()
        for definition in algorithm.parameterDefinitions()
        for label in (definition.description(), definition.description().partition(" (")[0])
    }


def faults(text):
    """Return the code in a text, and the labels in it that no dialog has."""
    found = [
        match[0]
        for match in NAMED.finditer(text)
        if match.groups() not in labels() and match[1] != CHOICE_WORDS.get(match[2])
    ]
    names, rest = {name for _, name in labels()}, NAMED.sub("", text)
    found += [word for word in re.findall(r"\b[A-Z][A-Z_]+\b", rest) if word in names]
    found += re.findall(rf"\b(?:{CODE_WORDS})\b", rest)
    return found + [f"{word}:" for word in CHOICE_WORDS if re.search(rf"(^|\. ){word}: ", rest)]


def sentences(path):
    """Yield each text of several words in a file, apart from docstrings."""
    tree = ast.parse((ROOT / path).read_text("utf-8"))
    skipped = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    # Tags are there to be searched for, by whoever knows the code words too.
    assigned = [node for node in ast.walk(tree) if isinstance(node, ast.Assign)]
    skipped |= {id(node.value) for node in assigned if getattr(node.targets[0], "id", "") == "TAGS"}
    for node in ast.walk(tree):
        text = node.value if isinstance(node, ast.Constant) else None
        is_sql = isinstance(text, str) and re.search(r"\b(SELECT|DELETE|ALTER)\b", text)
        if isinstance(text, str) and " " in text and id(node) not in skipped and not is_sql:
            yield text


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("Choose the FIELD of TRAINING.", ["FIELD", "TRAINING"]),
        ("Use wheds, or 'best'.", ["wheds", "best"]),
        ("auto: as it comes.", ["auto:"]),
        ("Set 'Tides' (TIDES).", ["'Tides' (TIDES)"]),
        ("The table's times are odd. Set 'Tide table' (TIDES) for the best result.", []),
        ("Set 'Zeros' to 'Keep as values' (keep).", []),
    ],
)
def test_the_search_for_code(text, found):
    assert faults(text) == found


def test_no_message_in_the_source_has_code_in_it():
    checked = [path for path in SOURCES if path not in NOT_MESSAGES]
    assert [(p, fault) for p in checked for text in sentences(p) for fault in faults(text)] == []


def test_nor_does_any_title_label_or_help():
    found = []
    for algorithm in algorithms():
        texts = [algorithm.displayName(), algorithm.shortHelpString()]
        texts += [output.description() for output in algorithm.outputDefinitions()]
        for definition in algorithm.parameterDefinitions():
            texts.append(definition.description())
            # The help for shapes spells their syntax, such as "disc RADIUS".
            texts.append("" if definition.name().endswith("_SHAPE") else definition.help())
        found += [(algorithm.name(), fault) for text in texts for fault in faults(text)]
    assert found == []


def test_every_choice_has_words_of_its_own_and_no_words_are_left_over():
    choices = [
        definition.options()
        for algorithm in algorithms()
        for definition in algorithm.parameterDefinitions()
        if definition.type() == "enum"
    ]
    assert {option for options in choices for option in options} == set(CHOICE_WORDS)
    assert all(len(set(map(words_for, options))) == len(options) for options in choices)
