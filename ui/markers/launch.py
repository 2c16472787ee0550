"""The algorithms that take markers, found in the Processing registry and filled in."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsFeatureRequest,
    QgsProcessingAlgorithm,
    QgsProcessingParameterFeatureSource,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsVectorLayer,
)

from .kinds import KINDS_AND_BOX, OBJECT, SEED, MarkerKind
from .layers import MarkerLayers
from .modes import CLASS_MODE, FIND_MODE, OBJECT_MODE, TOLERANCE_MODE, Mode
from .project_store import is_scratch
from .saving import save_layers
from .view_size import first_view


class KeptClicks:
    """Copies of the markers that a Keep clears, so that an algorithm can still be run on them."""

    def __init__(
        self, layers: MarkerLayers, mode: Mode, image: QgsRasterLayer, tolerance: str
    ) -> None:
        self.image_id, self.tolerance = image.id(), tolerance
        self.view = first_view(layers, image)
        self._copies: dict[MarkerKind, QgsVectorLayer] = {}
        for kind in mode.cleared:
            layer = layers.find(kind)
            if layer is not None and layers.features(kind):
                self._copies[kind] = layer.materialize(QgsFeatureRequest())

    def sources(self) -> dict[MarkerKind, str]:
        """Return a temporary file for each kind. A dialog cannot take a layer from elsewhere."""
        for kind, layer in self._copies.items():
            if is_scratch(layer):
                name = f"{kind.layer_name.lower().replace(' ', '_')}.gpkg"
                save_layers([layer], Path(QgsProcessingUtils.generateTempFilename(name)))
        return {kind: layer.source().partition("|")[0] for kind, layer in self._copies.items()}


def algorithms_with_samples(mode: Mode) -> list[QgsProcessingAlgorithm]:
    """Return our algorithms that have a parameter for some kind of marker, the mode's first."""
    provider = QgsApplication.processingRegistry().providerById("morphospec")
    found = provider.algorithms() if provider else []
    if mode in (CLASS_MODE, FIND_MODE):
        return [algorithm for algorithm in found if algorithm.id() == mode.algorithm]
    found = list(filter(_sample_parameters, found))
    return sorted(found, key=lambda one: (one.id() != mode.algorithm, one.displayName()))


def filled_in(
    algorithm: QgsProcessingAlgorithm,
    layers: MarkerLayers,
    image: QgsRasterLayer | None,
    tolerance: str,
    kept: KeptClicks | None,
) -> dict[str, Any]:
    """Return the image, the markers, and any tolerance or view as an algorithm's parameters.

    Until the image has a new seed, they are those of the object that was kept last.
    """
    if image is None or (kept and kept.image_id != image.id()) or layers.placed_on(image, SEED):
        kept = None
    parameters = _samples(algorithm, layers, kept)
    if image is not None:
        parameters["INPUT"] = image.id()
        view = first_view(layers, image) if kept is None else kept.view
        if algorithm.id() == OBJECT_MODE.algorithm and view is not None:
            parameters["VIEW"] = view
    tolerance = tolerance if kept is None else kept.tolerance
    if algorithm.id() == TOLERANCE_MODE.algorithm and tolerance:
        parameters["TOLERANCE"] = tolerance
    return parameters


def _samples(
    algorithm: QgsProcessingAlgorithm, layers: MarkerLayers, kept: KeptClicks | None
) -> dict[str, Any]:
    wanted = _sample_parameters(algorithm)
    sources = {} if kept is None else kept.sources()
    for kind in KINDS_AND_BOX:
        layer = layers.find(kind)
        if layer is not None and layers.features(kind):
            sources.setdefault(kind, layer.id())
    # A seed is on the object, and an object sample can seed it.
    for kind, other in ((OBJECT, SEED), (SEED, OBJECT)):
        if kind not in sources and other in sources and other not in wanted.values():
            sources[kind] = sources[other]
    return {name: sources[kind] for name, kind in wanted.items() if kind in sources}


def _sample_parameters(algorithm: QgsProcessingAlgorithm) -> dict[str, MarkerKind]:
    return {
        name: kind
        for kind in KINDS_AND_BOX
        for name in kind.parameters
        if isinstance(algorithm.parameterDefinition(name), QgsProcessingParameterFeatureSource)
    }
