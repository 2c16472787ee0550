"""Installing missing packages into a folder of the QGIS profile, leaving QGIS's own alone."""

from __future__ import annotations

import importlib
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QProcess, QProcessEnvironment

from ..core.dependencies import PACKAGES, version_of
from ..core.errors import InputError
from ..core.progress import Progress


def package_folder() -> Path:
    """Return the folder, which is not shared between builds that need different binaries."""
    build = f"python{sys.version_info[0]}.{sys.version_info[1]}-numpy{np.__version__}"
    return Path(QgsApplication.qgisSettingsDirPath(), "python", "morphospec-packages", build)


def use_package_folder() -> None:
    """Let Python find what was installed there. It comes last, so it hides nothing of QGIS."""
    folder = package_folder()
    if folder.is_dir() and str(folder) not in sys.path:
        sys.path.append(str(folder))
    importlib.invalidate_caches()


def install(names: Sequence[str], folder: Path, progress: Progress) -> list[str]:
    """Install packages and whatever they need that is absent; return what was installed."""
    resolving, fetching = progress.split(1, 3)
    present = {"numpy": np.__version__}
    present |= {p.name: version_of(module) for module, p in PACKAGES.items() if version_of(module)}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as temporary:
            pins, plan, staged = (
                Path(temporary, name) for name in ("pins.txt", "plan.json", "new")
            )
            pins.write_text("".join(f"{name}=={version}\n" for name, version in present.items()))
            # With --target pip would ignore what is present and fetch its own numpy, so the
            # list is worked out first and then installed as it stands.
            _pip(["--dry-run", "--report", plan, "--constraint", pins, *names], folder, resolving)
            planned = [
                entry["metadata"] for entry in json.loads(plan.read_text("utf-8"))["install"]
            ]
            wanted = [
                f"{p['name']}=={p['version']}" for p in planned if p["name"].lower() != "numpy"
            ]
            if wanted:
                _pip(["--no-deps", "--target", staged, *wanted], folder, fetching)
                shutil.copytree(staged, folder, dirs_exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot install into {folder}: {error}. Use the command for your system."
        ) from error
    return wanted


def _pip(arguments: Sequence[object], folder: Path, progress: Progress) -> None:
    options = ["--only-binary", ":all:", "--no-input", "--disable-pip-version-check"]
    search_path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(folder)]))
    environment = QProcessEnvironment.systemEnvironment()
    environment.insert("PYTHONPATH", search_path)
    pip = QProcess()
    pip.setProcessEnvironment(environment)
    pip.setProcessChannelMode(QProcess.ProcessChannelMode.MergedChannels)
    pip.start(_python(), ["-m", "pip", "install", *options, *map(str, arguments)])
    if not pip.waitForStarted():
        raise OSError(pip.errorString())
    try:
        while pip.state() != QProcess.ProcessState.NotRunning:
            pip.waitForFinished(50)
            progress.check()
    finally:
        pip.kill()
        pip.waitForFinished()
    if pip.exitCode() or pip.exitStatus() != QProcess.ExitStatus.NormalExit:
        reason = " ".join(bytes(pip.readAll()).decode(errors="replace").splitlines()[-3:])
        raise InputError(
            f"pip failed: {reason} Nothing was changed. Use the command for your system."
        )
    progress.advance_to(1)


def _python() -> str:
    """Return QGIS's interpreter. Inside QGIS, ``sys.executable`` may be QGIS itself."""
    name = f"python{sys.version_info[0]}.{sys.version_info[1]}"
    program, prefix = Path(sys.executable), Path(sys.base_prefix)
    candidates = [program] if program.name.lower().startswith("python") else []
    candidates += [
        prefix / "python.exe",
        prefix / "bin" / name,
        program.with_name(name),
        program.parent / "bin" / "python3",
    ]
    for candidate in candidates:
        if candidate.is_file():
            return str(candidate)
    raise InputError("QGIS's Python program cannot be found. Use the command for your system.")
