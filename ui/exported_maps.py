"""Legends for class maps saved by QGIS's Export > Save As, which copies only the pixel values."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer

from ..algorithms.common.layers import raster_at
from ..algorithms.common.saved_styles import write_style
from ..core.base.errors import InputError
from ..core.io.raster.legend import copy_legend


class ExportedMaps:
    """Gives each exported copy of a class map the original's legend and style."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        iface.layerSavedAs.connect(self._complete)

    def unload(self) -> None:
        """Stop watching for exports."""
        self._iface.layerSavedAs.disconnect(self._complete)

    def _complete(self, layer: QgsMapLayer, path: str) -> None:
        if not (_is_one_band_file(layer) and Path(path).is_file()):
            return
        try:
            band = raster_at(layer.source()).bands[0]
            # A rendered image has the colours as four bands.
            if not band.class_names or len(raster_at(path).bands) > 1:
                return
            copy_legend(band, path)
            write_style(layer, Path(path))
        except InputError as error:
            self._iface.messageBar().pushWarning("MorphoSpec", str(error))
            return
        for copy in QgsProject.instance().mapLayers().values():
            if _is_one_band_file(copy) and Path(copy.source()) == Path(path):
                copy.dataProvider().reloadData()
                copy.setRenderer(layer.renderer().clone())
                copy.triggerRepaint()


def _is_one_band_file(layer: QgsMapLayer) -> bool:
    is_file = isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal"
    return is_file and layer.bandCount() == 1
