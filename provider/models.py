"""The shipped models, listed in the toolbox beside the algorithms."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingParameterEnum,
)

from ..algorithms.common import styles
from ..algorithms.common.batch import results_for
from ..algorithms.common.groups import GROUP_TITLES
from ..algorithms.common.help_links import help_url
from ..algorithms.common.loading import input_name, name_when_loaded, style_when_loaded
from ..algorithms.common.parameters import CHOICE_METADATA

FOLDER = Path(__file__).parents[1] / "resources" / "models"
_GROUP = "Models"
# The others have their section of the reference.
_PAGES = {"erosionrates": "erosion.md"}
# These come from QGIS's own steps, which would give them an opaque random colour.
_STYLES = {"keep:Coastline": styles.line, "merge:Covers": styles.outlines}


class ShippedModel(QgsProcessingModelAlgorithm):
    """A model whose id is its file's name. QGIS would use its title, spaces and all."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self._results: dict[str, Any] = {}
        self.fromFile(str(path))
        for definition in self.parameterDefinitions():
            if isinstance(definition, QgsProcessingParameterEnum):
                definition.setMetadata(CHOICE_METADATA)

    def name(self) -> str:
        return self._path.stem

    def group(self) -> str:
        return GROUP_TITLES[_GROUP]

    def groupId(self) -> str:
        return _GROUP

    def helpUrl(self) -> str:
        return help_url(_PAGES.get(self.name(), f"reference.md#{self.name()}"))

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
        self._results = results = super().processAlgorithm(values, context, feedback)
        source = input_name(values.get("INPUT") or values.get("FOLDER"), context)
        for output in self.destinationParameterDefinitions():
            if output.name() in results:
                name_when_loaded(context, results[output.name()], source, output.description())
        return results_for(feedback, self, results)

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        for name in _STYLES.keys() & self._results.keys():
            style_when_loaded(context, self._results[name], _STYLES[name])
        return {}


def shipped_models() -> list[ShippedModel]:
    """Return the models. The algorithms that they use must already be registered."""
    return [ShippedModel(path) for path in sorted(FOLDER.glob("*.model3"))]
