import numpy as np
import pytest
from qgis.core import QgsProject, QgsRasterLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtGui import QImage

from morphospec import core
from morphospec.test.support.desktop import on_desktop
from morphospec.test.support.farmland import farmland
from morphospec.test.support.files import write_raster
from morphospec.test.support.scale_walk import settle, walk
from morphospec.ui.scale import live_segments
from morphospec.ui.scale.panel import ScalePanel

# Clearer fields would be the segments of every scale.
IMAGE, FIELDS = farmland(seed=100, noise=60)


@pytest.fixture
def rig(tmp_path):
    layer = QgsRasterLayer(str(write_raster(tmp_path / "farm.tif", IMAGE)), "Farm")
    QgsProject.instance().addMapLayer(layer)
    canvas = QgsMapCanvas()
    canvas.resize(640, 520)
    canvas.show()
    canvas.setExtent(layer.extent())
    panel = ScalePanel(canvas)
    panel.start(layer)
    yield panel, canvas, layer
    panel.dispose()
    QgsProject.instance().clear()


def outline_pixels(canvas):
    picture = canvas.viewport().grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
    pixels = np.frombuffer(picture.bits().asstring(picture.sizeInBytes()), np.uint32)
    return np.argwhere(pixels.reshape(picture.height(), -1) == live_segments.OUTLINE_COLOUR.rgb())


def test_the_borders_are_drawn_thinly_where_they_are(rig):
    panel, canvas, _ = rig
    labels = settle(panel).labels
    assert panel.status.text() == f"Segments in view: {labels.max()}."
    drawn = outline_pixels(canvas)
    cols, rows = panel._scene.to_pixels(drawn[::20, ::-1] + 0.5).T.round().astype(int)
    assert len(rows) > 50
    for row, col in zip(rows, cols):
        assert np.ptp(labels[max(row - 2, 0) : row + 2, max(col - 2, 0) : col + 2]) > 0
    sides = (labels[1:] != labels[:-1]).sum() + (labels[:, 1:] != labels[:, :-1]).sum()
    assert len(drawn) < 5 * sides  # A raster pixel is over 3 screen pixels wide.
    panel.shows.setChecked(False)
    assert not len(outline_pixels(canvas))
    assert panel.status.text() == ""


def test_a_drag_while_the_hierarchy_is_built_ends_on_its_last_scale(rig):
    panel, _, layer = rig
    for position in range(-20, 41):
        panel.slider.setValue(position)
    assert panel.scale.value() == pytest.approx(16)
    count = core.segment(layer.source(), core.InMemory(), scale=panel.scale.value())
    assert settle(panel).segment_count == count < FIELDS.max()
    panel.scale.setValue(0.5)
    assert panel.slider.value() == -10
    assert settle(panel).segment_count > count


def test_it_says_why_there_is_no_preview(rig, monkeypatch):
    panel, canvas, layer = rig
    extent = layer.extent()
    extent.setXMinimum(extent.xMaximum() + 5000)
    extent.setXMaximum(extent.xMinimum() + 100)
    canvas.setExtent(extent)
    assert (settle(panel), "out of view" in panel.status.text()) == (None, True)
    monkeypatch.setattr(live_segments, "MOST_PIXELS", 1000)
    canvas.setExtent(layer.extent())
    assert (settle(panel), "Zoom in" in panel.status.text()) == (None, True)
    assert panel.run.isEnabled()
    QgsProject.instance().removeMapLayer(layer)
    assert "Add a raster layer" in panel.status.text()
    assert not panel.run.isEnabled()


@pytest.mark.desktop
def test_from_the_menu_to_the_layers_and_out_again(tmp_path):
    on_desktop(tmp_path, walk, write_raster(tmp_path / "farm.tif", IMAGE))
