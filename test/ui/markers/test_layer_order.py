"""Markers and results stay above the image."""

import pytest
from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer

from morphospec.test.support.marker_user import EAST, WEST

OURS = ["Seeds", "Background samples", "Kept objects"]


def drawn():
    return [layer.name() for layer in QgsProject.instance().layerTreeRoot().layerOrder()]


@pytest.mark.parametrize("place", ["top", "group", "custom order"])
def test_an_image_that_is_added_later_goes_under_them(farmer, place):
    farmer.click(EAST, shift=True)
    farmer.keep(WEST)
    assert drawn() == [*OURS, "Fields"]
    project = QgsProject.instance()
    root, later = project.layerTreeRoot(), QgsRasterLayer(farmer.image.source(), "Later")
    project.addMapLayer(later, False)
    (root.insertGroup(0, "Scenes") if place == "group" else root).insertLayer(0, later)
    if place == "custom order":
        root.setCustomLayerOrder(root.layerOrder())
        root.setHasCustomLayerOrder(True)
    farmer.wait()
    assert drawn() == [*OURS, "Later", "Fields"]
    assert [node.name() for node in root.children()[:3]] == OURS
    farmer.press(farmer.panel.undo)
    assert farmer.panel.live.result.polygons


def test_a_layer_of_the_users_comes_out_from_under_the_image_but_stays_in_its_group(farmer):
    project = QgsProject.instance()
    root, mine = project.layerTreeRoot(), QgsVectorLayer("Polygon?crs=EPSG:32631", "Mine", "memory")
    group, node = root.addGroup("Farm"), root.findLayer(farmer.image)
    group.addChildNode(node.clone())
    root.removeChildNode(node)
    group.addLayer(project.addMapLayer(mine, False))
    farmer.panel.targets.polygon_layer.setLayer(mine)
    farmer.keep(WEST)
    assert [node.name() for node in group.children()] == ["Mine", "Fields"]
    assert mine.featureCount() == 1
