"""The Python packages that stock QGIS may lack, and how to get them."""

from __future__ import annotations

import importlib.util
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .errors import InputError


class Package(NamedTuple):
    """One package under the names that installers know it by."""

    name: str
    debian: str


PACKAGES = {
    "scipy": Package("scipy", "python3-scipy"),
    "skimage": Package("scikit-image", "python3-skimage"),
    "sklearn": Package("scikit-learn", "python3-sklearn"),
    "distributed": Package("distributed", "python3-distributed"),
    "numba": Package("numba", "python3-numba"),
}


def missing(modules: Iterable[str]) -> list[str]:
    """Return the modules that are not installed, without importing any."""
    return [module for module in modules if importlib.util.find_spec(module) is None]


def require(*modules: str) -> None:
    """Raise an :class:`InputError` with the install command if any module is absent."""
    absent = missing(modules)
    if absent:
        names = " and ".join(PACKAGES[module].name for module in absent)
        raise InputError(
            f"This needs {names}, which this Python does not have. "
            f"{install_advice(absent)}, then restart QGIS."
        )


def install_advice(modules: Iterable[str]) -> str:
    """Say how to install the modules on this platform."""
    packages = [PACKAGES[module] for module in modules]
    names = " ".join(package.name for package in packages)
    # Another numpy would break GDAL's bindings, so every command pins the present one.
    pinned = f"{names} numpy=={np.__version__}"
    if "FLATPAK_ID" in os.environ:
        return f"Run: flatpak run --command=pip3 org.qgis.qgis install --user {pinned}"
    if Path(sys.prefix, "conda-meta").is_dir():
        return f"Run: conda install -c conda-forge {pinned}"
    if os.name == "nt":
        return f"In the OSGeo4W Shell, run: python -m pip install {pinned}"
    if Path("/etc/debian_version").exists():
        return "Run: sudo apt install " + " ".join(package.debian for package in packages)
    return f"With the Python that QGIS uses, run: python3 -m pip install --user {pinned}"
