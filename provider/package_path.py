"""Letting Python find the packages in our folder, while QGIS's own stay in use wherever they can.

The folder is last on the path, so it only fills gaps. A package in it goes first only if the user
agreed to that, and only for as long as QGIS's version does not meet a requirement. Nothing here
needs QGIS, since the compiler's process uses it too.
"""

from __future__ import annotations

import importlib
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from importlib.machinery import ModuleSpec, PathFinder
from importlib.metadata import Distribution, DistributionFinder, distributions
from pathlib import Path

from ..core.base.dependencies import PACKAGES, is_older

# The packages that may go first. Release 0.2.0 wrote no such file, and asked for all at once.
_AGREED = "agreed.txt"


def use_packages(folder: Path) -> None:
    """Make a folder's packages importable. Call it again after an install."""
    importlib.invalidate_caches()
    # By name, since a reload of the plugin makes the class anew.
    sys.meta_path[:] = [f for f in sys.meta_path if type(f).__module__ != __name__]
    if folder.is_dir():
        sys.path[:] = [*_path_without(folder), str(folder)]
        if first := going_first(folder):
            sys.meta_path.insert(0, _PriorityFinder(folder, first))


def going_first(folder: Path) -> dict[str, Distribution]:
    """Return the packages in the folder that are to be used in place of QGIS's own, by name."""
    ours, record = packages_in(folder), folder / _AGREED
    agreed = record.read_text("utf-8").split() if record.exists() else list(ours)
    used: set[str] = set()
    first = {}
    # Follow only the requirements of copies that are used, not of those that QGIS's own replace.
    waiting = [package.requirement for package in PACKAGES.values()]
    while waiting:
        requirement, _, marker = waiting.pop().partition(";")
        name = canonical(requirement)
        if name not in ours or name in used or "extra" in marker:
            continue
        theirs = qgis_version(name, folder)
        if theirs is not None:
            if name not in agreed or _meets(theirs, requirement):
                continue
            first[name] = ours[name]
        used.add(name)
        waiting += ours[name].requires or []
    return first


def record_agreement(folder: Path, names: Iterable[str]) -> None:
    """Let some more packages go first, beside those that do."""
    agreed = sorted({*going_first(folder), *names})
    (folder / _AGREED).write_text("".join(f"{name}\n" for name in agreed), "utf-8")


def packages_in(folder: Path) -> dict[str, Distribution]:
    """Return what is installed in a folder, by name."""
    return {canonical(found.metadata["Name"]): found for found in distributions(path=[str(folder)])}


def qgis_version(name: str, folder: Path) -> str | None:
    """Return the version of a package that QGIS has without our folder, if any."""
    found = distributions(name=name.replace("-", "_"), path=_path_without(folder))
    return next((distribution.version for distribution in found), None)


def canonical(requirement: str) -> str:
    """Return the name that a requirement starts with, as PEP 503 spells it."""
    return re.sub(r"[-_.]+", "-", re.split(r"[^\w.-]", requirement.strip())[0]).lower()


def _path_without(folder: Path) -> list[str]:
    return [entry for entry in sys.path if entry != str(folder)]


def _meets(version: str, requirement: str) -> bool:
    """Compare release numbers. QGIS may lack `packaging`, or have one that must not be loaded."""
    for operator, bound in re.findall(r"([<>=!~]=|[<>])\s*([\w.*]+)", requirement):
        is_below, is_above = is_older(version, bound), is_older(bound, version)
        is_equal = not is_below and not is_above
        if bound.endswith("*"):
            is_equal = f"{version}.".startswith(bound[:-1])
        verdicts = {
            "<": is_below,
            "<=": not is_above,
            "==": is_equal,
            "!=": not is_equal,
            ">=": not is_below,
            ">": is_above,
            "~=": not is_below and version.startswith(f"{bound.rpartition('.')[0]}."),
        }
        if not verdicts[operator]:
            return False
    return True


class _PriorityFinder(DistributionFinder):
    """Finds some of a folder's packages, and their metadata, before the path is searched."""

    def __init__(self, folder: Path, packages: dict[str, Distribution]) -> None:
        self._folder, self._packages = str(folder), packages
        records = "\n".join(package.read_text("RECORD") or "" for package in packages.values())
        self._modules = set(re.findall(r"(?m)^(\w+)(?:/|[\w.-]*\.(?:py|so|pyd),)", records))

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: object = None
    ) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [self._folder]) if name in self._modules else None

    def find_distributions(
        self, context: DistributionFinder.Context | None = None
    ) -> Iterator[Distribution]:
        if context is not None and context.name and self._folder in context.path:
            name = canonical(context.name)
            if name in self._packages:
                yield self._packages[name]
