"""MorphoSpec: map features from multispectral and hyperspectral rasters, by morphology."""

from __future__ import annotations

import importlib
import importlib.util
import sys
from typing import Any

_NAME = "morphospec"


def _forget(prefix: str) -> None:
    for name in [name for name in sys.modules if name.startswith(prefix)]:
        del sys.modules[name]


# When QGIS upgrades a plugin it unloads only some of its modules, and the rest would go on running.
_forget(f"{__name__}.")


def classFactory(iface: Any) -> Any:
    """Return the plugin to QGIS. Importing it only here keeps ``morphospec.core`` free of QGIS."""
    # Whatever a clone's folder is called, numba's cache and Dask's workers know only one name.
    if __name__ != _NAME:
        spec: Any = importlib.util.spec_from_file_location(_NAME, __file__)
        sys.modules[_NAME] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[_NAME])
    return importlib.import_module(f"{_NAME}.provider.plugin").Plugin(iface)
