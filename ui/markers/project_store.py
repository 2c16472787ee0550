"""The features of the panel's scratch layers, kept in the project file.

QGIS saves a scratch layer without its features. Ours travel in a property of the layer, as a list
of rows that each hold a geometry's WKB in hexadecimal, and then its attributes.
"""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import NULL, QgsFeature, QgsGeometry, QgsMapLayer, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject

from .kinds import ROLE

_ROWS = "morphospec/features"


class ProjectStore(QObject):
    """Stores and restores the features, even with no panel or no desktop."""

    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        self._project = project
        project.layersAdded.connect(self._restore)
        project.writeProject.connect(self._store)
        project.projectSaved.connect(self._drop_rows)
        self._restore(project.mapLayers().values())

    def unload(self) -> None:
        """Stop. The rows stay, so that a project saved without the plugin still has them."""
        self._project.layersAdded.disconnect(self._restore)
        self._project.writeProject.disconnect(self._store)
        self._project.projectSaved.disconnect(self._drop_rows)
        self._store()

    def _restore(self, layers: Iterable[QgsMapLayer]) -> None:
        for layer in layers:
            rows = layer.customProperty(_ROWS)
            if rows and _is_ours(layer):
                # While the plugin was off, the layer may have kept its features or gained some.
                present = {row[0] for row in _rows_of(layer)}
                features = [_feature(layer, *row) for row in rows if row[0] not in present]
                layer.dataProvider().addFeatures(features)
                layer.updateExtents()
            layer.removeCustomProperty(_ROWS)

    def _store(self, *_: object) -> None:
        for layer in filter(_is_ours, self._project.mapLayers().values()):
            layer.setCustomProperty(_ROWS, _rows_of(layer))

    def _drop_rows(self) -> None:
        """Remove the stored rows, which would be copied along with a layer or its style."""
        for layer in self._project.mapLayers().values():
            layer.removeCustomProperty(_ROWS)


def is_scratch(layer: QgsMapLayer) -> bool:
    """Say whether a layer is in memory. QGIS's ``isTemporary`` counts some files too."""
    return layer.providerType() == "memory"


def _is_ours(layer: QgsMapLayer) -> bool:
    return is_scratch(layer) and bool(layer.customProperty(ROLE))


def _rows_of(layer: QgsVectorLayer) -> list[list[object]]:
    return [
        # QGIS would read its own NULL back as a zero.
        [bytes(f.geometry().asWkb()).hex(), *(None if v == NULL else v for v in f.attributes())]
        for f in layer.getFeatures()
    ]


def _feature(layer: QgsVectorLayer, shape: str, *values: object) -> QgsFeature:
    feature, geometry = QgsFeature(layer.fields()), QgsGeometry()
    geometry.fromWkb(bytes.fromhex(shape))
    feature.setGeometry(geometry)
    feature.setAttributes(list(values))
    return feature
