"""Layers drawn by QGIS, as a user would see them."""

import numpy as np
from qgis.core import (
    QgsContrastEnhancement,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsMultiBandColorRenderer,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor, QImage

from morphospec.core.base.window import Window
from morphospec.core.io.raster.reader import Raster


def image_layer(path, bands):
    """Return a raster layer with three bands stretched as red, green and blue."""
    layer = QgsRasterLayer(str(path), "Image")
    renderer = QgsMultiBandColorRenderer(layer.dataProvider(), *bands)
    source = Raster(path).select(bands)
    rows = np.linspace(0, source.shape[0] - 1, 32).astype(int).tolist()
    blocks = [source.read(Window(row, 0, 1, source.shape[1])) for row in rows]
    samples = np.hstack([values[:, valid] for values, valid in blocks])
    for colour, band, values in zip(("Red", "Green", "Blue"), bands, samples):
        stretch = QgsContrastEnhancement(layer.dataProvider().dataType(band))
        stretch.setContrastEnhancementAlgorithm(
            stretch.ContrastEnhancementAlgorithm.StretchToMinimumMaximum
        )
        low, high = np.percentile(values, (1, 99)).tolist()
        stretch.setMinimumValue(low)
        stretch.setMaximumValue(high)
        getattr(renderer, f"set{colour}ContrastEnhancement")(stretch)
    layer.setRenderer(renderer)
    return layer


def render(layers, side=900, ground="white"):
    """Return a QImage of the layers, top one first, over the extent of the last."""
    extent = layers[-1].extent()
    scale = side / max(extent.width(), extent.height())
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setBackgroundColor(QColor(ground))
    settings.setDestinationCrs(layers[-1].crs())
    settings.setOutputSize(QSize(round(extent.width() * scale), round(extent.height() * scale)))
    settings.setExtent(extent)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage()


def brightness(layers, side, ground):
    """Return the picture on a ground of that colour as an array, from 0 for black to 1."""
    picture = render(layers, side, ground).convertToFormat(QImage.Format.Format_RGB32)
    pixels = np.frombuffer(picture.constBits().asstring(picture.sizeInBytes()), np.uint8)
    return pixels.reshape(picture.height(), picture.width(), 4)[..., :3].mean(axis=2) / 255
