import contextlib

import pytest
from qgis.core import QgsProject, QgsRasterLayer
from qgis.gui import QgsGui, QgsMapCanvas

from morphospec.test.support.clicks import river_scene
from morphospec.test.support.files import write_raster
from morphospec.test.support.marker_user import MarkerUser, parcel_scene, tank_scene
from morphospec.test.support.qgis_app import start_qgis
from morphospec.ui.markers.modes import TOLERANCE_MODE
from morphospec.ui.markers.panel import MarkerPanel


@pytest.fixture
def user(tmp_path):
    """Return someone at a real canvas that shows the river scene, in the mode Tolerance."""
    values = river_scene()[0]
    values[:, 80:, 180:] = 0
    with _at_the_panel(write_raster(tmp_path / "river.tif", values, nodata=0), "River") as user:
        user.choose(TOLERANCE_MODE)
        yield user


@pytest.fixture
def farmer(tmp_path):
    """Return someone at a real canvas that shows fields and a road, in the default mode."""
    with _at_the_panel(write_raster(tmp_path / "fields.tif", parcel_scene()), "Fields") as user:
        yield user


@pytest.fixture
def counter(tmp_path):
    """Return someone at a real canvas that shows fifteen tanks, in the default mode."""
    with _at_the_panel(write_raster(tmp_path / "tanks.tif", tank_scene()), "Tanks") as user:
        yield user


@contextlib.contextmanager
def _at_the_panel(path, name):
    start_qgis()
    layer = QgsRasterLayer(path, name)
    QgsProject.instance().addMapLayer(layer)
    canvas = QgsMapCanvas()
    if not QgsGui.editorWidgetRegistry().factories():
        QgsGui.editorWidgetRegistry().initEditors()  # The desktop does so for attribute forms.
    canvas.resize(900, 500)
    canvas.show()
    canvas.setDestinationCrs(layer.crs())
    canvas.setExtent(layer.extent().buffered(100))
    panel = MarkerPanel(canvas)
    panel.show()
    panel.start(layer)
    user = MarkerUser(canvas, panel)
    user.wait()
    yield user
    user.close()
    QgsProject.instance().clear()
