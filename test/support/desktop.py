"""The real QGIS desktop under Xvfb, and waiting for Qt."""

import os
import subprocess
import time
from pathlib import Path

from qgis.PyQt.QtTest import QTest

from .files import ROOT
from .qgis_app import enable_plugin, isolated_environment

_PROFILE = r"""processing=true
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
"""
_LAUNCHER = """
import importlib, os, sys, traceback
from qgis.PyQt.QtCore import QTimer
from qgis.utils import iface

def fail(*error):
    os.write(2, "".join(traceback.format_exception(*error)).encode())
    os._exit(1)

def launch():
    sys.excepthook = fail  # QGIS would show an error in a slot in a window, and wait.
    try:
        iface.mainWindow().setGeometry(0, 0, 1366, 768)
        getattr(importlib.import_module({module!r}), {function!r})(iface, *{arguments!r})
    except BaseException:
        fail(*sys.exc_info())
    os._exit(0)

QTimer.singleShot(500, launch)
"""


def wait_until(condition, seconds=120):
    """Run Qt's event loop until the condition holds."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        QTest.qWait(5)


def choose_in_menu(iface, title):
    (menu,) = [a.menu() for a in iface.rasterMenu().actions() if "MorphoSpec" in a.text()]
    next(action for action in menu.actions() if action.text() == title).trigger()


def on_desktop(folder, function, *arguments):
    """Call ``function(iface, *arguments)`` in a 1366x768 QGIS with the plugin; raise if it does."""
    folder = Path(folder)
    enable_plugin(folder, _PROFILE)
    (folder / "plugins").mkdir()
    (folder / "plugins" / "morphospec").symlink_to(ROOT)
    names = {"module": function.__module__, "function": function.__name__}
    (folder / "launch.py").write_text(_LAUNCHER.format(**names, arguments=[*map(str, arguments)]))
    environment = {**os.environ, **isolated_environment(folder), "QT_QPA_PLATFORM": "xcb"}
    environment.update(QGIS_PLUGINPATH=str(folder / "plugins"), PATH="/usr/bin:/bin")
    command = [
        "xvfb-run",
        "-a",
        "-s",
        "-screen 0 1366x768x24",
        "timeout",
        "300",
        "qgis",
        "--nologo",
    ]
    command += ["--noversioncheck", "--profiles-path", folder, "--code", folder / "launch.py"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
