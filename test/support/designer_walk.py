"""A new user's way through the real desktop: from a scene to a coastline, with screenshots."""

from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
)
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import QPoint
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QMessageBox, QToolBar, QToolButton

from morphospec.core.io.raster.reader import Raster
from morphospec.core.methods.templates.template_file import load_template

from .desktop import wait_until
from .files import read_raster
from .gestures import answering, choose, click, drag, hover, on_canvas, press


def walk(iface, image, folder, theme, stroke):
    """`stroke` is "x y x y" in pixels, across the coast. Band 2 is green and band 4 NIR."""
    import processing
    import qgis.utils
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from processing.modeler.ModelerParametersDialog import ModelerParametersDialog

    folder, canvas, main = Path(folder), iface.mapCanvas(), iface.mainWindow()
    QgsApplication.setUITheme(theme)
    layer = iface.addRasterLayer(image, "Scene")
    canvas_items = len(canvas.scene().items())

    def look(name):
        wait_until(lambda: not (canvas.isDrawing() or designer.preview.is_busy))
        QTest.qWait(100)
        wait_until(lambda: not canvas.isDrawing())
        main.screen().grabWindow(0).save(str(folder / f"{name}.png"))

    def run(dialog):
        layers = QgsProject.instance().count()
        click(dialog.runButton())
        wait_until(lambda: QgsProject.instance().count() > layers)

    assert "&MorphoSpec" in [action.text() for action in iface.rasterMenu().actions()]
    press(main.findChild(QToolBar, "MorphoSpecToolbar"), "Design a template")
    (designer,) = (w for w in main.children() if w.objectName() == "MorphoSpecDesigner")
    look("1-opened")
    assert main.screen().geometry().contains(designer.frameGeometry())

    numbers = [float(word) for word in stroke.split()]
    start, end = (on_canvas(canvas, layer, *p) for p in Raster(image).grid.to_map(numbers))
    press(designer, "Propose")
    drag(canvas.viewport(), start, end)
    wait_until(lambda: designer.profiles.proposal)
    look("2-proposed")
    assert designer.preview.result.fit.any()

    designer.tabs.setCurrentIndex(0)
    click(designer.show_passing, QPoint(8, 8))
    look("3-threshold")
    click(designer.show_passing, QPoint(8, 8))
    designer.tabs.setCurrentIndex(1)
    look("4-shape")
    press(designer, "Inspect")
    canvas.zoomWithCenter(start.x(), start.y(), True)
    canvas.zoomByFactor(0.4)
    start = canvas.viewport().rect().center()
    hover(canvas.viewport(), start)
    click(canvas.viewport(), start)
    wait_until(lambda: "fails" in designer.verdicts.toPlainText())
    look("5-inspected")
    canvas.zoomToFullExtent()

    with answering(folder / "shore", look=lambda _: look("6-save")):
        press(designer, "Save")
    assert load_template(folder / "shore.json") == designer.document.template

    press(designer, "Trace a Coastline…")
    dialog = designer.commands.algorithm_dialog
    output = QgsProcessingOutputLayerDefinition(str(folder / "coast.gpkg"), QgsProject.instance())
    dialog.setParameters({"GREEN": 2, "NIR": 4, "OUTPUT": output})
    look("7-coastline")
    run(dialog)
    dialog.close()
    look("8-traced")

    dialog = processing.createAlgorithmDialog(
        "morphospec:hitormiss", {"INPUT": layer, "TEMPLATE": "dunes"}
    )
    dialog.show()
    look("9-parameter")
    press(dialog, "Design…")
    assert designer.document.template.name == "Sandy beach with dunes"
    designer.tabs.setCurrentIndex(2)
    look("10-shipped")
    for role, band in (("green", "b2"), ("red", "b3"), ("nir", "b4")):
        choose(designer.roles.boxes[role], band)
    with answering(folder / "dunes.json"):
        press(designer, "Save")
    assert dialog.findChild(QgsFileWidget).filePath() == str(folder / "dunes.json")
    dialog.close()
    press(designer, "Find All Matches…")
    look("11-run")
    run(designer.commands.algorithm_dialog)
    designer.commands.algorithm_dialog.close()
    (fit,) = (
        own for own in QgsProject.instance().mapLayers().values() if own.name().endswith(": fit")
    )
    assert (read_raster(fit.source()) == 1).sum() == designer.preview.result.fit.sum()
    designer.tabs.setCurrentIndex(0)
    look("12-matched")

    algorithm = QgsApplication.processingRegistry().createAlgorithmById("morphospec:hitormiss")
    model = QgsProcessingModelAlgorithm()
    step = ModelerParametersDialog(algorithm, model)
    assert step.findChild(QgsFileWidget)
    assert not step.findChild(QToolButton, "designTemplate")

    batch = BatchAlgorithmDialog(algorithm.create(), main)
    assert batch.findChild(QgsFileWidget)
    assert not batch.findChild(QToolButton, "designTemplate")

    press(designer, "Copy element")
    QgsProject.instance().clear()
    with answering(QMessageBox.StandardButton.Cancel, look=lambda _: look("13-leaving")) as said:
        iface.actionExit().trigger()
    assert "The template has changes" in said[0]
    with answering(QMessageBox.StandardButton.Discard):
        assert qgis.utils.unloadPlugin("morphospec")
    QTest.qWait(50)
    assert len(canvas.scene().items()) == canvas_items
    assert not [
        w for w in QApplication.topLevelWidgets() if "Designer" in w.windowTitle() and w.isVisible()
    ]
