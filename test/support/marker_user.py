"""Real mouse and key events for the marker tool, and fields to click on."""

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsPointXY, QgsProject, QgsRectangle
from qgis.gui import QgsRubberBand, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

from morphospec.algorithms.common.layers import raster_of
from morphospec.ui.markers.launch import algorithms_with_samples
from morphospec.ui.markers.layers import geometry_of
from morphospec.ui.markers.modes import FIND_MODE, MODES, TOLERANCE_MODE

from .desktop import wait_until
from .files import read_vector
from .gestures import type_in
from .qgis_app import run

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
_PLAIN = Qt.KeyboardModifier.NoModifier

# The middles of the two fields of `parcel_scene`, which share a side, and of its pond and road.
WEST, EAST, POND, ROAD_START, ROAD_END = (35, 40), (35, 80), (35, 150), (80, 10), (80, 190)
FIELD_AREA = 30 * 40 * 100


def parcel_scene():
    """Return two fields of 30x40 pixels, a round pond, and a straight road 5 pixels wide."""
    values = np.random.default_rng(0).normal(1000, 8, (3, 100, 200))
    values[0, 20:50, 20:60] += 600
    values[1, 20:50, 60:100] += 600
    values[:, np.hypot(*(np.indices((100, 200)) - np.reshape(POND, (2, 1, 1)))) < 14] -= 600
    values[:, 78:83] += 700
    return values.astype(np.uint16)


# The middles of the round tanks of `tank_scene`, and of a shed that is nothing like them.
TANKS = [(row, col) for row in (25, 65, 105) for col in (30, 75, 120, 165, 210)]
SHED = (142, 100)


def tank_scene():
    """Return bright discs of radius 8, and a dark square."""
    values = np.random.default_rng(0).normal(1000, 20, (3, 160, 240))
    rows, cols = np.indices(values.shape[1:])
    for row, col in TANKS:
        values[:, np.hypot(rows - row, cols - col) < 8] += [[600], [500], [400]]
    values[:, np.maximum(abs(rows - SHED[0]), abs(cols - SHED[1])) < 7] -= [[100], [500], [400]]
    return values.astype(np.uint16)


class MarkerUser:
    """Acts on (row, column) pixels of the panel's image, and waits for the preview."""

    def __init__(self, canvas, panel):
        self.canvas, self.panel = canvas, panel

    @property
    def image(self):
        return self.panel.image.currentLayer()

    @property
    def status(self):
        return self.panel.status.text()

    def choose(self, mode):
        self.panel.modes.setCurrentIndex(MODES.index(mode))
        self.wait()

    def click(self, pixel, kind=None, button=LEFT, wait=True, shift=False):
        if kind and kind not in self.panel.mode.kinds:
            self.choose(TOLERANCE_MODE)
        if kind:
            QTest.mouseClick(self.panel.kind_buttons[kind], LEFT)
        keys = Qt.KeyboardModifier.ShiftModifier if shift else _PLAIN
        QTest.mouseClick(self.canvas.viewport(), button, keys, self._on_screen(pixel))
        if wait:
            self.wait()

    def drag(self, start, end, release=True):
        view, target = self.canvas.viewport(), self._on_screen(end)
        QTest.mousePress(view, LEFT, _PLAIN, self._on_screen(start))
        move = QMouseEvent(
            QEvent.Type.MouseMove, QPointF(target), Qt.MouseButton.NoButton, LEFT, _PLAIN
        )
        QApplication.sendEvent(view, move)
        if release:
            QTest.mouseRelease(view, LEFT, _PLAIN, target)
        self.wait()

    def press(self, button):
        # A tick box may be wider than what answers to a click.
        QTest.mouseClick(button, LEFT, _PLAIN, QPoint(8, button.height() // 2))
        self.wait()

    def type(self, key, widget=None):
        QTest.keyClick(self.canvas if widget is None else widget, key)
        self.wait()

    def wait(self):
        panel = self.panel
        parts = panel.live, panel.classes.map, panel.classes.run, panel.finder.run
        if panel.mode is FIND_MODE:
            parts += (panel.finder.live,)
        wait_until(lambda: not (panel._soon.isActive() or any(part.is_busy for part in parts)))

    def pixels(self, kind):
        """Return where a kind's markers are, as rows and columns with 0.0 at a pixel's centre."""
        points = [feature.geometry().asPoint() for feature in self.panel.layers.features(kind)]
        places = raster_of(self.image).grid.to_pixel([(p.x(), p.y()) for p in points])
        return sorted(map(tuple, (places[:, ::-1] - 0.5).round(6).tolist()))

    def finds(self):
        """Return the pixels of the objects that the mode Find shows, with the examples."""
        points = [geometry_of(found.point).asPoint() for found in self.panel.finder.live.objects]
        places = raster_of(self.image).grid.to_pixel(np.reshape([[*p] for p in points], (-1, 2)))
        return sorted(map(tuple, places[:, ::-1].astype(int).tolist()))

    def look_at(self, top, left, bottom, right):
        corners = raster_of(self.image).grid.to_map(np.array([(left, top), (right, bottom)]))
        self.canvas.setExtent(QgsRectangle(*corners.ravel().tolist()))
        self.canvas.refresh()
        self.wait()

    def keep(self, *pixels):
        for pixel in pixels:
            self.click(pixel)
        self.type(Qt.Key.Key_Return)

    def teach(self, name, *pixels):
        """Add a class in the mode Classes, and click on examples of it."""
        type_in(self.panel.classes.name, name)
        self.wait()
        for pixel in pixels:
            self.click(pixel)

    def run_as_opened(self, folder, *outputs):
        """Run the mode's algorithm as Open in fills it, and return the rows of some outputs."""
        algorithm = algorithms_with_samples(self.panel.mode)[0]
        paths = {name: folder / f"{name}.gpkg" for name in outputs}
        run(algorithm.name(), **self.panel.parameters_for(algorithm), **paths)
        return [
            [(bytes(shape.ExportToIsoWkb()), [*row.values()]) for shape, row in read_vector(path)]
            for path in paths.values()
        ]

    def colour_at(self, pixel):
        return self.canvas.viewport().grab().toImage().pixelColor(self._on_screen(pixel)).name()

    def drawings(self):
        # The desktop's own tools keep hidden ones.
        items = [item for item in self.canvas.scene().items() if item.isVisible()]
        return [item for item in items if isinstance(item, (QgsRubberBand, QgsVertexMarker))]

    def close(self):
        if not sip.isdeleted(self.panel):
            self.panel.dispose()
            sip.delete(self.panel)

    def _on_screen(self, pixel):
        # A little off the centre, to leave something to snap.
        point = QgsPointXY(*raster_of(self.image).grid.to_map([pixel[1] + 0.6, pixel[0] + 0.6])[0])
        crs = self.canvas.mapSettings().destinationCrs()
        point = QgsCoordinateTransform(self.image.crs(), crs, QgsProject.instance()).transform(
            point
        )
        place = self.canvas.getCoordinateTransform().transform(point)
        return QPoint(round(place.x()), round(place.y()))
