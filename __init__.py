"""MorphoSpec: map features from multispectral and hyperspectral rasters, by morphology."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """Return the plugin to QGIS. Importing it only here keeps ``morphospec.core`` free of QGIS."""
    from .provider.plugin import Plugin

    return Plugin(iface)
