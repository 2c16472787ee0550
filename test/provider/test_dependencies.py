"""The dependency window, and its installer with real pip on wheels that are made here."""

import sys
import zipfile

import numpy as np
import pytest
from qgis.PyQt.QtWidgets import QMessageBox

from morphospec.core import dependencies
from morphospec.provider import installer
from morphospec.provider.dependency_dialog import DependencyDialog
from morphospec.test.support.desktop import wait_until
from morphospec.test.support.gestures import answering, choose, click
from morphospec.test.support.qgis_app import start_qgis

BUTTON = QMessageBox.StandardButton


def write_wheel(folder, name, version, *requirements):
    info = f"{name}-{version}.dist-info"
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
        lines = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}"]
        wheel.writestr(
            f"{info}/METADATA", "\n".join(lines + [f"Requires-Dist: {r}" for r in requirements])
        )
        wheel.writestr(
            f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any"
        )
        wheel.writestr(f"{info}/RECORD", "")
        wheel.writestr(f"{name}.py", "")


@pytest.fixture
def dialog(tmp_path, monkeypatch):
    """Return the window of a plugin that lacks one package, which pip finds only in a folder."""
    start_qgis()
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))
    monkeypatch.setattr(sys, "path", sys.path[:])
    monkeypatch.setattr(installer, "package_folder", lambda: tmp_path / "profile" / "packages")
    monkeypatch.setitem(
        dependencies.PACKAGES,
        "absentee",
        dependencies.Package("absentee", "python3-absentee", "this test"),
    )
    write_wheel(tmp_path, "numpy", "99.0")
    write_wheel(tmp_path, "absentee", "2.0", "numpy>=99")
    dialog = DependencyDialog()
    dialog.present()
    yield dialog
    dialog.close()


def install(dialog, answer):
    with answering(answer):
        click(dialog.install_button)
    wait_until(lambda: not dialog.background.is_busy)


def test_it_shows_what_is_found_and_each_systems_command(dialog):
    assert f"<td>{np.__version__}</td>" in dialog.table.text()
    assert "<td>absentee</td><td><b>missing</b></td>" in dialog.table.text()
    for system in dependencies.SYSTEMS:
        choose(dialog.system, system)
        ending = "python3-absentee" if "Debian" in system else f" absentee numpy=={np.__version__}"
        assert dialog.command.text().endswith(ending)


def test_once_agreed_it_installs_the_version_that_suits_the_present_numpy(dialog, tmp_path):
    write_wheel(tmp_path, "absentee", "1.0", "numpy", "absentee_helper")
    write_wheel(tmp_path, "absentee_helper", "1.0")
    install(dialog, BUTTON.No)
    assert not (tmp_path / "profile").exists()
    install(dialog, BUTTON.Yes)
    assert sorted(path.name for path in installer.package_folder().glob("*.py")) == [
        "absentee.py",
        "absentee_helper.py",
    ]
    assert "<td>absentee</td><td>1.0</td>" in dialog.table.text()
    assert not dialog.install_button.isEnabled()


def test_it_would_rather_fail_than_replace_numpy(dialog):
    install(dialog, BUTTON.Yes)
    assert "pip failed" in dialog.status.text()
    assert not list(installer.package_folder().iterdir())
    assert dialog.install_button.isEnabled()
