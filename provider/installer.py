"""Installing missing packages into a folder of the QGIS profile, leaving QGIS's own alone."""

from __future__ import annotations

import contextlib
import json
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from qgis.core import QgsApplication

from ..core.base.dependencies import PACKAGES, missing, version_of
from ..core.base.errors import InputError
from ..core.base.progress import Progress
from .package_path import canonical, going_first, packages_in, qgis_version, record_agreement
from .pip import Pip


class InstallPlan(NamedTuple):
    """What an install would do.

    Attributes
    ----------
    versions
        The version of each package to fetch, by name.
    hidden
        QGIS's own version of each package that a fetched one would replace in this profile.
    """

    versions: dict[str, str]
    hidden: dict[str, str]


def package_folder() -> Path:
    """Return the profile's folder of packages for this version of Python and numpy."""
    build = f"python{sys.version_info[0]}.{sys.version_info[1]}-numpy{np.__version__}"
    return Path(QgsApplication.qgisSettingsDirPath(), "python", "morphospec-packages", build)


def plan(
    requirements: Sequence[str], folder: Path, may_hide: bool, progress: Progress
) -> InstallPlan:
    """Work out what to fetch, preferring releases that run with the packages that QGIS has.

    Unless `may_hide`, a requirement is left out if it cannot be met with QGIS's packages.
    """
    with _pip_for(folder, progress) as (pip, scratch):
        if not may_hide:
            requirements = [
                each for each in requirements if not _plan(pip, scratch, [each], folder).hidden
            ]
        found = _plan(pip, scratch, requirements, folder) if requirements else InstallPlan({}, {})
    if not may_hide and (found.hidden or not requirements):
        raise InputError("Nothing was installed, since it cannot run with QGIS's own packages.")
    return found


def install(agreed: InstallPlan, folder: Path, progress: Progress) -> list[str]:
    """Fetch the packages of a plan that the user has agreed to, and list them."""
    there = {name: found.version for name, found in packages_in(folder).items()}
    wanted = [f"{name}=={v}" for name, v in agreed.versions.items() if there.get(name) != v]
    with _pip_for(folder, progress) as (pip, scratch):
        staged = scratch / "new"
        if wanted:
            # With --target pip would ignore what is present and fetch its own numpy.
            pip.install(["--no-deps", "--target", staged, *wanted])
        record_agreement(folder, agreed.hidden)
        if wanted:
            _move_in(staged, folder)
    return wanted


@contextlib.contextmanager
def _pip_for(folder: Path, progress: Progress) -> Iterator[tuple[Pip, Path]]:
    """Yield pip, and a temporary folder beside ours."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as temporary:
            yield Pip(folder, Path(temporary, "pip"), progress), Path(temporary)
    except OSError as error:
        raise InputError(
            f"Cannot install into {folder}: {error}. Use the command for your system."
        ) from error


def _plan(pip: Pip, scratch: Path, requirements: Sequence[str], folder: Path) -> InstallPlan:
    def resolve(pins: dict[str, str]) -> InstallPlan:
        constraints, report = scratch / "pins.txt", scratch / "plan.json"
        constraints.write_text("".join(f"{name}=={version}\n" for name, version in pins.items()))
        pip.install(["--dry-run", "--report", report, "--constraint", constraints, *requirements])
        planned = (entry["metadata"] for entry in json.loads(report.read_text("utf-8"))["install"])
        versions = {canonical(entry["name"]): entry["version"] for entry in planned}
        versions.pop("numpy", None)
        theirs = {name: qgis_version(name, folder) for name in versions if name not in first}
        return InstallPlan(versions, {name: own for name, own in theirs.items() if own is not None})

    usable = [module for module in PACKAGES if version_of(module) and not missing([module])]
    pins = {"numpy": np.__version__, **{PACKAGES[m].name: version_of(m) for m in usable}}
    first, tried = going_first(folder), set[str]()
    best = resolve(pins)
    # pip takes the newest release, though an earlier one may run with what QGIS has.
    while untried := sorted(best.hidden.keys() - tried):
        tried.add(untried[0])
        stricter = {**pins, untried[0]: best.hidden[untried[0]]}
        with contextlib.suppress(InputError):
            best, pins = resolve(stricter), stricter
    return best


def _move_in(staged: Path, folder: Path) -> None:
    """Put packages in place of their earlier versions, whose files must not mix with them."""
    names = {new.name.partition("-")[0].lower() for new in staged.iterdir()} - {"bin"}
    for earlier in list(folder.iterdir()):
        if earlier.is_dir() and earlier.name.partition("-")[0].lower() in names:
            shutil.rmtree(earlier)
    # On Windows, files that were moved would keep the owner-only permissions of a temporary folder.
    shutil.copytree(staged, folder, dirs_exist_ok=True)
