"""Choosing a scale and segmenting with it, in the real desktop."""

from qgis.core import QgsProject
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget

from .desktop import choose_in_menu, wait_until
from .gestures import click


def open_scale_panel(iface):
    choose_in_menu(iface, "Find fields with a slider")
    dock = iface.mainWindow().findChild(QDockWidget, "MorphoSpecScale")
    QTest.qWait(300)
    settle(dock.widget())
    return dock, dock.widget()


def settle(panel):
    wait_until(lambda: not panel.live.is_busy)
    return panel.live.result


def walk(iface, image):
    import qgis.utils

    iface.addRasterLayer(image, "Farm")
    dock, panel = open_scale_panel(iface)
    at_one = panel.live.result.segment_count
    panel.slider.setValue(40)
    coarser = settle(panel).segment_count
    assert coarser < at_one

    click(panel.run)
    wait_until(lambda: QgsProject.instance().count() == 3)
    top, *_ = QgsProject.instance().layerTreeRoot().layerOrder()
    (polygons,) = QgsProject.instance().mapLayersByName("Farm: segment polygons")
    assert polygons.featureCount() == coarser
    assert top is polygons or top.renderer().opacity() < 0.2
    assert panel.live.result is None
    panel.dialog.close()

    _, panel = open_scale_panel(iface)
    assert panel.image.currentLayer().name() == "Farm"
    assert panel.live.result.segment_count == coarser
    dock.close()
    assert panel.live.result is None
    choose_in_menu(iface, "Find fields with a slider")
    assert qgis.utils.unloadPlugin("morphospec")
    QTest.qWait(300)
    assert iface.mainWindow().findChild(QDockWidget, "MorphoSpecScale") is None
