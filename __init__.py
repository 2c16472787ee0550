"""MorphoSpec: map features from multispectral and hyperspectral rasters, by morphology."""

from __future__ import annotations

import importlib
import importlib.util
import sys
from typing import Any

_NAME = "morphospec"


def classFactory(iface: Any) -> Any:
    """Return the plugin to QGIS. Importing it only here keeps ``morphospec.core`` free of QGIS."""
    # Whatever a clone's folder is called, numba's cache and Dask's workers know only one name.
    if getattr(sys.modules.get(_NAME), "__file__", None) != __file__:
        for name in [name for name in sys.modules if name.partition(".")[0] == _NAME]:
            del sys.modules[name]
        spec: Any = importlib.util.spec_from_file_location(_NAME, __file__)
        sys.modules[_NAME] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[_NAME])
    return importlib.import_module(f"{_NAME}.provider.plugin").Plugin(iface)
