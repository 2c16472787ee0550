"""The Python packages that stock QGIS may lack, or have in too old a version."""

from __future__ import annotations

import importlib.metadata
import importlib.util
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from . import platforms
from .errors import InputError


class Package(NamedTuple):
    """One package, under the names that installers know it by, and its least version."""

    name: str
    debian: str
    purpose: str
    is_optional: bool = False
    least: str = ""

    @property
    def requirement(self) -> str:
        """What to ask pip for."""
        return f"{self.name}>={self.least}" if self.least else self.name


PACKAGES = {
    "scipy": Package(
        "scipy",
        "python3-scipy",
        "coasts, classification, digitising and most segmentation",
        least="1.5",
    ),
    "skimage": Package(
        "scikit-image",
        "python3-skimage",
        "coastlines, objects from clicks, and reconstruction",
        least="0.18",
    ),
    "sklearn": Package(
        "scikit-learn", "python3-sklearn", "classification and k-means", least="0.23"
    ),
    "numba": Package("numba", "python3-numba", "speed", least="0.53"),
    "distributed": Package(
        "distributed", "python3-distributed", "a Dask cluster only", True, least="2021.1"
    ),
}
# These come with QGIS, and only a newer QGIS can replace them.
BUNDLED = {
    "numpy": Package("numpy", "python3-numpy", "everything", least="1.19"),
    "osgeo.gdal": Package("GDAL", "python3-gdal", "everything", least="3.2"),
    "dateutil": Package("python-dateutil", "python3-dateutil", "dates", least="2.7"),
}


def missing(modules: Iterable[str]) -> list[str]:
    """Return the modules that are absent or too old, without importing any."""
    return [module for module in modules if is_absent(module) or is_outdated(module)]


def is_absent(module: str) -> bool:
    """Say whether a module cannot be found at all."""
    return importlib.util.find_spec(module) is None


def is_outdated(module: str) -> bool:
    """Say whether a module is known to be below its least version."""
    return is_older(version_of(module), package_of(module).least)


def is_older(version: str, other: str) -> bool:
    """Say whether a release number is below another. An unknown version never is."""
    first, second = (
        [int(number) for number in re.findall(r"\d+", re.sub(r"[^\d.].*", "", text))]
        for text in (version, other)
    )
    return any(first) and [*first, *[0] * len(second)] < second


def package_of(module: str) -> Package:
    """Return what is known of a module's package."""
    return {**BUNDLED, **PACKAGES}[module]


def version_of(module: str) -> str:
    """Return a module's version without importing it, or the empty string if it is unknown."""
    loaded = getattr(sys.modules.get(module), "__version__", "")
    spec = None if loaded else importlib.util.find_spec(module)
    if spec is None or spec.origin is None:
        return str(loaded)
    # Another copy may be further along the path.
    folder = Path(spec.origin).parents[bool(spec.submodule_search_locations)]
    found = importlib.metadata.distributions(name=package_of(module).name, path=[str(folder)])
    return next((distribution.version for distribution in found), "")


def require(*modules: str) -> None:
    """Raise an :class:`InputError` with the remedy if any module is absent or too old."""
    outdated = [module for module in BUNDLED if is_outdated(module)]
    if outdated:
        raise InputError(f"This needs {describe(outdated)}. Install a newer QGIS.")
    lacking = missing(modules)
    if lacking:
        raise InputError(
            f"This needs {describe(lacking)}, which this Python does not have. "
            f"{install_advice(lacking)}."
        )


def describe(modules: Iterable[str]) -> str:
    """Name some modules' packages, with the versions wanted and found of those that are old."""
    return " and ".join(
        f"{package.name} {package.least} or later (found: {version_of(module)})"
        if is_outdated(module)
        else package.name
        for module, package in ((module, package_of(module)) for module in modules)
    )


def install_advice(modules: Iterable[str]) -> str:
    """Say how to install the modules here."""
    system = platforms.this_system()
    command = install_command(modules, system)
    return f"Install with Raster > MorphoSpec > Check dependencies, or on {system} run: {command}"


def install_command(modules: Iterable[str], system: str) -> str:
    """Return the command that installs the modules on one of :data:`.platforms.SYSTEMS`."""
    packages = {module: PACKAGES[module] for module in modules}
    if system == platforms.DEBIAN and not any(map(is_outdated, packages)):
        return "sudo apt install " + " ".join(package.debian for package in packages.values())
    # Double quotes are the ones that every shell knows.
    wanted = [f'"{p.requirement}"' if p.least else p.name for p in packages.values()]
    # Another numpy would break GDAL's bindings.
    return " ".join([platforms.installer_on(system), *wanted, f"numpy=={np.__version__}"])
