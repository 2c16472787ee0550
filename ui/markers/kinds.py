"""The kinds of marker, and the roles of the panel's layers."""

from __future__ import annotations

from typing import NamedTuple

CLASS_FIELD = "class"
# A seed's field: the shorter side of the map view when it was placed, in pixels of the image.
VIEW_FIELD = "view"
# A layer's property. It is saved with the project, so that the layer keeps its role when it is
# renamed or written to a file. Its value is a kind's `layer_name`, or one of these.
ROLE = "morphospec/markers"
KEPT, KEPT_LINES, EXAMPLES = "Kept objects", "Kept lines", "Training examples"


class MarkerKind(NamedTuple):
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


SEED = MarkerKind(
    "Seed", "Seeds", "star", "#f5b800", "The object grows from seeds.", ("MARKERS", "EXAMPLES")
)
OBJECT = MarkerKind(
    "Sample",
    "Object samples",
    "circle",
    "#1fb383",
    "Object samples show what the object looks like. For a coastline they are sea.",
    ("OBJECT", "SEA_SAMPLES"),
)
BACKGROUND = MarkerKind(
    "Background",
    "Background samples",
    "triangle",
    "#e0442a",
    "Never part of the object (Shift+click). For a coastline they are land.",
    ("BACKGROUND", "LAND_SAMPLES"),
)
KINDS = (SEED, OBJECT, BACKGROUND)
BOX = MarkerKind("Box", "Box", "square", "#ffffff", "The object stays within the box.", ("WITHIN",))
KINDS_AND_BOX = (*KINDS, BOX)
# The marks of the mode Find, which fills in its algorithm's parameters itself.
EXAMPLE = MarkerKind("Example", "Example objects", "square", "#00e5ff", "An object to find.", ())
MISS = MarkerKind("Miss", "Added objects", "circle", EXAMPLE.colour, "A missed object.", ())
REJECTION = MarkerKind("Rejection", "Rejected finds", "cross_fill", "#ff4d4d", "A false find.", ())
FIND_KINDS = (EXAMPLE, MISS, REJECTION)
# From the top of the layer tree down.
ROLES = (
    *(kind.layer_name for kind in (*KINDS_AND_BOX, REJECTION, MISS, EXAMPLE)),
    EXAMPLES,
    KEPT_LINES,
    KEPT,
)
