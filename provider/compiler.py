"""Compiling the kernels in the background, once for each installation."""

from __future__ import annotations

import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path

from qgis.core import Qgis, QgsApplication, QgsMessageLog
from qgis.PyQt.QtCore import QDir, QObject, QProcess, QProcessEnvironment, QTimer

from ..core.base import platforms
from ..core.base.dependencies import PACKAGES, missing, version_of
from ..core.base.errors import InputError
from ..core.base.settings import current_settings
from ..core.base.source_digests import core_digest
from . import installer

# QGIS has finished starting by then.
_DELAY_MILLISECONDS = 3000
_ROOT = Path(__file__).parents[1]
# The exit code of a Python that cannot load this one's packages.
_OTHER_PYTHON = 3
# Whatever the plugin's folder is called, the cache knows its modules by one name.
_SCRIPT = f"""
import importlib.util, pathlib, sys
if sys.implementation.cache_tag != sys.argv[1]:
    sys.exit({_OTHER_PYTHON})
spec = importlib.util.spec_from_file_location("morphospec", sys.argv[2])
sys.modules["morphospec"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["morphospec"])
importlib.import_module("morphospec.provider.package_path").use_packages(pathlib.Path(sys.argv[3]))
importlib.import_module("morphospec.core.precompile").main()
"""


class Compiler(QObject):
    """Runs `core.precompile` in another process. If QGIS exits first, the next start resumes it.

    In a thread it would hold the interpreter's lock, and QGIS would stutter.
    """

    def __init__(self) -> None:
        super().__init__()
        self._programs: list[Path] = []
        self._stamp = Path()
        self._process = QProcess(self)
        self._process.setProcessChannelMode(QProcess.ProcessChannelMode.MergedChannels)
        # Windows cannot remove a plugin's folder while a process is in it.
        self._process.setWorkingDirectory(QDir.tempPath())
        self._process.finished.connect(self._finish)
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MILLISECONDS)
        self._timer.timeout.connect(self._begin)

    def start(self) -> None:
        """Compile shortly, unless that is done for this code and these packages."""
        self.stop()
        self._timer.start()

    def stop(self) -> None:
        """End the process. The kernels that it has compiled are kept."""
        self._timer.stop()
        self._process.blockSignals(True)
        self._process.kill()
        self._process.waitForFinished()
        self._process.blockSignals(False)

    def _begin(self) -> None:
        try:
            settings = current_settings()
        except InputError:  # The first run says what is wrong with them.
            return
        if settings.precompile and settings.jit and not missing(["numba"]):
            self._stamp = _stamp()
            self._programs = [] if self._stamp.exists() else platforms.interpreters()
            self._try_next()

    def _try_next(self) -> None:
        if self._programs:
            environment = QProcessEnvironment.systemEnvironment()
            environment.insert("PYTHONPATH", os.pathsep.join(filter(None, sys.path)))
            self._process.setProcessEnvironment(environment)
            paths = str(_ROOT / "__init__.py"), str(installer.package_folder())
            arguments = ["-c", _SCRIPT, sys.implementation.cache_tag, *paths]
            self._process.start(str(self._programs.pop(0)), arguments)

    def _finish(self, code: int, status: QProcess.ExitStatus) -> None:
        output = bytes(self._process.readAll()).decode(errors="replace").strip()
        if code == _OTHER_PYTHON:
            return self._try_next()
        if code or status != QProcess.ExitStatus.NormalExit:
            output += "\nCompiling ahead failed. Each algorithm will compile on its first run."
        QgsMessageLog.logMessage(output, "MorphoSpec", Qgis.MessageLevel.Info)
        # Also after a failure, which would otherwise be repeated at every start.
        with suppress(OSError):
            self._stamp.parent.mkdir(parents=True, exist_ok=True)
            self._stamp.touch()


def _stamp() -> Path:
    """Return the file that marks this build as compiled. It is deleted with the kernels' cache."""
    build = [core_digest(), str(_ROOT), sys.version, *map(version_of, PACKAGES)]
    name = f"precompiled-{hashlib.sha256(repr(build).encode()).hexdigest()[:12]}"
    is_writable = os.access(_ROOT / "core", os.W_OK)
    usual = _ROOT / "core" / "__pycache__" if is_writable else QgsApplication.qgisSettingsDirPath()
    return Path(os.environ.get("NUMBA_CACHE_DIR") or usual, name)
