"""The systems that QGIS runs on, and where each keeps its Python."""

from __future__ import annotations

import os
import shlex
import sys
from pathlib import Path

WINDOWS, MACOS, DEBIAN = "Windows (OSGeo4W Shell)", "macOS", "Debian or Ubuntu"
_INSTALLERS = {
    WINDOWS: "python -m pip install",
    MACOS: "{python} -m pip install --user",
    "Flatpak": "flatpak run --command=pip3 org.qgis.qgis install --user",
    "conda": "conda install -c conda-forge",
    # For what is too old in apt. Unlike the option, old pips ignore the variable.
    DEBIAN: "PIP_BREAK_SYSTEM_PACKAGES=1 /usr/bin/python3 -m pip install --user",
    "another Linux": "/usr/bin/python3 -m pip install --user",
}
SYSTEMS = list(_INSTALLERS)
_USUAL_BUNDLED_PYTHON = "/Applications/QGIS.app/Contents/MacOS/python"


def this_system() -> str:
    """Return the one of :data:`SYSTEMS` that this is."""
    signs = {
        "Flatpak": "FLATPAK_ID" in os.environ,
        "conda": Path(sys.prefix, "conda-meta").is_dir(),
        WINDOWS: os.name == "nt",
        MACOS: sys.platform == "darwin",
        DEBIAN: Path("/etc/debian_version").exists(),
    }
    return next((system for system, holds in signs.items() if holds), SYSTEMS[-1])


def installer_on(system: str) -> str:
    """Return the start of a command that installs Python packages for QGIS."""
    found = interpreters() if sys.platform == "darwin" else []
    python = str(found[0]) if found else _USUAL_BUNDLED_PYTHON
    return _INSTALLERS[system].format(python=shlex.quote(python))


def interpreters() -> list[Path]:
    """Return the programs that may start this Python, the likeliest first.

    Inside QGIS, ``sys.executable`` may be QGIS itself.
    """
    name = f"python{sys.version_info[0]}.{sys.version_info[1]}"
    program, prefix = Path(sys.executable or ""), Path(sys.base_prefix)
    bundles = [f for path in (program, prefix) for f in path.parents if f.suffix == ".app"]
    # From QGIS 3.44 a bundle has the first, which sets PYTHONHOME for the real one beside it.
    inner = ("Contents/MacOS/python", "Contents/MacOS/bin/python3")
    candidates = [bundle / path for bundle in bundles for path in inner]
    candidates += [program] if program.name.lower().startswith("python") else []
    candidates += [prefix / "python.exe", prefix / "bin" / name, program.parent / name]
    candidates += [prefix / "bin" / "python3"]
    return [path for path in dict.fromkeys(candidates) if path.is_file()]
