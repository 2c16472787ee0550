"""The Python packages that stock QGIS may lack, and how to get them."""

from __future__ import annotations

import importlib.metadata
import importlib.util
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .errors import InputError


class Package(NamedTuple):
    """One package, under the names that installers know it by."""

    name: str
    debian: str
    purpose: str
    is_optional: bool = False


PACKAGES = {
    "scipy": Package("scipy", "python3-scipy", "most algorithms"),
    "skimage": Package("scikit-image", "python3-skimage", "most algorithms"),
    "sklearn": Package("scikit-learn", "python3-sklearn", "classification and k-means"),
    "numba": Package("numba", "python3-numba", "speed"),
    "distributed": Package("distributed", "python3-distributed", "a Dask cluster only", True),
}
# Another numpy would break GDAL's bindings, so these pin the present one.
_COMMANDS = {
    "Windows (OSGeo4W Shell)": "python -m pip install {pinned}",
    "macOS": "{mac_python} -m pip install --user {pinned}",
    "Flatpak": "flatpak run --command=pip3 org.qgis.qgis install --user {pinned}",
    "conda": "conda install -c conda-forge {pinned}",
    "Debian or Ubuntu": "sudo apt install {debian}",
    "another Linux": "/usr/bin/python3 -m pip install --user {pinned}",
}
SYSTEMS = list(_COMMANDS)


def missing(modules: Iterable[str]) -> list[str]:
    """Return the modules that are not installed, without importing any."""
    return [module for module in modules if importlib.util.find_spec(module) is None]


def version_of(module: str) -> str:
    """Return the installed version without importing it; the empty string if there is none."""
    if missing([module]):
        return ""
    found = importlib.metadata.distributions(name=PACKAGES[module].name)
    return next((distribution.version for distribution in found), "")


def require(*modules: str) -> None:
    """Raise an :class:`InputError` with the install command if any module is absent."""
    absent = missing(modules)
    if absent:
        names = " and ".join(PACKAGES[module].name for module in absent)
        raise InputError(
            f"This needs {names}, which this Python does not have. {install_advice(absent)}."
        )


def install_advice(modules: Iterable[str]) -> str:
    """Say how to install the modules here."""
    system = this_system()
    command = install_command(modules, system)
    return f"Install with Raster > MorphoSpec > Check dependencies, or on {system} run: {command}"


def install_command(modules: Iterable[str], system: str) -> str:
    """Return the command that installs the modules on one of :data:`SYSTEMS`."""
    packages = [PACKAGES[module] for module in modules]
    in_bundle = Path(sys.base_prefix, "bin", "python3")
    return _COMMANDS[system].format(
        pinned=" ".join([*(package.name for package in packages), f"numpy=={np.__version__}"]),
        debian=" ".join(package.debian for package in packages),
        mac_python=in_bundle
        if sys.platform == "darwin"
        else "/Applications/QGIS.app/Contents/MacOS/bin/python3",
    )


def this_system() -> str:
    """Return the one of :data:`SYSTEMS` that this is."""
    signs = {
        "Flatpak": "FLATPAK_ID" in os.environ,
        "conda": Path(sys.prefix, "conda-meta").is_dir(),
        SYSTEMS[0]: os.name == "nt",
        "macOS": sys.platform == "darwin",
        "Debian or Ubuntu": Path("/etc/debian_version").exists(),
    }
    return next((system for system, holds in signs.items() if holds), SYSTEMS[-1])
