"""What all algorithms share: identity, help, error handling and styling."""

from __future__ import annotations

import contextlib
import inspect
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterEnum,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterLayer,
    QgsRasterLayer,
)
from qgis.PyQt.QtGui import QIcon

from ...core.base.addresses import without_secrets
from ...core.base.dependencies import require
from ...core.base.errors import Cancelled, InputError
from . import parameters as declare
from .batch import results_for
from .call import Call
from .help_links import help_url
from .loading import input_name, name_when_loaded, style_when_loaded
from .styles import Style

ICON = str(Path(__file__).parents[2] / "resources" / "icons" / "morphospec.svg")


@contextlib.contextmanager
def processing_errors() -> Iterator[None]:
    """Turn an `InputError` or a cancel into a message, which QGIS shows without a traceback."""
    try:
        yield
    except InputError as error:
        raise QgsProcessingException(str(error)) from None
    except Cancelled:
        raise QgsProcessingException("Cancelled. Nothing was written.") from None


class Algorithm(QgsProcessingAlgorithm):
    """A subclass gives `name`, `initAlgorithm` and `execute`; its docstring is its help.

    Attributes
    ----------
    TITLE, GROUP, TAGS
        How the toolbox lists it.
    MANUAL
        The page in docs/ that Help opens, perhaps with a #section.
    NAMED_AFTER
        The inputs that its outputs are named after: the first that is given.
    REQUIRES
        The optional modules that every run imports. A run without one names the remedy. Call
        `require` for a module that only some options need.
    READS_IMAGE
        Whether INPUT is an image, as opposed to classes or features. If so, it gets ZEROS.
    """

    TITLE = ""
    GROUP = ""
    TAGS = ""
    MANUAL = "reference.md"
    NAMED_AFTER: tuple[str, ...] = ("INPUT",)
    REQUIRES: tuple[str, ...] = ()
    READS_IMAGE = True

    def __init__(self) -> None:
        super().__init__()
        self._styles: dict[str, Style] = {}

    def execute(self, call: Call) -> dict[str, Any]:
        """Do the work, and return the results that are not layers or files."""
        raise NotImplementedError

    def add(self, *parameters: Any) -> None:
        """Declare parameters in the dialog's order, with ZEROS before the first output if due."""
        for parameter in parameters:
            if (
                parameter.isDestination()
                and self.READS_IMAGE
                and not self.parameterDefinition("ZEROS")
            ):
                self.addParameter(*declare.advanced(declare.zeros()))
            if parameter.name() == "INPUT" and self.READS_IMAGE:
                for offer in declare.IMAGE_OFFERS:
                    parameter.setGuiDefaultValueOverride(offer())
            self.addParameter(parameter)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def displayName(self) -> str:
        return self.TITLE

    def group(self) -> str:
        return self.GROUP

    def groupId(self) -> str:
        return "".join(filter(str.isalnum, self.GROUP.lower()))

    def tags(self) -> list[str]:
        return self.TAGS.split(", ")

    def helpUrl(self) -> str:
        return help_url(self.MANUAL)

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def shortDescription(self) -> str:
        return self._paragraphs()[0]

    def shortHelpString(self) -> str:
        return "\n".join(escape(text, quote=False) for text in self._paragraphs())

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        # Older QGIS rejects some kinds of parameter when they are left to their default.
        defaults = {d.name(): d.defaultValue() for d in self.parameterDefinitions()}
        values = {**defaults, **parameters}
        call = Call(self, parameters, context, QgsProcessingFeedback())
        for definition in self.parameterDefinitions():
            name = definition.name()
            if isinstance(definition, QgsProcessingParameterMultipleLayers):
                # QGIS would open every file, and refuse them all for one that is broken.
                values[name] = None
            if definition.checkValueIsAcceptable(values[name], context):
                continue
            try:
                if isinstance(definition, QgsProcessingParameterEnum):
                    values[name] = call.choice(name)
                elif isinstance(definition, QgsProcessingParameterRasterLayer):
                    # QGIS calls a broken file "not found", and so too a subdataset or a path into
                    # a zip. GDAL knows the reason, or opens it.
                    raster = call.optional_raster(name)
                    values[name] = raster and QgsRasterLayer(raster.path)
            except InputError as error:
                return False, str(error)
        is_valid, message = super().checkParameterValues(values, context)
        return is_valid, without_secrets(message)

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        call = Call(self, parameters, context, feedback or QgsProcessingFeedback())
        with processing_errors(), call.outputs as outputs:
            require(*self.REQUIRES)
            results = self.execute(call)
        self._styles = outputs.styles
        names = (input_name(parameters.get(name), context) for name in self.NAMED_AFTER)
        source = next(filter(None, names), "")
        for layer, label in outputs.labels.items():
            name_when_loaded(context, layer, source, label)
        call.progress.finish()
        return results_for(feedback, self, {**outputs.results, **results})

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        # Unlike processAlgorithm, this runs on the thread that will load the layers.
        for layer, style in self._styles.items():
            style_when_loaded(context, layer, style)
        return {}

    def _paragraphs(self) -> list[str]:
        return [
            " ".join(text.split()) for text in inspect.cleandoc(self.__doc__ or "").split("\n\n")
        ]
