"""Each walk-through of the manual, done in the real desktop and photographed."""

import itertools
import os
from pathlib import Path

from qgis.core import (
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QPoint, QSize, Qt
from qgis.PyQt.QtGui import QFont, QImage, QPainter
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget, QSplitter, QToolBar

from morphospec.algorithms.common.layers import raster_of
from morphospec.ui.labelling.layers import offered_map
from morphospec.ui.markers.modes import CLASS_MODE, FIND_MODE

from ..support import files
from ..support.desktop import choose_in_menu, wait_until
from ..support.gestures import click, drag, on_canvas, press
from ..support.marker_user import TANKS, tank_scene
from ..support.marker_walk import open_from_menu
from ..support.moving_coast import START
from ..support.pictures import image_layer
from ..support.sample_walk import ENTRY, RESULTS, offered, take_step
from ..support.scale_walk import open_scale_panel, settle
from .examples import COAST, SIDE, river_row, write_series


class Stage:
    """The desktop, with the example scene as its only layer."""

    def __init__(self, iface, examples, pictures):
        self.iface, self.examples, self._pictures = iface, Path(examples), Path(pictures)
        self.canvas, self.main = iface.mapCanvas(), iface.mainWindow()
        self.main.findChild(QDockWidget, "Browser").hide()

    def size_legend(self, width):
        legend = self.main.findChild(QDockWidget, "Layers")
        self.main.resizeDocks([legend], [width], Qt.Orientation.Horizontal)

    def clear(self):
        self.size_legend(215)
        self.iface.statusBarIface().clearMessage()
        QgsProject.instance().clear()
        self.image = image_layer(self.examples / "image.tif", (3, 2, 1))
        QgsProject.instance().addMapLayer(self.image)
        self.iface.setActiveLayer(self.image)
        self.frame()

    def frame(self, shift=0.62):
        """Show the scene on the left, clear of the dialog."""
        QTest.qWait(300)
        self.iface.layerTreeView().layerTreeModel().rootGroup().findLayer(self.image).setExpanded(
            False
        )
        extent = self.image.extent().scaled(1.03)
        self.canvas.setExtent(extent)
        extent.setXMaximum(extent.xMaximum() + 2 * shift * extent.width())
        self.canvas.setExtent(extent)
        self.canvas.refresh()

    def dialog(self, name, **parameters):
        from qgis import processing

        return processing.createAlgorithmDialog(f"morphospec:{name}", parameters)

    def run(self, name, **parameters):
        dialog = self.dialog(name, **{"INPUT": self.image, **parameters})
        dialog.show()
        dialog.setGeometry(720, 60, 646, 680)
        dialog.findChild(QSplitter).setSizes([400, 220])
        count = QgsProject.instance().count()
        click(dialog.runButton())
        wait_until(lambda: QgsProject.instance().count() > count)
        dialog.showParameters()
        for dock in self.main.findChildren(QDockWidget):
            if dock.windowTitle() == "Results Viewer":  # A report opens it, over the other panels.
                dock.hide()
        self.main.resize(1366, 768)
        return dialog

    def photograph(self, name):
        if name != "sample":  # Its bar is the subject.
            self.iface.messageBar().clearWidgets()
        QTest.qWait(500)
        wait_until(lambda: not self.canvas.isDrawing())
        QTest.qWait(200)
        picture = self.main.screen().grabWindow(0).toImage()
        picture.save(str(self._pictures / f"{name}.png"))


def sample(stage):
    QgsProject.instance().clear()
    stage.size_legend(270)
    choose_in_menu(stage.iface, ENTRY)
    for title in ("Find the fields", "Trace the coast"):
        take_step(stage.iface, title).close()
    while "Help" not in offered(stage.iface):
        stage.iface.messageBar().popWidget()
    (labels,) = QgsProject.instance().mapLayersByName("Sample: segments")
    QgsProject.instance().removeMapLayer(labels)
    (menu,) = [a.menu() for a in stage.iface.rasterMenu().actions() if "MorphoSpec" in a.text()]
    menu.popup(QPoint(1090, 300))
    return menu


def gallery(stage, path):
    """Put the sample's four results side by side, each alone over the scene."""
    project, side, caption = QgsProject.instance(), 330, 34
    project.clear()
    choose_in_menu(stage.iface, ENTRY)
    scene = stage.iface.activeLayer()
    picture = QImage(4 * side + 3 * 8, side + caption, QImage.Format.Format_RGB32)
    picture.fill(Qt.GlobalColor.white)
    painter = QPainter(picture)
    painter.setFont(QFont(painter.font().family(), 14))
    for index, (title, name) in enumerate(RESULTS.items()):
        take_step(stage.iface, title).close()
        settings = QgsMapSettings()
        settings.setLayers([*project.mapLayersByName(name), scene])
        settings.setDestinationCrs(scene.crs())
        settings.setExtent(scene.extent())
        settings.setOutputSize(QSize(side, side))
        job = QgsMapRendererSequentialJob(settings)
        job.start()
        job.waitForFinished()
        painter.drawImage(index * (side + 8), 0, job.renderedImage())
        painter.drawText(
            index * (side + 8), side, side, caption, Qt.AlignmentFlag.AlignCenter, title
        )
    painter.end()
    picture.save(str(path))


def importing(stage):
    stage.iface.layerTreeView().layerTreeModel().rootGroup().findLayer(
        stage.image
    ).setItemVisibilityChecked(False)
    os.chdir(stage.examples)
    return stage.run("importscene", INPUT="product.zip")


def coastline(stage):
    return stage.run("coastline")


def erosion(stage):
    coast = write_series(stage.examples, 30)
    project = QgsProject.instance()
    project.removeMapLayer(stage.image)
    stage.image = image_layer(coast.write(stage.examples / "clear", START), (3, 2, 1))
    project.addMapLayer(stage.image)
    given = {"FOLDER": str(stage.examples / "scenes"), "TIDES": str(stage.examples / "tides.csv")}
    stage.run("erosionrates", **given).close()
    (rates,), (lines,) = map(project.mapLayersByName, ("scenes: rates", "scenes: shorelines"))
    assert lines.temporalProperties().isActive()
    for layer, is_expanded in itertools.product((rates, lines), (False, True)):
        project.layerTreeRoot().findLayer(layer).setExpanded(is_expanded)
    stage.iface.setActiveLayer(rates)
    wait_until(lambda: rates in stage.canvas.layers())
    rates.selectByExpression('"transect" = 25')
    dock = stage.main.findChild(QDockWidget, "MorphoSpecSeries")
    assert dock.isVisible()
    assert len(dock.widget().plot.series.positions) == rates.selectedFeatures()[0]["dates"] > 15
    stage.main.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock)
    stage.main.resizeDocks([dock], [480], Qt.Orientation.Horizontal)
    stage.size_legend(280)
    stage.frame(0)
    return dock


