import pytest
from qgis.core import QgsProcessingContext
from qgis.gui import QgsProcessingGui

from morphospec.core.sample.sample_files import write_sample
from morphospec.test.support import choice_walk
from morphospec.test.support.desktop import on_desktop, wait_until
from morphospec.test.support.trials import registered
from morphospec.ui.choice_widget import ChoiceFactory


@pytest.mark.parametrize("kind", ["Standard", "Batch", "Modeler"])
def test_the_factory_shows_words_and_passes_strings(kind):
    parameter, context = (
        registered("classify").parameterDefinition("METHOD"),
        QgsProcessingContext(),
    )
    wrapper = ChoiceFactory().createWidgetWrapper(
        parameter, getattr(QgsProcessingGui.WidgetType, kind)
    )
    box = wrapper.createWrappedWidget(context)
    wrapper.setParameterValue("svm", context)
    wait_until(lambda: box.currentText() == "Each pixel alone (SVM)", 10)
    box.setCurrentIndex(2)
    assert wrapper.parameterValue() == "wheds"


@pytest.mark.desktop
def test_words_and_help_in_the_dialog_the_batch_and_the_modeler(tmp_path):
    on_desktop(tmp_path, choice_walk.walk, write_sample(tmp_path / "sample").scene)
