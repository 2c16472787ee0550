"""XML through GDAL's parser, which fetches nothing and expands no entities of a file's own."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from osgeo import gdal

from .errors import InputError
from .gdal_errors import ensure, gdal_errors

# Products and VRTs nest about ten deep. Far more would overflow Python's stack.
DEEPEST = 100


class Node(NamedTuple):
    """An element. Its tag has no namespace."""

    tag: str
    text: str
    attributes: dict[str, str]
    children: list[Node]

    def find_all(self, *tags: str) -> Iterator[Node]:
        """Yield the elements at any depth that have one of these tags, in the order of the file."""
        for child in self.children:
            if child.tag in tags:
                yield child
            yield from child.find_all(*tags)

    def text_of(self, *tags: str) -> str:
        """Return the text of the first such element, or the empty string."""
        return next((node.text for node in self.find_all(*tags)), "")


def parse_xml(text: str, failure: str, remedy: str) -> Node:
    """Return a nameless element that holds the document's own."""
    with gdal_errors(failure, remedy):
        # GDAL's bindings give siblings at the top a parent, and a lone element none.
        tree = gdal.ParseXMLString(text)
        ensure(tree is not None)
    level = [tree]
    for _ in range(DEEPEST):
        level = [part for entry in level for part in entry[2:] if part[0] == gdal.CXT_Element]
    if level:
        raise InputError(f"{failure}: it nests deeper than the limit of {DEEPEST}. {remedy}")
    root = _node(tree)
    return Node("", "", {}, [root]) if root.tag else root


def _node(entry: list[Any]) -> Node:
    _, name, *parts = entry
    return Node(
        name.rpartition(":")[2],
        "".join(part[1] for part in parts if part[0] == gdal.CXT_Text).strip(),
        {part[1]: _node(part).text for part in parts if part[0] == gdal.CXT_Attribute},
        [_node(part) for part in parts if part[0] == gdal.CXT_Element],
    )
