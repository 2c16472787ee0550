"""pip, run on QGIS's own Python in a process that a cancel can end."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from qgis.PyQt.QtCore import QProcess, QProcessEnvironment

from ..core.base import platforms
from ..core.base.dependencies import is_older
from ..core.base.errors import InputError
from ..core.base.progress import Progress

# The first with --dry-run and --report.
_LEAST_PIP = "22.2"
_OPTIONS = ("--only-binary", ":all:", "--no-input", "--disable-pip-version-check")
# A user's own pip settings would forbid an install into a folder.
_OVERRIDES = {"PIP_USER": "0", "PIP_REQUIRE_VIRTUALENV": "0", "PYTHONIOENCODING": "utf-8"}
# pip must see our folder last on the path, as QGIS does. PYTHONPATH could only put it first.
_WITH_FOLDER = (
    "import runpy, sys; sys.path.append(sys.argv.pop(1)); "
    "runpy.run_module('pip', run_name='__main__', alter_sys=True)"
)
_REMEDY = "Use the command for your system."


class Pip:
    """Runs pip. If QGIS's is too old, it first fetches a newer one into `scratch`.

    Parameters
    ----------
    packages
        A folder whose packages count as installed, where QGIS lacks them.
    """

    def __init__(self, packages: Path, scratch: Path, progress: Progress) -> None:
        self._packages, self._progress = packages, progress
        self._path = [os.environ.get("PYTHONPATH", "")]
        self._python = self._find_python()
        succeeded, output = self._run(self._python, ["-m", "pip", "--version"])
        if not succeeded:
            is_debian = platforms.this_system() == platforms.DEBIAN
            remedy = "Run: sudo apt install python3-pip" if is_debian else "Install it first."
            raise InputError(f"QGIS's Python has no pip. {remedy}")
        if is_older("".join(re.findall(r"(?m)^pip (\S+) from", output)), _LEAST_PIP):
            self.install(["--no-compile", "--target", scratch, f"pip>={_LEAST_PIP}"])
            self._path.insert(0, str(scratch))

    def install(self, arguments: Sequence[object]) -> None:
        """Run ``pip install``."""
        command = ["-c", _WITH_FOLDER, self._packages, "install", *_OPTIONS, *arguments]
        succeeded, output = self._run(self._python, list(map(str, command)))
        if not succeeded:
            reason = " ".join(output.splitlines()[-3:])
            raise InputError(f"pip failed: {reason} Nothing was changed. {_REMEDY}")

    def _find_python(self) -> Path:
        """Return the first program that starts, and is the same version of Python as this one."""
        for program in platforms.interpreters():
            script = "import sys; print(sys.implementation.cache_tag)"
            succeeded, output = self._run(program, ["-c", script])
            if succeeded and sys.implementation.cache_tag in output.split():
                return program
        raise InputError(f"QGIS's Python program cannot be found. {_REMEDY}")

    def _run(self, program: Path, arguments: list[str]) -> tuple[bool, str]:
        environment = QProcessEnvironment.systemEnvironment()
        variables = {**_OVERRIDES, "PYTHONPATH": os.pathsep.join(filter(None, self._path))}
        for name, value in variables.items():
            environment.insert(name, value)
        process = QProcess()
        process.setProcessEnvironment(environment)
        process.setProcessChannelMode(QProcess.ProcessChannelMode.MergedChannels)
        process.start(str(program), arguments)
        if not process.waitForStarted():
            return False, process.errorString()
        try:
            while process.state() != QProcess.ProcessState.NotRunning:
                process.waitForFinished(50)
                self._progress.check()
        finally:
            process.kill()
            process.waitForFinished()
        is_normal = process.exitStatus() == QProcess.ExitStatus.NormalExit
        output = bytes(process.readAll()).decode(errors="replace")
        return is_normal and not process.exitCode(), output
