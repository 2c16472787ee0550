"""Rules about the source as a whole."""

import ast
import enum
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
METHODS = (
    "change",
    "classification",
    "coast",
    "extraction",
    "fusion",
    "learning",
    "matching",
    "merging",
    "morphology",
    "products",
    "segmentation",
    "tracing",
    "watershed",
)
JOBS = ROOT / "core" / "jobs"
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
    (layer, part, *_), (top, *inner) = path.relative_to(ROOT).parts, name.split(".")
    if top != "morphospec":
        # The Processing plugin's modules are no public API, and QGIS 4 moves them.
        is_private = top.startswith("PyQt") or top == "processing"
        return not is_private and (layer != "core" or top != "qgis")
    is_above_jobs = part in ("jobs", "__init__.py", "precompile.py")
    if layer == "core" and not is_above_jobs and inner[1:2] in ([], ["jobs"]):
        return False
    opens_files = inner[1:3] in (
        ["raster", "reader"],
        ["raster", "writer"],
        ["runner", "workspace"],
    )
    return is_relative and inner[0] in MAY_IMPORT[layer] and not (part in METHODS and opens_files)


def test_imports_point_one_way():
    assert [
        (str(path.relative_to(ROOT)), name)
        for path in SOURCES
        for name, is_relative in imports_of(path)
        if not is_allowed(path, name, is_relative)
    ] == []


def imports_among_jobs():
    """Yield each job file's folder, and the folder and the module of a job that it imports."""
    for path in JOBS.rglob("*.py"):
        own = path.relative_to(JOBS).parts[0].removesuffix(".py")
        for name, _ in imports_of(path):
            if name.startswith("morphospec.core.jobs."):
                yield own, *name.split(".")[3:5]


def test_the_jobs_have_no_import_cycle_and_keep_their_helpers_to_themselves():
    crossing = [(own, other, name) for own, other, name in imports_among_jobs() if own != other]
    assert [entry for entry in crossing if entry[2].startswith("_")] == []
    order = graphlib.TopologicalSorter()
    for own, other, _ in crossing:
        order.add(own, other)
    assert "watershed" in order.static_order()  # It raises on a cycle.


def test_only_what_three_methods_share_is_on_top_of_the_jobs():
    for path in set(JOBS.glob("*.py")) - {JOBS / "__init__.py"}:
        users = {own for own, other, _ in imports_among_jobs() if other == path.stem}
        assert len(users & {*METHODS}) >= 3, path.name


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_has_a_file_of_its_name_and_writes_no_default_of_its_own(name):
    path = Path(inspect.getfile(getattr(core, name).__wrapped__))
    assert (path.stem, path.parent.name in METHODS) == (name, True)
    assert not (ROOT / "core" / name).exists()
    (function,) = (node for node in tree_of(path).body if getattr(node, "name", "") == name)
    literals = [node.value for node in function.args.kw_defaults if isinstance(node, ast.Constant)]
    assert all(value is None or value is False for value in literals)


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
