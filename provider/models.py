"""The shipped models, listed in the toolbox beside the algorithms."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingParameterEnum,
)

from ..algorithms.common import change_styles, groups, styles
from ..algorithms.common.base import processing_errors
from ..algorithms.common.batch import results_for
from ..algorithms.common.call import Call
from ..algorithms.common.help_links import help_url
from ..algorithms.common.loading import input_name, name_when_loaded, style_when_loaded
from ..algorithms.common.outputs import Outputs
from ..algorithms.common.parameters import CHOICE_METADATA
from ..core.io.vector.table_writer import ENDINGS
from ..core.runner.folders import is_held
from ..core.runner.staging import Staged

FOLDER = Path(__file__).parents[1] / "resources" / "models"
# The models' pages of the manual. Any other opens its section of the reference.
_PAGES = {"erosionrates": "erosion.md"}
_TEMPORARY = (QgsProcessing.TEMPORARY_OUTPUT, "memory:")
# QGIS lets the user skip this output, although a later step reads it.
_NEEDED = ("flood:Segments",)
_STYLES = {
    "flood:Labels": styles.segments,
    "flood:Segments": styles.outlines,
    "keep:Coastline": styles.line,
    "measure:Corrected": change_styles.corrected_lines,
    "measure:Rates": change_styles.rates,
    "merge:Covers": styles.outlines,
    "trace:Shorelines": change_styles.dated_lines,
    "vote:Classes": styles.classes,
}


class ShippedModel(QgsProcessingModelAlgorithm):
    """A model whose id is its file's name. QGIS would use its title, spaces and all."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self._results: dict[str, Any] = {}
        self.fromFile(str(path))
        self.setGroup(groups.MODELS)
        for definition in self.parameterDefinitions():
            if isinstance(definition, QgsProcessingParameterEnum):
                definition.setMetadata(CHOICE_METADATA)

    def name(self) -> str:
        return self._path.stem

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
        """Run the steps on staged files, so that all outputs are written or none is."""
        # QGIS hands a model's steps nothing for an input that is left out, whatever its default.
        inputs = (d for d in self.parameterDefinitions() if not d.isDestination())
        values = {**{d.name(): d.defaultValue() for d in inputs}, **parameters}
        call = Call(self, values, context, feedback or QgsProcessingFeedback())
        with processing_errors(), call.outputs as outputs:
            _protect_inputs(self, call)
            staged = _stage_outputs(self, outputs)
            try:
                results = super().processAlgorithm({**values, **staged}, context, feedback)
            finally:
                _close_staged_layers(context)
        self._results = results = {**results, **outputs.results}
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


def _protect_inputs(model: ShippedModel, call: Call) -> None:
    readers = {"raster": call.optional_raster, "source": call.optional_table, "file": call.file}
    for definition in model.parameterDefinitions():
        if definition.type() in readers:
            readers[definition.type()](definition.name())


def _stage_outputs(model: ShippedModel, outputs: Outputs) -> dict[str, str]:
    """Return where the steps are to write each output that is not temporary."""
    paths = {}
    for definition in model.destinationParameterDefinitions():
        name, style = definition.name(), _STYLES.get(definition.name())
        if name in _NEEDED and not outputs.given(name):
            paths[name] = QgsProcessing.TEMPORARY_OUTPUT
        if not outputs.given(name) or outputs.given(name).startswith(_TEMPORARY):
            continue
        if definition.type() == "sink":
            path = outputs.vector(name, style, (".gpkg",) if style else ENDINGS)
        else:
            path = outputs.raster(name, style) if style else outputs.file(name)
        paths[name] = str(path.path if isinstance(path, Staged) else path)
    return paths


def _close_staged_layers(context: QgsProcessingContext) -> None:
    """Close the outputs that later steps have opened, so that their files can be moved."""
    store = context.temporaryLayerStore()
    for key, layer in store.mapLayers().items():
        if is_held(Path(layer.source())):
            store.removeMapLayer(key)


def shipped_models() -> list[ShippedModel]:
    """Return the models. The algorithms that they use must already be registered."""
    return [ShippedModel(path) for path in sorted(FOLDER.glob("*.model3"))]
