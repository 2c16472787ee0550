"""The provider's page in the Processing options."""

from __future__ import annotations

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.PyQt.QtGui import QIcon

from ..core.settings import Settings, configure

# For each field of Settings: the option's name, which is also its environment variable, and label.
_OPTIONS = {
    "memory_mb": ("MORPHOSPEC_MEMORY_MB", "Working memory (MB)"),
    "threads": ("MORPHOSPEC_THREADS", "Threads (0: one for each core)"),
    "scratch": ("MORPHOSPEC_SCRATCH", "Folder for temporary files (empty: the system's)"),
    "dask": ("MORPHOSPEC_DASK", "Dask scheduler's address (empty: run on this machine)"),
    "jit": ("MORPHOSPEC_JIT", "Compile with numba (takes effect after a restart)"),
}


def register(group: str, icon: QIcon) -> None:
    """Add the options, with any values that the user has saved."""
    ProcessingConfig.settingIcons[group] = icon
    for field, (name, label) in _OPTIONS.items():
        default = getattr(Settings(), field)
        kind = Setting.INT if type(default) is int else None
        setting = Setting(group, name, label, default, valuetype=kind)
        ProcessingConfig.addSetting(setting)
        setting.read()


def unregister() -> None:
    """Remove the options from the page."""
    for name, _ in _OPTIONS.values():
        ProcessingConfig.settings.pop(name, None)


def apply() -> None:
    """Hand the options to the core."""
    values = {}
    for field, (name, _) in _OPTIONS.items():
        value = ProcessingConfig.getSetting(name)
        if value is not None:
            values[field] = type(getattr(Settings(), field))(value)
    configure(Settings(**values))
