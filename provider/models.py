"""The shipped models, listed in the toolbox beside the algorithms."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingModelAlgorithm

from ..algorithms.common.batch import results_for

FOLDER = Path(__file__).parents[1] / "resources" / "models"


class ShippedModel(QgsProcessingModelAlgorithm):
    """A model whose id is its file's name. QGIS would use its title, spaces and all."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self.fromFile(str(path))

    def name(self) -> str:
        return self._path.stem

    def createInstance(self) -> ShippedModel:
        return ShippedModel(self._path)

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        # QGIS hands a model's steps nothing for an input that is left out, whatever its default.
        inputs = (d for d in self.parameterDefinitions() if not d.isDestination())
        values = {**{d.name(): d.defaultValue() for d in inputs}, **parameters}
        return results_for(feedback, self, super().processAlgorithm(values, context, feedback))


def shipped_models() -> list[ShippedModel]:
    """Return the models. The algorithms that they use must already be registered."""
    return [ShippedModel(path) for path in sorted(FOLDER.glob("*.model3"))]
