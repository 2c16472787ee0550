"""The sample's files as styled layers."""

from __future__ import annotations

from typing import NamedTuple

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsMarkerSymbol,
    QgsRasterLayer,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)

from ...core.base.errors import InputError
from ...core.io.bands.class_colours import class_colours
from ...core.sample.sample_files import CLASS_FIELD, SampleFiles
from ...core.sample.sample_scene import CLASSES


class SampleLayers(NamedTuple):
    """From the bottom of the map to the top."""

    scene: QgsRasterLayer
    training: QgsVectorLayer
    river_ends: QgsVectorLayer


def sample_layers(files: SampleFiles) -> SampleLayers:
    """Open the files. The scene's style lies beside it."""
    layers = SampleLayers(
        QgsRasterLayer(str(files.scene), "Sample"),
        QgsVectorLayer(str(files.training), "Training samples"),
        QgsVectorLayer(str(files.river_ends), "Ends of the river"),
    )
    for layer, path in zip(layers, files):
        if not layer.isValid():
            raise InputError(f"Cannot open {path}. Delete it, and it is generated again.")
    categories = [
        QgsRendererCategory(
            name, QgsFillSymbol.createSimple({"color": colour, "outline_color": "white"}), name
        )
        for name, colour in zip(CLASSES, class_colours(CLASSES, {}))
    ]
    # The empty value stands for any class that the user adds.
    other = QgsRendererCategory("", QgsFillSymbol.createSimple({"color": "white"}), "Other")
    layers.training.setRenderer(QgsCategorizedSymbolRenderer(CLASS_FIELD, [*categories, other]))
    dot = QgsMarkerSymbol.createSimple({"color": "#ff3fa4", "outline_color": "white", "size": "3"})
    layers.river_ends.setRenderer(QgsSingleSymbolRenderer(dot))
    return layers
