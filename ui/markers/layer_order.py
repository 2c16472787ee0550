"""The panel's layers in the layer tree: above the images."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsLayerTree, QgsLayerTreeNode, QgsMapLayer

from .kinds import ROLE, ROLES


def insert(root: QgsLayerTree, layer: QgsMapLayer) -> None:
    """Put a new layer at the top, but under those of ours there that it would hide."""
    higher = ROLES[: ROLES.index(layer.customProperty(ROLE))]
    layers = (node.layer() if QgsLayerTree.isLayer(node) else None for node in root.children())
    is_higher = [other is not None and other.customProperty(ROLE) in higher for other in layers]
    root.insertLayer([*is_higher, False].index(False), layer)


def lift(root: QgsLayerTree, layers: Sequence[QgsMapLayer], images: Sequence[QgsMapLayer]) -> None:
    """Move the layers that lie under some images to just above them, in the order that they had."""
    ids, image_ids = ({layer.id() for layer in group} for group in (layers, images))
    nodes = root.findLayers()
    for index, node in enumerate(nodes):
        if node.layerId() in image_ids:
            for buried in [lower for lower in nodes[index:] if lower.layerId() in ids]:
                _move_above(buried, node)
            break
    if root.hasCustomLayerOrder():
        order = root.customLayerOrder()
        top = next((i for i, layer in enumerate(order) if layer.id() in image_ids), len(order))
        lifted = order[:top] + sorted(order[top:], key=lambda layer: layer.id() not in ids)
        if lifted != order:
            root.setCustomLayerOrder(lifted)


def _move_above(node: QgsLayerTreeNode, image: QgsLayerTreeNode) -> None:
    """Move a node above an image, but not into its group, which might be hidden or removed."""
    groups = [node.parent()]
    while groups[-1].parent() is not None:
        groups.append(groups[-1].parent())
    while image.parent() not in groups:
        image = image.parent()
    # The copy comes first: a layer that has no node leaves the project.
    image.parent().insertChildNode(image.parent().children().index(image), node.clone())
    node.parent().removeChildNode(node)
