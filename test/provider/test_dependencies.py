"""The dependency window, and its installer with real pip on wheels that are made here."""

import importlib
import shlex
import sys
import sysconfig
import zipfile

import numpy as np
import pytest
from qgis.PyQt.QtWidgets import QMessageBox

from morphospec.core import InputError, Progress, dependencies, platforms
from morphospec.provider import installer
from morphospec.provider.dependency_dialog import DependencyDialog
from morphospec.test.support.desktop import wait_until
from morphospec.test.support.files import ROOT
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
        wheel.writestr(f"{name}.py", f"__version__ = {version!r}")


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
    sys.modules.pop("absentee", None)


def install(dialog, answer):
    with answering(answer):
        click(dialog.install_button)
    wait_until(lambda: not dialog.background.is_busy)


def test_it_shows_what_is_found_and_each_systems_command(dialog):
    assert f"<td>{np.__version__}</td>" in dialog.table.text()
    assert "<td>absentee</td><td><b>missing</b></td>" in dialog.table.text()
    for system in platforms.SYSTEMS:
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


@pytest.fixture
def outdated(dialog, tmp_path, monkeypatch):
    """Give QGIS version 0.9 of the package, of which 1.0 is the least that will do."""
    write_wheel(tmp_path, "absentee", "0.9")
    write_wheel(tmp_path, "absentee", "1.0", "numpy")
    zipfile.ZipFile(tmp_path / "absentee-0.9-py3-none-any.whl").extractall(tmp_path / "bundle")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "bundle"))
    sys.path.append(str(tmp_path / "bundle"))
    package = dependencies.PACKAGES["absentee"]._replace(least="1.0")
    monkeypatch.setitem(dependencies.PACKAGES, "absentee", package)
    dialog.present()
    return dialog


def test_an_older_package_counts_as_missing_and_is_passed_over(outdated, tmp_path):
    assert "<b>0.9, too old</b></td><td>1.0</td>" in outdated.table.text()
    with pytest.raises(InputError, match=r"absentee 1.0 or later \(found: 0.9\)"):
        dependencies.require("absentee")
    for system in platforms.SYSTEMS:
        choose(outdated.system, system)
        assert shlex.split(outdated.command.text())[-2] == "absentee>=1.0"
    install(outdated, BUTTON.Yes)
    dependencies.require("absentee")
    assert importlib.import_module("absentee").__version__ == "1.0"
    assert "0.9" in (tmp_path / "bundle" / "absentee.py").read_text()


def test_an_older_package_that_is_loaded_needs_a_restart(outdated):
    importlib.import_module("absentee")
    install(outdated, BUTTON.Yes)
    assert "Restart QGIS to finish" in outdated.status.text()
    assert dependencies.missing(["absentee"]) == ["absentee"]


def test_what_it_installed_earlier_is_replaced_and_otherwise_hides_nothing(dialog, tmp_path):
    for version in ("1.0", "1.1"):
        write_wheel(tmp_path, "absentee", version)
        installer.install([f"absentee>={version}"], installer.package_folder(), Progress())
    installer.use_package_folder()
    assert [p.name for p in installer.package_folder().glob("*-info")] == ["absentee-1.1.dist-info"]
    assert sys.path[-1] == str(installer.package_folder())


@pytest.mark.skipif(sys.version_info >= (3, 12), reason="those versions of pip cannot run here")
@pytest.mark.parametrize("version", ["21.1.1", "22.0.2"], ids=["older macOS", "Ubuntu 22.04"])
def test_a_pip_that_cannot_plan_is_helped_by_a_newer_one(dialog, tmp_path, monkeypatch, version):
    old_pip = ROOT / ".build" / f"pip-{version}"
    if not old_pip.exists():
        pytest.skip("make test fetches the old versions of pip")
    monkeypatch.setenv("PYTHONPATH", str(old_pip))
    monkeypatch.setenv("PIP_FIND_LINKS", f"{tmp_path} {sysconfig.get_config_var('WHEEL_PKG_DIR')}")
    monkeypatch.setenv("PIP_USER", "1")
    write_wheel(tmp_path, "absentee", "1.0", "numpy")
    install(dialog, BUTTON.Yes)
    assert "Installed absentee==1.0." in dialog.status.text()
    assert not list(installer.package_folder().parent.rglob("pip*"))


@pytest.mark.skipif(sys.platform != "linux", reason="the bundles are made of shell scripts")
@pytest.mark.parametrize("working", ["python", "bin/python3"], ids=["from 3.44", "older"])
def test_it_finds_the_python_that_works_in_a_macos_bundle(dialog, tmp_path, monkeypatch, working):
    programs = tmp_path / "QGIS 4.app" / "Contents" / "MacOS"
    (programs / "bin").mkdir(parents=True)
    bare = f"python{sys.version_info[0]}.{sys.version_info[1]}"
    scripts = {"QGIS": "exit 1", bare: "exit 1", working: f'exec {sys.executable} "$@"'}
    for name, script in scripts.items():
        (programs / name).write_text(f"#!/bin/sh\n{script}\n")
        (programs / name).chmod(0o755)
    write_wheel(tmp_path, "absentee", "1.0", "numpy")
    monkeypatch.setattr(sys, "executable", str(programs / "QGIS"))
    monkeypatch.setattr(sys, "base_prefix", str(programs.with_name("Frameworks")))
    install(dialog, BUTTON.Yes)
    assert "Installed absentee==1.0." in dialog.status.text()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "darwin")
        command = dependencies.install_command(["absentee"], platforms.MACOS)
    assert shlex.split(command)[0] == str(programs / working)
