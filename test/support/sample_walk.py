"""From an unsaved project, through the sample, to four results, in the real desktop."""

import sys

from qgis.core import QgsProject
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QMessageBox, QPushButton

from .desktop import choose_in_menu, wait_until
from .gestures import answering, click

ENTRY = "Try it on a sample project"
RESULTS = {
    "Trace the coast": "Sample: coastline",
    "Follow the river": "Sample: line",
    "Find the fields": "Sample: segment polygons",
    "Map the land cover": "Sample: classes",
}


def offered(iface):
    return {b.text(): b for b in iface.messageBar().findChildren(QPushButton) if b.isVisible()}


def take_step(iface, title):
    """Press a button of the sample's bar, and then Run. Return the dialog."""
    while title not in offered(iface):  # QGIS's own message on the last run lies on top.
        assert iface.messageBar().popWidget()
    click(offered(iface)[title])
    windows = QApplication.topLevelWidgets()
    (dialog,) = (w for w in windows if hasattr(w, "runButton") and w.isVisible())
    click(dialog.runButton())
    wait_until(lambda: QgsProject.instance().mapLayersByName(RESULTS[title]), 200)
    return dialog


def walk(iface):
    import qgis.utils

    project = QgsProject.instance()
    project.setTitle("My work")
    with answering(QMessageBox.StandardButton.Cancel):
        choose_in_menu(iface, ENTRY)
    assert (project.title(), project.count()) == ("My work", 0)
    assert "Trace the coast" not in offered(iface)

    with answering(QMessageBox.StandardButton.Discard):
        choose_in_menu(iface, ENTRY)
    QTest.qWait(300)
    assert project.count() == 3
    assert iface.mapCanvas().extent().contains(iface.activeLayer().extent())
    for title in RESULTS:
        take_step(iface, title).close()
    project.clear()
    QTest.qWait(50)
    assert not any(item.title() == "Sample" for item in iface.messageBar().items())
    assert qgis.utils.unloadPlugin("morphospec")


def walk_without_packages(iface):
    sys.modules.update(dict.fromkeys(["scipy", "skimage", "sklearn", "numba"]))
    choose_in_menu(iface, ENTRY)
    QTest.qWait(300)
    assert QgsProject.instance().count() == 3
    assert "First install scipy" in iface.messageBar().currentItem().text()
    click(offered(iface)["Check dependencies"])
    titles = [w.windowTitle() for w in QApplication.topLevelWidgets() if w.isVisible()]
    assert "MorphoSpec dependencies" in titles
    iface.messageBar().popWidget()
    assert "Trace the coast" in offered(iface)
