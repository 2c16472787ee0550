"""Results as arrays: the one stand-in for every kind of output file."""

from __future__ import annotations

from typing import TypeVar, Union

import numpy as np

from ...base.errors import InputError
from ...base.paths import PathLike
from ...ops.geometry.feature import Feature, parts_of
from .array_pixels import ArrayPixels
from .memory_layer import MemoryLayer

Content = Union[ArrayPixels, MemoryLayer, str]
Kind = TypeVar("Kind", ArrayPixels, MemoryLayer, str)

_NAMES = {
    ArrayPixels: "a raster (.array)",
    MemoryLayer: "features (.paths, .wkb and .fields)",
    str: "text (.text)",
}


class InMemory:
    """An output that is kept in memory. Give one in place of any output's path.

    It is filled when the function succeeds. It can then be another function's input, and like a
    file brings along its georeferencing, nodata, band names and class names.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> labels, polygons = core.InMemory(), core.InMemory()
    >>> core.watershed_transform(np.array([[0, 1, 5, 2, 0, np.nan]]), labels, polygons=polygons)
    2
    >>> labels.array.tolist()
    [[1, 1, 1, 2, 2, None]]
    >>> polygons.fields["pixels"].tolist()
    [3, 2]
    """

    def __init__(self) -> None:
        self._content: Content | None = None
        self._array: np.ma.MaskedArray | None = None

    def __repr__(self) -> str:
        return f"<InMemory: {_NAMES.get(type(self._content), 'nothing yet')}>"

    @property
    def array(self) -> np.ma.MaskedArray:
        """A raster's values, with nodata masked: ``(bands, rows, cols)``, or 2-D for one band.

        Changing them does not change what this result gives as an input: pass the array for that.
        """
        if self._array is None:
            self._array = content_of(self, ArrayPixels).values()
        return self._array

    @property
    def paths(self) -> list[np.ndarray]:
        """Each point, line and polygon ring of the features, as ``(n, 2)`` rows and columns.

        Pixel centres are at whole numbers, as in :func:`skimage.measure.find_contours`. Points
        and lines go one to one with `fields`; a polygon also has a ring for each hole.
        """
        layer = content_of(self, MemoryLayer)
        parts = (part for shape in layer.shapes for part in parts_of(Feature(shape)))
        return [layer.grid.to_pixel(path)[:, ::-1] - 0.5 for part in parts for path in part.paths]

    @property
    def wkb(self) -> list[bytes]:
        """Each feature's geometry in the raster's map coordinates, as OGR and shapely read it."""
        return list(content_of(self, MemoryLayer).shapes)

    @property
    def fields(self) -> dict[str, np.ma.MaskedArray]:
        """The features' attributes: for each field, one value a feature, masked if it is empty."""
        return {name: cells.copy() for name, cells in content_of(self, MemoryLayer).columns.items()}

    @property
    def text(self) -> str:
        """A report's HTML, or the JSON of a template or a model."""
        return content_of(self, str)


Output = Union[PathLike, InMemory]


def deliver(result: InMemory, content: Content) -> None:
    """Fill a result, in place of what it held."""
    result._content, result._array = content, None


def content_of(result: InMemory, kind: type[Kind]) -> Kind:
    """Return what a result holds, which must be of this kind."""
    if result._content is None:
        raise InputError("This InMemory is empty. Give it to a function as an output first.")
    if not isinstance(result._content, kind):
        raise InputError(
            f"This InMemory holds {_NAMES[type(result._content)]}, not {_NAMES[kind]}. "
            "Use the output that is of that kind."
        )
    return result._content
