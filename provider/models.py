"""The shipped models, listed in the toolbox beside the algorithms."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingModelAlgorithm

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


def shipped_models() -> list[ShippedModel]:
    """Return the models. The algorithms that they use must already be registered."""
    return [ShippedModel(path) for path in sorted(FOLDER.glob("*.model3"))]
