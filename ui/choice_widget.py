"""A choice in Processing: QGIS's own drop-down, with labels for the values that scripts pass."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar

from qgis.gui import (
    QgsAbstractProcessingParameterWidgetWrapper,
    QgsGui,
    QgsProcessingGui,
    QgsProcessingParameterWidgetFactoryInterface,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QComboBox

from ..algorithms.common.parameters import CHOICE_METADATA
from ..core.base.wording import words_for
from .widgets import without_custom_widget

_WIDGET_TYPE = "morphospec_choice"


class ChoiceWidget:
    """Makes the drop-down. Older QGIS calls this class, and newer QGIS asks `ChoiceFactory`."""

    _factory: ClassVar[ChoiceFactory | None] = None

    def __new__(cls, parameter: Any, dialog: Any, row: int = 0, col: int = 0, **_: object) -> Any:
        """Return QGIS's wrapper for an algorithm's dialog, a batch or a step of a model."""
        if hasattr(dialog, "childId"):
            with without_custom_widget(parameter):
                wrapper = QgsGui.processingGuiRegistry().createModelerParameterWidget(
                    dialog.model, dialog.childId, parameter, dialog.context
                )
            for box in wrapper.findChildren(QComboBox):
                _reword(box, parameter.options())
        else:
            kinds = QgsProcessingGui.WidgetType
            is_batch = "Batch" in type(dialog).__name__
            wrapper = _worded_wrapper(parameter, kinds.Batch if is_batch else kinds.Standard)
        wrapper.setDialog(dialog)
        return wrapper

    @classmethod
    def install(cls) -> None:
        """Show the labels in the dialogs that open from now on."""
        cls._factory = ChoiceFactory()
        QgsGui.processingGuiRegistry().addParameterWidgetFactory(cls._factory)
        CHOICE_METADATA["widget_wrapper"] = {
            "class": f"{cls.__module__}.{cls.__name__}",
            "widget_type": _WIDGET_TYPE,
        }

    @classmethod
    def uninstall(cls) -> None:
        """Leave choices to QGIS again."""
        CHOICE_METADATA.clear()
        if cls._factory is not None:
            QgsGui.processingGuiRegistry().removeParameterWidgetFactory(cls._factory)
        cls._factory = None


class ChoiceFactory(QgsProcessingParameterWidgetFactoryInterface):
    """Makes the same wrappers for the registry, which from QGIS 3.40 can be asked by name."""

    def parameterType(self) -> str:
        return _WIDGET_TYPE

    def createWidgetWrapper(self, parameter: Any, kind: Any) -> Any:
        return _worded_wrapper(parameter, kind)

    # Abstract before QGIS 3.44. The modeler asks QGIS's factory of choices instead.
    def compatibleParameterTypes(self) -> list[str]:
        return []

    def compatibleOutputTypes(self) -> list[str]:
        return []


def _worded_wrapper(parameter: Any, kind: Any) -> Any:
    with without_custom_widget(parameter):
        wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(parameter, kind)
    # Its drop-down is made only after this returns, and no signal says when.
    timer, options = QTimer(wrapper, singleShot=True), parameter.options()

    def reword() -> None:
        if sip.isdeleted(timer):  # Its dialog went while this call was queued.
            return
        # Not `wrapper`, which becomes invalid in Python once the registry passes it to C++.
        owner = sip.cast(timer.parent(), QgsAbstractProcessingParameterWidgetWrapper)
        if isinstance(box := owner.wrappedWidget(), QComboBox):
            _reword(box, options)
        timer.deleteLater()

    timer.timeout.connect(reword)
    timer.start(0)
    return wrapper


def _reword(box: QComboBox, options: Sequence[str]) -> None:
    """Change the texts. QGIS takes the value from each item's data, which stays."""
    for option in options:
        box.setItemText(box.findData(option), words_for(option))
