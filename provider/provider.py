"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..algorithms import ALGORITHMS
from ..algorithms.common.base import ICON
from . import options
from .models import shipped_models


class Provider(QgsProcessingProvider):
    """Lists every algorithm, whether or not the packages that it needs are installed."""

    ID = "morphospec"

    def id(self) -> str:
        return self.ID

    def name(self) -> str:
        return "MorphoSpec"

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def load(self) -> bool:
        options.register(self.name(), self.icon())
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        options.unregister()

    def loadAlgorithms(self) -> None:
        # QGIS comes here again whenever the user changes the options.
        options.apply()
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        if QgsApplication.processingRegistry().providerById(self.ID) is not None:
            for model in shipped_models():
                self.addAlgorithm(model)

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        # QGIS 4 asks this in place of the above.
        return [("GTiff", extension) for extension in self.supportedOutputRasterLayerExtensions()]

    def supportsNonFileBasedOutput(self) -> bool:
        return True
