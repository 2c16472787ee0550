"""Drop-downs and Help buttons in Processing's three kinds of dialog, in the real desktop."""

from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingModelAlgorithm
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QComboBox, QDialogButtonBox

from morphospec.core.base.wording import CHOICE_WORDS
from morphospec.ui.algorithm_dialog import open_dialog
from morphospec.ui.manual.window import ManualWindow

from .desktop import choose_in_menu
from .gestures import click

VOTE = "Vote in basins, with their borders"


def boxes_in(dialog):
    """Return the drop-downs of choices, having checked that they show only words."""
    QTest.qWait(50)
    boxes = [b for b in dialog.findChildren(QComboBox) if "identifier" in b.toolTip()]
    boxes = [box for box in boxes if str(box.itemData(box.count() - 1)) in CHOICE_WORDS]
    for box in boxes:
        for index in (index for index in range(box.count()) if box.itemData(index)):
            assert box.itemText(index) == CHOICE_WORDS[box.itemData(index)]
    return boxes


def choose_vote(dialog):
    box = [box for box in boxes_in(dialog) if box.findText(VOTE) >= 0][-1]
    box.setCurrentText(VOTE)


def manuals():
    return [
        w for w in QApplication.topLevelWidgets() if isinstance(w, ManualWindow) and w.isVisible()
    ]


def press_help(dialog):
    """Return the manual's window that opens, and its page."""
    dialog.activateWindow()
    QTest.qWait(50)
    boxes = dialog.findChildren(QDialogButtonBox)
    click(next(filter(None, (box.button(QDialogButtonBox.StandardButton.Help) for box in boxes))))
    (manual,) = manuals()
    manual.close()
    return manual, manual.page.source().fileName()


def walk(iface, image):
    import qgis.utils
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from processing.modeler.ModelerParametersDialog import ModelerParametersDialog

    iface.addRasterLayer(image, "Image")
    provider = QgsApplication.processingRegistry().providerById("morphospec")
    for algorithm in provider.algorithms():
        dialog = open_dialog(algorithm.id(), {})
        choices = [d for d in algorithm.parameterDefinitions() if d.type() == "enum"]
        assert len(boxes_in(dialog)) == len(choices), algorithm.id()
        assert f":{press_help(dialog)[1]}" in algorithm.helpUrl()
        dialog.close()

    classify = provider.algorithm("classify")
    dialog = open_dialog(classify.id(), {"METHOD": "svm"})
    assert "Each pixel alone (SVM)" in [box.currentText() for box in boxes_in(dialog)]
    choose_vote(dialog)
    command = classify.asPythonCommand(dialog.createProcessingParameters(), QgsProcessingContext())
    assert "'METHOD':'wheds'" in command
    dialog.close()

    batch = BatchAlgorithmDialog(classify.create(), iface.mainWindow())
    batch.show()
    panel = batch.mainWidget()
    panel.addRow()
    choose_vote(batch)
    assert [panel.valueForParameter(row, "METHOD") for row in (0, 1)] == ["best", "wheds"]
    batch.close()

    model = QgsProcessingModelAlgorithm()
    step = ModelerParametersDialog(classify.create(), model)
    step.show()
    choose_vote(step)
    assert step.createAlgorithm().parameterSources()["METHOD"][0].staticValue() == "wheds"
    manual, page = press_help(step)
    assert (manual.parent(), page) == (step, "classification.md")
    step.close()

    choose_in_menu(iface, "Manual")
    assert [manual.page.source().fileName() for manual in manuals()] == ["README.md"]
    assert qgis.utils.unloadPlugin("morphospec")
    assert manuals() == []
