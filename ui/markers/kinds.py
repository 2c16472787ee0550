"""The three kinds of marker."""

from __future__ import annotations

from typing import NamedTuple

# A layer's property. It is saved with the project, so that the layer keeps its part when it is
# renamed or written to a file. Its value is a kind's `layer_name`, or KEPT.
ROLE = "morphospec/markers"
KEPT = "Kept objects"


class Kind(NamedTuple):
    """A kind of marker. Kinds differ in shape as well as in colour.

    Attributes
    ----------
    parameters
        The names of the algorithms' parameters that take it.
    """

    label: str
    layer_name: str
    shape: str
    colour: str
    hint: str
    parameters: tuple[str, ...]


SEED = Kind("Seed", "Seeds", "star", "#f5b800", "The object grows from seeds.", ("MARKERS",))
OBJECT = Kind(
    "Object",
    "Object samples",
    "circle",
    "#1fb383",
    "Object samples show what the object looks like. For a coastline they are sea.",
    ("OBJECT", "SEA_SAMPLES"),
)
BACKGROUND = Kind(
    "Background",
    "Background samples",
    "triangle",
    "#e0442a",
    "Background samples are never part of the object. For a coastline they are land.",
    ("BACKGROUND", "LAND_SAMPLES"),
)
KINDS = (SEED, OBJECT, BACKGROUND)
