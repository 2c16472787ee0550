"""What the preview of `find_objects` is asked, and answers. It imports no optional package."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ...base.window import Window
from ...ops.geometry.feature import Feature
from .options import SENSITIVITY


class FindRequest(NamedTuple):
    """A request for the objects in a window of the raster."""

    window: Window
    examples: Sequence[Feature]
    background: Sequence[Feature] = ()
    sensitivity: float = SENSITIVITY


class FoundObject(NamedTuple):
    """An object's point and outline as WKB. The outline is empty where there are too many."""

    point: bytes
    outline: bytes
    score: float
    is_example: bool


class FindPreview(NamedTuple):
    """The objects in the window, the best first; or a problem that the user can mend."""

    objects: Sequence[FoundObject] = ()
    problem: str = ""
