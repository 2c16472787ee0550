"""The examples and rejections of one image, and each change to them as one step of Undo."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qgis.core import QgsFeature, QgsGeometry, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes

from ....core.base.errors import InputError
from ....core.ops.geometry.feature import Feature
from ..history import LayerChange
from ..kinds import EXAMPLE, FIND_KINDS, MISS, REJECTION, MarkerKind
from ..layers import MarkerLayers, geometry_of, reprojected


class FindInputs(NamedTuple):
    """What the preview and the whole image's run both take, in the image's CRS."""

    examples: Sequence[Feature]
    background: Sequence[Feature]
    sensitivity: float


class FindMark(NamedTuple):
    """An example or a rejection, with its shape in the image's CRS."""

    kind: MarkerKind
    feature: QgsFeature
    shape: QgsGeometry


class FindMarks:
    """Reads the marks that were placed on an image, when it is made.

    Attributes
    ----------
    all
        The outlined examples, then the added misses, and then the rejections.
    """

    def __init__(self, layers: MarkerLayers, image: QgsRasterLayer) -> None:
        self._layers, self._image = layers, image
        self.all: list[FindMark] = []
        for kind in FIND_KINDS:
            shapes = {f.id: geometry_of(f.wkb) for f in layers.projected(kind, image.crs())}
            self.all += [FindMark(kind, f, shapes[f.id()]) for f in layers.placed_on(image, kind)]

    @property
    def has_others(self) -> bool:
        """Whether the layers also hold the marks of other images."""
        return sum(len(self._layers.features(kind)) for kind in FIND_KINDS) > len(self.all)

    def inputs(self, sensitivity: float, more: Sequence[QgsGeometry] = ()) -> FindInputs:
        """Return the marks for the core, as they would be with some more outlines."""
        more, inside = self._new_outlines(more)
        outlines, misses, rejections = (
            [mark.shape for mark in self.of(kind) if not any(mark is other for other in inside)]
            for kind in (EXAMPLE, MISS, REJECTION)
        )
        examples, background = (
            [Feature(bytes(shape.asWkb()), number) for number, shape in enumerate(shapes, 1)]
            for shapes in ([*outlines, *more, *misses], rejections)
        )
        return FindInputs(examples, background, sensitivity)

    def of(self, *kinds: MarkerKind) -> list[FindMark]:
        """Return the marks of some kinds."""
        return [mark for mark in self.all if mark.kind in kinds]

    def removals(self, marks: Sequence[FindMark]) -> list[LayerChange]:
        """Return the changes that remove some marks."""
        return [
            self._layers.removal(kind, [mark.feature for mark in marks if mark.kind is kind])
            for kind in FIND_KINDS
        ]

    def add_point(self, kind: MarkerKind, point: QgsGeometry) -> None:
        """Add a miss or a rejection."""
        self._layers.apply(self._layers.addition(kind, [point], self._image))

    def add_outlines(self, shapes: Sequence[QgsGeometry], *other_changes: LayerChange) -> None:
        """Add the examples that are new. Each replaces the clicks in it, which it overrules."""
        shapes, inside = self._new_outlines(shapes)
        addition = self._layers.addition(EXAMPLE, shapes, self._image)
        self._layers.apply(addition, *self.removals(inside), *other_changes)

    def add_selected(self, layer: QgsVectorLayer | None) -> None:
        """Add copies of a layer's selected polygons, of those that lie on the image."""
        if layer is None or not layer.selectedFeatureCount():
            raise InputError("Choose a polygon layer beside the button, and select some in it.")
        image, selected = self._image, sorted(layer.selectedFeatures(), key=QgsFeature.id)
        shapes = [reprojected(feature.geometry(), layer.crs(), image.crs()) for feature in selected]
        shapes = [shape for shape in shapes if shape.intersects(image.extent())]
        if not shapes:
            raise InputError(
                f"The selected polygons are outside the raster '{image.name()}'. Select some on it."
            )
        self.add_outlines(shapes)

    def _new_outlines(
        self, shapes: Sequence[QgsGeometry]
    ) -> tuple[list[QgsGeometry], list[FindMark]]:
        """Return the shapes that are no examples yet, and the clicks that lie in them."""
        known = [mark.shape for mark in self.of(EXAMPLE)]
        new = [
            multi
            for shape in shapes
            if not any(map(shape.isGeosEqual, known))
            for multi in shape.coerceToType(QgsWkbTypes.Type.MultiPolygon)
        ]
        return new, [m for m in self.of(MISS, REJECTION) if any(map(m.shape.intersects, new))]
