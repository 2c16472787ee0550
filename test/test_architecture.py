"""Rules about the source as a whole."""

import ast
import enum
import importlib
import inspect
from importlib.util import resolve_name

import pytest
from qgis.PyQt.QtCore import Qt

from morphospec.test.support.files import ROOT

MAY_IMPORT = {
    "core": {"core"},
    "algorithms": {"algorithms", "core"},
    "ui": {"ui", "algorithms", "core"},
    "provider": {"provider", "ui", "algorithms", "core"},
}
METHODS = (
    "classification",
    "coast",
    "fusion",
    "learning",
    "matching",
    "morphology",
    "segmentation",
    "watershed",
)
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
    if layer == "core" and part != "jobs" and inner[1] == "jobs":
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
