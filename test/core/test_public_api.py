"""The library documents itself: to help(), to editors and to type checkers."""

import ast
import doctest
import importlib
import inspect
import re
import subprocess
import sys

import pytest

from morphospec import core
from morphospec.test.support.files import ROOT, link_package

FUNCTIONS = [name for name in core.__all__ if name.islower()]
CLASSES = ["Progress", "Raster"]
WITH_EXAMPLES = [
    ".".join(("morphospec", *path.relative_to(ROOT).with_suffix("").parts)).replace(".__init__", "")
    for path in sorted((ROOT / "core").rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]


def sections_of(item):
    parts = re.split(r"(?m)^(\w+)\n-+\n", inspect.getdoc(item))
    return dict(zip(parts[1::2], parts[2::2]))


@pytest.mark.parametrize("name", FUNCTIONS + CLASSES)
def test_every_argument_is_described_in_order(name):
    item = getattr(core, name)
    entries = re.findall(r"(?m)^(\w+) : (.+)\n {4}\S", sections_of(item)["Parameters"])
    assert [(argument, kind.endswith(", optional")) for argument, kind in entries] == [
        (p.name, p.default is not p.empty) for p in inspect.signature(item).parameters.values()
    ]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_has_its_result_a_reference_and_an_example(name):
    function = getattr(core, name)
    sections = sections_of(function)
    returns_nothing = inspect.signature(function).return_annotation == "None"
    assert sections["Returns"].startswith("None") == returns_nothing
    cited = set(re.findall(r"\[(\d)\]_", function.__doc__))
    assert cited == set(re.findall(r"(?m)^\.\. \[(\d)\] \w", sections["References"])) != set()
    assert f"core.{name}(" in sections["Examples"]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_every_example_gives_what_it_shows(name):
    module = importlib.import_module(name)
    # A public example starts from nothing, as it does when it is pasted.
    is_public = name == core.__name__ or any(
        getattr(core, public).__module__ == name for public in core.__all__
    )
    results = doctest.testmod(module, globs={} if is_public else None)
    assert results.attempted
    assert not results.failed


def test_editors_see_the_names_that_python_finds():
    tree = ast.parse((ROOT / "core" / "__init__.py").read_text("utf-8"))
    (for_editors,) = (node.body for node in tree.body if isinstance(node, ast.If))
    seen = {alias.name: node.module for node in for_editors for alias in node.names}
    found = {name: getattr(core, name).__module__.partition("core.")[2] for name in dir(core)}
    assert seen == found
    assert sorted(found) == sorted(core.__all__)


def test_listing_the_names_loads_no_method(tmp_path):
    link_package(tmp_path)
    script = (
        "import sys; from morphospec import core; dir(core);"
        "print([name for name in sys.modules if name.startswith('morphospec.core.')])"
    )
    command = [sys.executable, "-c", script]
    assert subprocess.check_output(command, cwd=tmp_path, text=True).strip() == "[]"
