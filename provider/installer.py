"""Installing missing packages into a folder of the QGIS profile, leaving QGIS's own alone."""

from __future__ import annotations

import importlib
import json
import shutil
import sys
import tempfile
from collections.abc import Sequence
from importlib.metadata import distributions
from pathlib import Path

import numpy as np
from qgis.core import QgsApplication

from ..core.dependencies import PACKAGES, is_older, missing, version_of
from ..core.errors import InputError
from ..core.progress import Progress
from .pip import Pip


def package_folder() -> Path:
    """Return the folder, which is not shared between builds that need different binaries."""
    build = f"python{sys.version_info[0]}.{sys.version_info[1]}-numpy{np.__version__}"
    return Path(QgsApplication.qgisSettingsDirPath(), "python", "morphospec-packages", build)


def use_package_folder() -> None:
    """Let Python find what was installed there: last, unless it stands in for something older."""
    folder = package_folder()
    importlib.invalidate_caches()
    if not folder.is_dir():
        return
    others = [entry for entry in sys.path if entry != str(folder)]
    supersedes = any(
        is_older(theirs.version, ours.version)
        for ours in distributions(path=[str(folder)])
        for theirs in distributions(name=ours.metadata["Name"], path=others)
    )
    sys.path[:] = [str(folder), *others] if supersedes else [*others, str(folder)]


def install(requirements: Sequence[str], folder: Path, progress: Progress) -> list[str]:
    """Install packages, and whatever they need that is absent or too old; return all those."""
    preparing, resolving, fetching = progress.split(1, 1, 4)
    usable = [module for module in PACKAGES if version_of(module) and not missing([module])]
    present = {"numpy": np.__version__, **{PACKAGES[m].name: version_of(m) for m in usable}}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as temporary:
            pins, plan, staged = (
                Path(temporary, name) for name in ("pins.txt", "plan.json", "new")
            )
            pins.write_text("".join(f"{name}=={version}\n" for name, version in present.items()))
            pip = Pip(folder, Path(temporary, "pip"), preparing)
            # With --target pip would ignore what is present and fetch its own numpy, so the
            # list is worked out first and then installed as it stands.
            options = ["--dry-run", "--report", plan, "--constraint", pins]
            pip.install([*options, *requirements], resolving)
            planned = [
                entry["metadata"] for entry in json.loads(plan.read_text("utf-8"))["install"]
            ]
            wanted = [
                f"{p['name']}=={p['version']}" for p in planned if p["name"].lower() != "numpy"
            ]
            if wanted:
                pip.install(["--no-deps", "--target", staged, *wanted], fetching)
                _move_in(staged, folder)
    except OSError as error:
        raise InputError(
            f"Cannot install into {folder}: {error}. Use the command for your system."
        ) from error
    return wanted


def _move_in(staged: Path, folder: Path) -> None:
    """Put packages in place of their earlier versions, whose files must not mix with them."""
    names = {new.name.partition("-")[0].lower() for new in staged.iterdir()} - {"bin"}
    for earlier in list(folder.iterdir()):
        if earlier.is_dir() and earlier.name.partition("-")[0].lower() in names:
            shutil.rmtree(earlier)
    # On Windows, files that were moved would keep the owner-only permissions of a temporary folder.
    shutil.copytree(staged, folder, dirs_exist_ok=True)
