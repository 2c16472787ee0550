"""The algorithms that take markers, found in the Processing registry."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProcessingAlgorithm, QgsProcessingParameterFeatureSource

from .kinds import KINDS, OBJECT, SEED, Kind
from .layers import MarkerLayers

FUSION = "morphospec:fusion"


def algorithms_with_samples() -> list[QgsProcessingAlgorithm]:
    """Return our algorithms that have a parameter for some kind of marker, fusion first."""
    provider = QgsApplication.processingRegistry().providerById("morphospec")
    found = [a for a in (provider.algorithms() if provider else ()) if _sample_parameters(a)]
    return sorted(found, key=lambda algorithm: (algorithm.id() != FUSION, algorithm.displayName()))


def filled_in(algorithm: QgsProcessingAlgorithm, layers: MarkerLayers) -> dict[str, Any]:
    """Return the algorithm's sample parameters, for the kinds that have markers."""
    wanted = _sample_parameters(algorithm)
    sources: dict[Kind, Any] = {kind: layers.find(kind) for kind in KINDS if layers.features(kind)}
    # A seed is on the object, and an object sample can seed it.
    for kind, other in ((OBJECT, SEED), (SEED, OBJECT)):
        if kind not in sources and other in sources and other not in wanted.values():
            sources[kind] = sources[other]
    return {name: sources[kind].id() for name, kind in wanted.items() if kind in sources}


def _sample_parameters(algorithm: QgsProcessingAlgorithm) -> dict[str, Kind]:
    return {
        name: kind
        for kind in KINDS
        for name in kind.parameters
        if isinstance(algorithm.parameterDefinition(name), QgsProcessingParameterFeatureSource)
    }
