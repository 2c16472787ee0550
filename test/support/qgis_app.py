"""Real QGIS, in this process or as ``qgis_process``, in a profile of its own."""

import atexit
import functools
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from .files import ROOT


def isolated_environment(folder):
    """Return the variables that keep QGIS and Qt out of the user's own profile."""
    names = ("QGIS_CUSTOM_CONFIG_PATH", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_CACHE_HOME")
    folders = {name: Path(folder, name.lower()) for name in (*names, "XDG_RUNTIME_DIR")}
    for path in folders.values():
        path.mkdir(0o700, parents=True, exist_ok=True)
    # Each desktop would start to compile all that the tests compile anyway.
    fixed = {"QT_QPA_PLATFORM": "offscreen", "MORPHOSPEC_PRECOMPILE": "0"}
    return {**fixed, **{name: str(path) for name, path in folders.items()}}


def enable_plugin(profiles, more=""):
    """Write the settings of a default profile, with more lines after the list of plugins."""
    for name in ("QGIS3.ini", "QGIS4.ini"):
        settings = Path(profiles, "profiles", "default", "QGIS", name)
        settings.parent.mkdir(parents=True, exist_ok=True)
        settings.write_text(f"[PythonPlugins]\nmorphospec=true\n{more}")


@functools.cache
def start_qgis():
    """Start QGIS once, with Processing and the plugin loaded."""
    folder = tempfile.mkdtemp(prefix="qgis-profile-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ.update(isolated_environment(folder))

    from qgis.analysis import QgsNativeAlgorithms
    from qgis.core import QgsApplication

    application = QgsApplication([], True, folder)
    application.initQgis()
    sys.path.append(str(Path(QgsApplication.pkgDataPath(), "python", "plugins")))
    from processing.core.Processing import Processing

    import morphospec

    Processing.initialize()
    registry = application.processingRegistry()
    if registry.providerById("native") is None:
        registry.addProvider(QgsNativeAlgorithms(registry))
    plugin = morphospec.classFactory(None)
    plugin.initProcessing()
    return application, plugin


def run(algorithm, feedback=None, **parameters):
    """Run one of our algorithms as ``processing.run`` does."""
    start_qgis()
    import processing

    parameters = {
        name: str(value) if isinstance(value, Path) else value for name, value in parameters.items()
    }
    return processing.run(f"morphospec:{algorithm}", parameters, feedback=feedback)


class QgisProcess:
    """The ``qgis_process`` command, with the plugin enabled in a profile under `folder`."""

    def __init__(self, folder, plugins=None, **variables):
        if plugins is None:
            plugins = Path(folder, "plugins")
            plugins.mkdir(parents=True, exist_ok=True)
            if not (plugins / "morphospec").exists():
                (plugins / "morphospec").symlink_to(ROOT)
        self.environment = {**os.environ, **isolated_environment(folder), **variables}
        self.environment["QGIS_PLUGINPATH"] = str(plugins)
        self.environment.pop("PYTHONPATH", None)
        # QGIS takes its standard library from the first python3 on the path.
        self.environment["PATH"] = "/usr/bin:" + os.environ["PATH"]
        # Debian 12's wrapper script passes an option that its own QGIS does not know.
        self.command = shutil.which("qgis_process.bin") or "qgis_process"
        # What "plugins enable" would write, without the seconds that QGIS takes to start.
        enable_plugin(self.environment["QGIS_CUSTOM_CONFIG_PATH"])

    def call(self, *arguments):
        command = [self.command, *map(str, arguments)]
        return subprocess.run(command, env=self.environment, capture_output=True, text=True)

    def run(self, algorithm, **parameters):
        """Run one of ours or a model file; return the results, or raise what QGIS printed."""
        pairs = [f"{name}={value}" for name, value in parameters.items()]
        target = algorithm if isinstance(algorithm, Path) else f"morphospec:{algorithm}"
        done = self.call("--json", "run", target, "--", *pairs)
        if done.returncode:
            raise RuntimeError(done.stderr.strip() or done.stdout)
        return json.loads(done.stdout)["results"]
