"""The provider's page in the Processing options."""

from __future__ import annotations

import importlib
from typing import Any

from qgis.core import QgsSettings
from qgis.PyQt.QtGui import QIcon

from ..core.base.settings import Settings, configure

# For each field of Settings: the option's name, which is also its environment variable, and label.
_OPTIONS = {
    "memory_mb": ("MORPHOSPEC_MEMORY_MB", "Working memory (MB)"),
    "threads": ("MORPHOSPEC_THREADS", "Threads (0: one for each core)"),
    "scratch": ("MORPHOSPEC_SCRATCH", "Folder for temporary files (empty: the system's)"),
    "dask": ("MORPHOSPEC_DASK", "Dask scheduler's address (empty: run on this machine)"),
    "jit": ("MORPHOSPEC_JIT", "Compile with numba (takes effect after a restart)"),
    "precompile": ("MORPHOSPEC_PRECOMPILE", "Compile in the background after an install"),
}
_SAVED_UNDER = "Processing/Configuration"


def register(group: str, icon: QIcon) -> None:
    """Add the options, with any values that the user has saved."""
    page = _options_page()
    if page is None:
        return
    page.ProcessingConfig.settingIcons[group] = icon
    for field, (name, label) in _OPTIONS.items():
        default = getattr(Settings(), field)
        kind = page.Setting.INT if type(default) is int else None
        setting = page.Setting(group, name, label, default, valuetype=kind)
        page.ProcessingConfig.addSetting(setting)
        setting.read()


def unregister() -> None:
    """Remove the options from the page."""
    page = _options_page()
    for name, _ in _OPTIONS.values() if page else ():
        page.ProcessingConfig.settings.pop(name, None)


def apply() -> None:
    """Hand the options to the core."""
    page, values = _options_page(), {}
    for field, (name, _) in _OPTIONS.items():
        default = getattr(Settings(), field)
        if page is None:
            value = QgsSettings().value(f"{_SAVED_UNDER}/{name}", default, type=type(default))
        else:
            value = page.ProcessingConfig.getSetting(name)
        if value is not None:
            values[field] = type(default)(value)
    configure(Settings(**values))


def _options_page() -> Any:
    """Return Processing's private module for the options page, if this QGIS has it."""
    try:
        return importlib.import_module("processing.core.ProcessingConfig")
    except ImportError:
        return None
