"""Rules about the source as a whole."""

import ast
import collections
import enum
import functools
import graphlib
import importlib
import inspect
from importlib.util import resolve_name
from pathlib import Path

import pytest
from qgis.PyQt.QtCore import Qt

from morphospec import core
from morphospec.algorithms import ALGORITHMS
from morphospec.test.support.files import ROOT

MAY_IMPORT = {
    "core": {"core"},
    "algorithms": {"algorithms", "core"},
    "ui": {"ui", "algorithms", "core"},
    "provider": {"provider", "ui", "algorithms", "core"},
}
# Each layer of the core may import those before it.
LAYERS = ("base", "ops", "io", "runner", "methods", "sample")
METHODS = ROOT / "core" / "methods"
FUNCTIONS = [name for name in core.__all__ if name.islower()]
SOURCES = [path for layer in MAY_IMPORT for path in sorted((ROOT / layer).rglob("*.py"))]


def tree_of(path):
    return ast.parse(path.read_text("utf-8"), feature_version=(3, 9))


def imports_of(path):
    """Yield the full name of everything that a file imports, and whether it does so relatively."""
    package = ".".join(("morphospec", *path.relative_to(ROOT).parts[:-1]))
    for node in ast.walk(tree_of(path)):
        if isinstance(node, ast.Import):
            yield from ((alias.name, False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from ((f"{module}.{alias.name}", node.level > 0) for alias in node.names)


def is_allowed(path, name, is_relative):
    layer, (top, *inner) = path.relative_to(ROOT).parts[0], name.split(".")
    if top != "morphospec":
        # The Processing plugin's modules are no public API, and QGIS 4 moves them.
        is_private = top.startswith("PyQt") or top == "processing"
        return not is_private and (layer != "core" or top != "qgis")
    return is_relative and inner[0] in MAY_IMPORT[layer]


def test_imports_point_one_way():
    assert [
        (str(path.relative_to(ROOT)), name)
        for path in SOURCES
        for name, is_relative in imports_of(path)
        if not is_allowed(path, name, is_relative)
    ] == []


@functools.cache
def imports_in_core():
    """Return each import below the top of the core: two files, as paths from the core."""
    found = set()
    for path in (ROOT / "core").glob("*/**/*.py"):
        for name, is_relative in imports_of(path):
            module = ROOT.joinpath(*name.split(".")[1:])
            if is_relative:
                is_module = module.with_suffix(".py").is_file()
                found.add((path, (module if is_module else module.parent).with_suffix(".py")))
    return sorted(tuple(path.relative_to(ROOT / "core") for path in pair) for pair in found)


def test_the_core_holds_only_its_layers():
    entries = {path.relative_to(ROOT / "core").parts[0] for path in (ROOT / "core").rglob("*.py")}
    assert entries == {*LAYERS, "__init__.py", "precompile.py"}


def test_no_layer_of_the_core_imports_a_higher_one():
    assert [
        (own, other)
        for own, other in imports_in_core()
        if LAYERS.index(other.parts[0]) > LAYERS.index(own.parts[0])
    ] == []


def circle_among(imports, depth):
    """Return folders that import each other in a circle, counting deeper ones with their parent."""
    order = graphlib.TopologicalSorter()
    for pair in imports:
        own, other = ("/".join(Path(path).parent.parts[:depth]) for path in pair)
        if own != other:
            order.add(own, other)
    try:
        order.prepare()
    except graphlib.CycleError as error:
        return set(error.args[1])
    return set()


def test_the_search_for_circles():
    imports = [("a/jobs/x.py", "b/y.py"), ("b/y.py", "c/y.py"), ("c/y.py", "a/z.py")]
    assert circle_among(imports, 1) == {"a", "b", "c"}
    assert circle_among(imports, 2) == set()


@pytest.mark.parametrize("depth", [2, 3])
def test_no_folders_of_the_core_import_each_other_in_a_circle(depth):
    assert circle_among(imports_in_core(), depth) == set()


def test_array_code_uses_no_job_and_opens_no_raster():
    openers = {"io/raster/reader.py", "io/raster/writer.py", "runner/workspace.py"}
    assert [
        (own, other)
        for own, other in imports_in_core()
        if own.parts[0] == "methods" and "jobs" not in own.parts
        if "jobs" in other.parts or other.as_posix() in openers
    ] == []


def test_a_folder_keeps_its_private_files_to_itself():
    assert [
        (own, other)
        for own, other in imports_in_core()
        if other.name.startswith("_") and other.parent != own.parent
    ] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_has_a_file_of_its_name_and_writes_no_default_of_its_own(name):
    path = Path(inspect.getfile(getattr(core, name).__wrapped__))
    assert path.resolve().relative_to(METHODS).parts[1:] == ("jobs", f"{name}.py")
    (function,) = (node for node in tree_of(path).body if getattr(node, "name", "") == name)
    literals = [node.value for node in function.args.kw_defaults if isinstance(node, ast.Constant)]
    assert all(value is None or value is False for value in literals)


def test_no_two_classes_share_a_name():
    nodes = (node for path in SOURCES for node in tree_of(path).body)
    names = collections.Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_the_folder_of_algorithms_holds_only_algorithms():
    modules = {algorithm.__module__.rpartition(".")[2] for algorithm in ALGORITHMS}
    assert {path.stem for path in (ROOT / "algorithms").glob("*.py")} == {"__init__", *modules}


def test_the_steps_of_progress_that_are_used_are_those_that_are_declared():
    declaring = 0
    for path in SOURCES:
        for function in (n for n in ast.walk(tree_of(path)) if isinstance(n, ast.FunctionDef)):
            nodes = list(ast.walk(function))
            calls = [n for n in nodes if isinstance(n, ast.Call)]
            declared = {
                k.arg for c in calls if getattr(c.func, "attr", "") == "steps" for k in c.keywords
            }
            attributes = [n for n in nodes if isinstance(n, ast.Attribute)]
            if declared:
                used = {n.attr for n in attributes if getattr(n.value, "id", "") == "steps"}
                assert used == declared, (path.name, function.name)
                declaring += 1
    assert declaring >= len(FUNCTIONS)


def unscoped_enums(tree):
    """Yield each ``Class.Member`` of Qt or QGIS that Qt6 knows only as ``Class.Enum.Member``."""
    classes = {
        alias.asname or alias.name: getattr(importlib.import_module(node.module), alias.name, None)
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis.")
        for alias in node.names
    }
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            owner = classes.get(node.value.id)
            member = getattr(owner, node.attr, None) if inspect.isclass(owner) else None
            if isinstance(type(member), type(Qt.Key)) or isinstance(member, enum.Enum):
                yield f"{node.value.id}.{node.attr}"


@pytest.mark.parametrize(
    ("code", "found"),
    [("Qt.LeftButton", 1), ("Qt.MouseButton.LeftButton", 0), ("QgsWkbTypes.LineString", 1)],
)
def test_the_search_for_unscoped_enums(code, found):
    header = "from qgis.PyQt.QtCore import Qt\nfrom qgis.core import QgsWkbTypes\n"
    assert len(list(unscoped_enums(ast.parse(header + code)))) == found


def test_no_enum_is_unscoped():
    assert [(path.name, use) for path in SOURCES for use in unscoped_enums(tree_of(path))] == []