def segments(stage):
    dock, panel = open_scale_panel(stage.iface)
    stage.frame(0)
    assert settle(panel).segment_count > 10
    return dock


def segmentation(stage):
    polygons = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", QgsProject.instance())
    dialog = stage.run("stochasticwatershed", CLASSES=7, POLYGONS=polygons)
    (labels,) = (
        node
        for node in QgsProject.instance().layerTreeRoot().findLayers()
        if node.layer().providerType() == "gdal" and node.layer() is not stage.image
    )
    labels.setItemVisibilityChecked(False)
    labels.setExpanded(False)
    return dialog


def classification(stage):
    training = QgsVectorLayer(str(stage.examples / "training.gpkg"), "Training")
    QgsProject.instance().addMapLayer(training)
    stage.iface.setActiveLayer(stage.image)
    dialog = stage.run("classify", TRAINING=training, FIELD="cover")
    # Whichever layer is active now, the next run is offered the image and not this map.
    for layer in QgsProject.instance().mapLayers().values():
        stage.iface.setActiveLayer(layer)
        again = stage.dialog("classify")
        offered = again.createProcessingParameters()["INPUT"]
        assert offered in (stage.image.id(), stage.image.source()), (layer, offered)
        again.close()
    return dialog


def markers(stage):
    dock, user = open_from_menu(stage.iface)
    stage.frame(0)
    stage.canvas.setExtent(QgsRectangle(*files.to_map([(0, 190), (210, 30)]).ravel().tolist()))
    user.panel.targets.class_value.setEditText("Field")
    for pixel in ((127, 94), (67, 52)):
        user.keep(pixel)
    user.click((110, 88))
    user.click((102, 116), shift=True)
    user.keep()
    user.panel.targets.class_value.setEditText("River")
    user.press(user.panel.targets.with_line)
    user.click((int(river_row(132)), 132))
    user.click((60, 61), shift=True)
    user.click((int(river_row(25)), 25))
    assert user.panel.live.result.polygons
    return dock


