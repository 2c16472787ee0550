"""A parameter's list of rasters, without having QGIS open each."""

from __future__ import annotations

import os
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingUtils, QgsProperty, QgsRasterLayer
from qgis.PyQt.QtCore import QVariant

from ...core.base.errors import InputError
from ...core.io.raster.reader import Raster
from .layers import raster_of


def scenes_in(value: Any, context: QgsProcessingContext, zeros: str) -> list[Raster | str]:
    """Return each layer as a raster with its settings, and anything else as a path to be tried."""
    if isinstance(value, (list, tuple)):
        return [scene for item in value for scene in scenes_in(item, context, zeros)]
    if isinstance(value, QgsProperty):
        return scenes_in(value.value(context.expressionContext())[0], context, zeros)
    if value is None or isinstance(value, QVariant) or value == "":
        return []
    if not isinstance(value, QgsRasterLayer):
        path = os.fspath(value) if isinstance(value, os.PathLike) else str(value)
        if ";" in path and not os.path.exists(path):
            return scenes_in(path.split(";"), context, zeros)
        value = QgsProcessingUtils.mapLayerFromString(path, context, False)
        if not isinstance(value, QgsRasterLayer):
            return [path]
    if value.providerType() != "gdal":
        return [value.name()]  # Not its address, which may hold a password.
    try:
        return [raster_of(value, zeros) if value.isValid() else value.source()]
    except InputError:
        return [value.source()]
