import pytest
from qgis.core import QgsProject, QgsRasterLayer
from qgis.gui import QgsMapCanvas

from morphospec.test.support.clicks import river_scene
from morphospec.test.support.files import write_raster
from morphospec.test.support.marker_user import MarkerUser
from morphospec.test.support.qgis_app import start_qgis
from morphospec.ui.markers.panel import Panel


@pytest.fixture
def user(tmp_path, monkeypatch):
    """Return someone at a real canvas that shows the river scene, with the panel open."""
    start_qgis()
    errors = []
    monkeypatch.setattr("sys.excepthook", lambda *error: errors.append(error))
    values = river_scene()[0]
    values[:, 80:, 180:] = 0
    layer = QgsRasterLayer(write_raster(tmp_path / "river.tif", values, nodata=0), "River")
    QgsProject.instance().addMapLayer(layer)
    canvas = QgsMapCanvas()
    canvas.resize(900, 500)
    canvas.show()
    canvas.setDestinationCrs(layer.crs())
    canvas.setExtent(layer.extent().buffered(100))
    panel = Panel(canvas)
    panel.show()
    panel.start(layer)
    user = MarkerUser(canvas, panel)
    user.wait()
    yield user
    user.close()
    QgsProject.instance().clear()
    assert not errors