def classes(stage):
    dock, user = open_from_menu(stage.iface)
    stage.frame(0)
    user.choose(CLASS_MODE)
    squares = files.read_vector(stage.examples / "training.gpkg")
    for cover in dict.fromkeys(row["cover"] for _, row in squares):
        centres = [
            shape.Centroid().GetPoint_2D() for shape, row in squares if row["cover"] == cover
        ]
        pixels = raster_of(stage.image).grid.to_pixel(centres[:3])[:, ::-1].astype(int)
        user.teach(cover, *pixels.tolist())
    assert user.panel.classes.map.result is not None
    return dock


def find(stage):
    QgsProject.instance().removeMapLayer(stage.image)
    stage.image = image_layer(
        files.write_raster(stage.examples / "tanks.tif", tank_scene()), (1, 2, 3)
    )
    QgsProject.instance().addMapLayer(stage.image)
    stage.iface.setActiveLayer(stage.image)
    dock, user = open_from_menu(stage.iface)
    stage.frame(0)
    user.choose(FIND_MODE)
    user.click(TANKS[6])
    assert len(user.finds()) == len(TANKS)
    return dock


def labelling(stage):
    training = QgsVectorLayer(str(stage.examples / "training.gpkg"), "Training")
    QgsProject.instance().addMapLayer(training)
    stage.run("classify", TRAINING=training, FIELD="cover").close()
    QgsProject.instance().removeMapLayer(training)
    classes = offered_map(None)
    stage.run("samplepoints", INPUT=classes, COUNT=150).close()
    choose_in_menu(stage.iface, "Label a sample")
    dock = stage.main.findChild(QDockWidget, "MorphoSpecLabelling")
    assert dock.widget().status.text().startswith("0 of 150 points")
    while stage.canvas.center().x() > stage.image.extent().center().x() - 400:  # On to the land.
        click(dock.widget().next)
    QTest.qWait(1000)
    return dock


def designer(stage):
    press(stage.main.findChild(QToolBar, "MorphoSpecToolbar"), "Design a template")
    (window,) = (w for w in stage.main.children() if w.objectName() == "MorphoSpecDesigner")
    window.move(1366 - window.width(), 768 - 30 - window.height())
    QTest.qWait(300)
    row = 210
    col = (COAST.sampled(SIDE)[row] < 0).argmax()
    ends = files.to_map([(col - 9, row + 2), (col + 9, row - 2)])
    press(window, "Propose")
    drag(stage.canvas.viewport(), *(on_canvas(stage.canvas, stage.image, *end) for end in ends))
    wait_until(lambda: window.profiles.proposal and not window.preview.is_busy)
    assert window.preview.result.fit.any()
    window.tabs.setCurrentIndex(0)
    return window


def take_all(iface, examples, pictures):
    stage = Stage(iface, examples, pictures)
    gallery(stage, Path(pictures, "gallery.png"))
    for job in (
        sample,
        importing,
        coastline,
        erosion,
        segments,
        segmentation,
        classification,
        markers,
        classes,
        find,
        labelling,
        designer,
    ):
        stage.clear()
        window = job(stage)
        stage.photograph(job.__name__)
        if job is not designer:  # It would ask about the unsaved template.
            window.close()
