"""The template parameter's widget, whatever Processing has moved or dropped."""

import sys

import pytest
from qgis.core import QgsProcessingContext, QgsProcessingModelAlgorithm
from qgis.gui import QgsFileWidget, QgsGui, QgsProcessingGui
from qgis.PyQt.QtWidgets import QDialog, QToolButton

from morphospec.test.support.trials import registered
from morphospec.ui.designer.parameter_widget import TemplateWidget


@pytest.fixture
def parameter(monkeypatch):
    """Return a template parameter of the desktop, where none of Processing can be imported."""
    for name in [name for name in sys.modules if name.partition(".")[0] == "processing"]:
        monkeypatch.setitem(sys.modules, name, None)
    TemplateWidget.install(lambda source, _, deliver: deliver(f"{source}.json"))
    algorithm = registered("coastline").create()
    yield algorithm.parameterDefinition("TEMPLATE")
    TemplateWidget.uninstall()


def test_the_button_needs_nothing_from_inside_processing(parameter):
    context, dialog = QgsProcessingContext(), QDialog()
    if "class" in parameter.metadata()["widget_wrapper"]:
        wrapper = TemplateWidget(parameter, dialog)
    else:
        kind = QgsProcessingGui.WidgetType.Standard
        wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(parameter, kind)
    widget = wrapper.createWrappedWidget(context)
    wrapper.setParameterValue("dunes", context)
    widget.findChild(QToolButton, "designTemplate").click()
    assert wrapper.parameterValue() == "dunes.json"


def test_a_qgis_that_asks_only_its_registry_gets_a_file_field_everywhere(parameter):
    registry, context = QgsGui.processingGuiRegistry(), QgsProcessingContext()
    for kind in (QgsProcessingGui.WidgetType.Standard, QgsProcessingGui.WidgetType.Batch):
        wrapper = registry.createParameterWidgetWrapper(parameter, kind)
        widget = wrapper.createWrappedWidget(context)
        assert isinstance(widget, QgsFileWidget) or widget.findChild(QgsFileWidget)
    model = QgsProcessingModelAlgorithm()
    step = registry.createModelerParameterWidget(model, "step", parameter, context)
    assert step.findChild(QgsFileWidget)
