"""The template parameter in Processing: a file field, with a button in an algorithm's dialog."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, ClassVar

from qgis.core import QgsProcessingContext, QgsProcessingParameters, QgsProject
from qgis.gui import (
    QgsAbstractProcessingParameterWidgetWrapper,
    QgsFileWidget,
    QgsProcessingGui,
)
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QHBoxLayout, QToolButton, QWidget

from ...algorithms.parameters import TEMPLATE_METADATA

# Takes the present template, the dialog's raster layer, and where to send a saved file's path.
OpenDesigner = Callable[[str, Any, Callable[[str], None]], None]


class TemplateWidget:
    """What Processing calls to make the widget of a template parameter."""

    open_designer: ClassVar[OpenDesigner | None] = None

    def __new__(cls, parameter: Any, dialog: Any, row: int = 0, col: int = 0) -> Any:
        """Return our wrapper in an algorithm's dialog; in a model or a batch, QGIS's own."""
        from processing.gui.AlgorithmDialog import AlgorithmDialog
        from processing.gui.wrappers import WidgetWrapperFactory

        if cls.open_designer is not None and isinstance(dialog, AlgorithmDialog):
            return _Wrapper(parameter)
        metadata = parameter.metadata()
        parameter.setMetadata({})
        try:
            return WidgetWrapperFactory.create_wrapper(parameter, dialog, row, col)
        finally:
            parameter.setMetadata(metadata)

    @classmethod
    def install(cls, open_designer: OpenDesigner) -> None:
        """Give the button to the dialogs that open from now on."""
        cls.open_designer = open_designer
        TEMPLATE_METADATA["widget_wrapper"] = {"class": f"{cls.__module__}.{cls.__name__}"}

    @classmethod
    def uninstall(cls) -> None:
        """Make templates plain files again."""
        cls.open_designer = None
        TEMPLATE_METADATA.clear()


class _Wrapper(QgsAbstractProcessingParameterWidgetWrapper):
    def __init__(
        self,
        parameter: Any,
    ) -> None:
        super().__init__(parameter, QgsProcessingGui.WidgetType.Standard)
        self._image: Any = None

    def createWidget(self) -> QWidget:
        self._field = QgsFileWidget()
        self._field.setFilter(self.parameterDefinition().fileFilter())
        self._field.fileChanged.connect(lambda _: self.widgetValueHasChanged.emit(self))
        button = QToolButton(text="Design…", toolTip="Make or edit the template on the map")
        button.setObjectName("designTemplate")
        button.clicked.connect(self._design)
        row = QWidget()
        layout = QHBoxLayout(row)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._field, 1)
        layout.addWidget(button)
        return row

    def postInitialize(self, wrappers: list[Any]) -> None:
        super().postInitialize(wrappers)
        self._image = next((w for w in wrappers if w.parameterDefinition().name() == "INPUT"), None)

    def setWidgetValue(self, value: Any, context: QgsProcessingContext) -> None:
        definition = self.parameterDefinition()
        self._field.setFilePath(
            QgsProcessingParameters.parameterAsString(definition, value, context)
        )

    def widgetValue(self) -> str:
        return self._field.filePath()

    def _design(self) -> None:
        layer_id = self._image.parameterValue() if self._image else None
        layer = QgsProject.instance().mapLayer(layer_id) if isinstance(layer_id, str) else None
        if TemplateWidget.open_designer is not None:
            TemplateWidget.open_designer(
                self.widgetValue(), layer, functools.partial(_fill, self._field)
            )


def _fill(field: QgsFileWidget, path: str) -> None:
    if not sip.isdeleted(field):  # The designer can outlive the algorithm's dialog.
        field.setFilePath(path)
