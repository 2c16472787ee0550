"""The panel's modes: each previews one algorithm on the user's clicks."""

from __future__ import annotations

from typing import NamedTuple

from .kinds import BACKGROUND, BOX, KINDS, SEED, MarkerKind


class Mode(NamedTuple):
    """An algorithm, as the panel previews it.

    Attributes
    ----------
    kinds
        The kinds of marker that it takes, in the order that its previewer expects.
    cleared
        The kinds that belong to one object, and that Keep therefore clears.
    manual
        The page that Help opens.
    """

    label: str
    algorithm: str
    purpose: str
    hint: str
    kinds: tuple[MarkerKind, ...]
    cleared: tuple[MarkerKind, ...]
    manual: str


OBJECT_MODE = Mode(
    "Object",
    "morphospec:extractobject",
    "Outline a field, burn, flood or lake. Each click corrects one part.",
    "Click on the object. Shift+click what does not belong, or drag a box round it.",
    (SEED, BACKGROUND, BOX),
    (SEED, BACKGROUND, BOX),
    "panel.md",
)
LINE_MODE = Mode(
    "Line",
    "morphospec:traceline",
    "Follow a road, track or narrow river between clicks.",
    "Click on one end of the line.",
    (SEED,),
    (SEED,),
    "panel.md#modes",
)
TOLERANCE_MODE = Mode(
    "Tolerance",
    "morphospec:fusion",
    "Grow from the seeds for as far as the spectrum stays within a tolerance.",
    "Click on the object. Drag a marker to move it, and right-click one to delete it.",
    KINDS,
    (SEED,),
    "panel.md#modes",
)
# Its markers grow an object, as in the mode Object, which then becomes an example.
CLASS_MODE = Mode(
    "Classes",
    "morphospec:classify",
    "Train a land-cover map by clicking on examples of each class.",
    OBJECT_MODE.hint,
    OBJECT_MODE.kinds,
    OBJECT_MODE.cleared,
    "panel.md#teach-a-map",
)
# Likewise.
FIND_MODE = Mode(
    "Find",
    "morphospec:findobjects",
    "Find and count the objects that are like a few examples.",
    OBJECT_MODE.hint,
    OBJECT_MODE.kinds,
    OBJECT_MODE.cleared,
    "panel.md#find-and-count",
)
MODES = (OBJECT_MODE, LINE_MODE, TOLERANCE_MODE, CLASS_MODE, FIND_MODE)
