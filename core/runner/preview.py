"""The protocol of the live previews, and their requests.

A previewer answers one request after another on one raster, in memory, with what its job would
write. It keeps whatever the next request can reuse, such as statistics or a classifier.

Each previewer is in its method's ``jobs`` folder. Most import SciPy or scikit-image, which the
desktop must not do on its main thread, so their requests are defined here.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from ..base.progress import Progress
from ..base.window import Window
from ..io.raster.reader import Raster
from ..io.vector.rows import Row
from ..ops.geometry.feature import Feature


class Previewer(Protocol):
    """What every previewer offers. Use one on one thread at a time."""

    def __init__(self, raster: Raster, progress: Progress) -> None:
        """Do the work that no request changes: scene statistics, and compiling kernels."""

    def preview(self, request: Any, progress: Progress) -> Any:
        """Return the result for a request, which is a named tuple of plain values.

        A previewer can be asked again after a cancel or an :class:`InputError`.
        """


MakePreviewer = Callable[[Raster, Progress], Previewer]


class LazyPreviewer:
    """Makes a previewer at the first request, so that this too runs in the background.

    Warnings from making it are about the raster, so they are repeated with every result.
    """

    def __init__(self, make: MakePreviewer, raster: Raster) -> None:
        self._make, self._raster = make, raster
        self._previewer: Previewer | None = None
        self._warnings: list[str] = []

    @property
    def is_ready(self) -> bool:
        """Whether the previewer has been made."""
        return self._previewer is not None

    def preview(self, request: Any, progress: Progress) -> Any:
        """Return the previewer's result. For the request None, only make it, and return None."""
        if self._previewer is None:
            opening, self._warnings = progress.keeping_warnings(silently=True)
            self._previewer = self._make(self._raster, opening)
        if request is None:
            return None
        progress.warn_of(self._warnings)
        return self._previewer.preview(request, progress)


class ClassRequest(NamedTuple):
    """A request for the classes in a window, from training features whose value is their class."""

    window: Window
    training: Sequence[Feature]


class SegmentRequest(NamedTuple):
    """A request for the segments in a window, with borders on a grid `zoom` times as fine."""

    window: Window
    scale: float
    zoom: int = 1


class FindRequest(NamedTuple):
    """A request for the objects in a window of the raster."""

    window: Window
    examples: Sequence[Feature]
    background: Sequence[Feature]
    sensitivity: float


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


class ShapeRequest(NamedTuple):
    """A request for the object or the line that some markers give.

    Attributes
    ----------
    markers
        The features of each kind of marker, in the order that the previewer names.
    with_both
        Whether an object's centreline, or a line's polygon, is wanted too.
    tolerance_factor
        Multiplies the tolerance, in a method that has one.
    view
        The shorter side of the map view at the object's first click, in pixels of the image. It
        hints at the size that is meant.
    """

    markers: Sequence[Sequence[Feature]]
    with_both: bool = False
    tolerance_factor: float = 1
    view: float | None = None


@dataclass(frozen=True)
class ShapePreview:
    """An object or a line, as the rows that its job would write.

    Attributes
    ----------
    polygons
        Each is WKB, and a list that holds the area.
    lines
        Each is WKB, and a list of the length and the width.
    pixel_count
        The number of an object's pixels; 0 for a line.
    coarse_polygons
        The WKB to draw in place of polygons that have too many vertices, if they do.
    problem
        Why there is no shape, if the user can mend that.
    """

    polygons: Sequence[Row] = ()
    lines: Sequence[Row] = ()
    pixel_count: int = 0
    coarse_polygons: Sequence[bytes] = ()
    problem: str = ""
