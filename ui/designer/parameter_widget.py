"""The template parameter in Processing: a file field, with a button in an algorithm's dialog."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingParameterFile,
    QgsProcessingParameters,
    QgsProject,
)
from qgis.gui import (
    QgsAbstractProcessingParameterWidgetWrapper,
    QgsFileWidget,
    QgsGui,
    QgsProcessingGui,
    QgsProcessingParameterWidgetFactoryInterface,
)
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QHBoxLayout, QToolButton, QWidget

from ...algorithms.common.parameters import TEMPLATE_METADATA
from ..widgets import without_custom_widget

# Takes the present template, the dialog's raster layer, and where to send a saved file's path.
OpenDesigner = Callable[[str, Any, Callable[[str], None]], None]
_WIDGET_TYPE = "morphospec_template"


class TemplateWidget:
    """Gives template parameters their Design button.

    Newer QGIS gets the widget from a registered factory, and older QGIS by calling this class.
    """

    open_designer: ClassVar[OpenDesigner | None] = None
    _factory: ClassVar[_Factory | None] = None

    def __new__(cls, parameter: Any, dialog: Any, row: int = 0, col: int = 0) -> Any:
        """Return our wrapper in an algorithm's dialog; in a model or a batch, QGIS's own."""
        registry = QgsGui.processingGuiRegistry()
        if hasattr(dialog, "childId"):
            step = dialog.model, dialog.childId
            wrapper = registry.createModelerParameterWidget(*step, parameter, dialog.context)
        elif "Batch" in type(dialog).__name__:
            wrapper = _plain_wrapper(parameter, QgsProcessingGui.WidgetType.Batch)
        else:
            wrapper = _Wrapper(parameter)
        wrapper.setDialog(dialog)
        return wrapper

    @classmethod
    def install(cls, open_designer: OpenDesigner) -> None:
        """Give the button to the dialogs that open from now on."""
        cls.open_designer = open_designer
        cls._factory = _Factory()
        QgsGui.processingGuiRegistry().addParameterWidgetFactory(cls._factory)
        if _factory_works():
            TEMPLATE_METADATA["widget_wrapper"] = {"widget_type": _WIDGET_TYPE}
        else:
            TEMPLATE_METADATA["widget_wrapper"] = {"class": f"{cls.__module__}.{cls.__name__}"}

    @classmethod
    def uninstall(cls) -> None:
        """Make templates plain files again."""
        TEMPLATE_METADATA.clear()
        if cls._factory is not None:
            QgsGui.processingGuiRegistry().removeParameterWidgetFactory(cls._factory)
        cls.open_designer = cls._factory = None


class _Factory(QgsProcessingParameterWidgetFactoryInterface):
    def __init__(self) -> None:
        super().__init__()
        # QGIS may own a wrapper's C++ object. The Python object is collected unless held here.
        self._made: list[_Wrapper] = []

    def parameterType(self) -> str:
        return _WIDGET_TYPE

    def createWidgetWrapper(self, parameter: Any, kind: Any) -> Any:
        if kind != QgsProcessingGui.WidgetType.Standard:
            return _plain_wrapper(parameter, kind)
        self._made = [*(w for w in self._made if not sip.isdeleted(w)), _Wrapper(parameter)]
        return self._made[-1]

    # Abstract before QGIS 3.44. The modeler asks the factory of plain files instead.
    def compatibleParameterTypes(self) -> list[str]:
        return []

    def compatibleOutputTypes(self) -> list[str]:
        return []


def _factory_works() -> bool:
    """Say whether the registry returns our wrapper as our Python class.

    Before 3.40 a parameter cannot name its widget. Later releases return only its C++ base class,
    unless they have the fix for qgis/QGIS#67401.
    """
    probe = QgsProcessingParameterFile("probe")
    probe.setMetadata({"widget_wrapper": {"widget_type": _WIDGET_TYPE}})
    kind = QgsProcessingGui.WidgetType.Standard
    wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(probe, kind)
    return isinstance(wrapper, _Wrapper)


def _plain_wrapper(parameter: Any, kind: Any) -> Any:
    with without_custom_widget(parameter):
        return QgsGui.processingGuiRegistry().createParameterWidgetWrapper(parameter, kind)


class _Wrapper(QgsAbstractProcessingParameterWidgetWrapper):
    def __init__(self, parameter: Any) -> None:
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
