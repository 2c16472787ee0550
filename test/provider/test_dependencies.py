"""The dependency window, and its installer with real pip on wheels that are made here."""

import importlib
import importlib.metadata
import shlex
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import numpy as np
import pytest
from qgis.PyQt.QtCore import QProcess
from qgis.PyQt.QtWidgets import QMessageBox

from morphospec.core import InputError, Progress
from morphospec.core.base import dependencies, platforms
from morphospec.provider import compiler, installer
from morphospec.provider.dependency_dialog import DependencyDialog
from morphospec.provider.package_path import _meets, use_packages
from morphospec.test.support.desktop import wait_until
from morphospec.test.support.files import ROOT
from morphospec.test.support.gestures import answering, choose, click
from morphospec.test.support.qgis_app import QgisProcess, enable_plugin, start_qgis

BUTTON = QMessageBox.StandardButton
# Another plugin, which QGIS starts after ours.
WITNESS = """
class classFactory:
    def __init__(self, iface): pass
    def unload(self): pass
    def initProcessing(self): {}
"""
WITNESS_METADATA = "[general]\nname=Witness\nqgisMinimumVersion=3.0\nqgisMaximumVersion=4.99\n"
WITNESS_METADATA += "hasProcessingProvider=yes\n"

pytestmark = pytest.mark.system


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
    monkeypatch.setattr(sys, "meta_path", sys.meta_path[:])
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
    for name in ("absentee", "helper", "bystander", "other"):
        sys.modules.pop(name, None)


def install(dialog, *answers):
    """Press the button, and return the questions asked."""
    with answering(*answers) as said:
        click(dialog.install_button)
        wait_until(lambda: not dialog.background.is_busy)
    return said


def bundle(folder, monkeypatch, **versions):
    """Give QGIS some packages of its own."""
    for name, version in versions.items():
        write_wheel(folder, name, version)
        zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl").extractall(folder / "bundle")
    monkeypatch.setenv("PYTHONPATH", str(folder / "bundle"))
    sys.path.append(str(folder / "bundle"))


def install_as_0_2_0(folder, wheels, *requirements):
    """Fill a folder with pip, and leave no record of what may go first."""
    options = ("--no-index", "--no-deps", "--find-links", wheels, "--target", folder)
    command = [sys.executable, "-m", "pip", "install", *options, *requirements]
    subprocess.run(command, check=True, capture_output=True)


def imported(*names):
    """Return the versions that any plugin would get, which the metadata must agree with."""
    for name in names:
        sys.modules.pop(name, None)
    versions = [importlib.import_module(name).__version__ for name in names]
    assert versions == [importlib.metadata.version(name) for name in names]
    return versions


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
    bundle(tmp_path, monkeypatch, absentee="0.9")
    write_wheel(tmp_path, "absentee", "1.0", "numpy")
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
    install(outdated, BUTTON.Yes, BUTTON.No)
    assert "Nothing was installed" in outdated.status.text()
    assert imported("absentee") == ["0.9"]
    del sys.modules["absentee"]
    assert "absentee 1.0 in place of 0.9" in install(outdated, BUTTON.Yes, BUTTON.Yes)[1]
    dependencies.require("absentee")
    assert importlib.import_module("absentee").__version__ == "1.0"
    assert "0.9" in (tmp_path / "bundle" / "absentee.py").read_text()


def test_an_older_package_that_is_loaded_needs_a_restart(outdated):
    importlib.import_module("absentee")
    install(outdated, BUTTON.Yes, BUTTON.Yes)
    assert "Restart QGIS to finish" in outdated.status.text()
    assert dependencies.missing(["absentee"]) == ["absentee"]


def test_what_it_installed_earlier_is_replaced_and_otherwise_hides_nothing(dialog, tmp_path):
    folder = installer.package_folder()
    for version in ("1.0", "1.1"):
        write_wheel(tmp_path, "absentee", version)
        plan = installer.plan([f"absentee>={version}"], folder, True, Progress())
        installer.install(plan, folder, Progress())
    use_packages(folder)
    assert [p.name for p in installer.package_folder().glob("*-info")] == ["absentee-1.1.dist-info"]
    assert sys.path[-1] == str(installer.package_folder())


def test_it_takes_an_earlier_release_that_runs_with_qgiss_packages(dialog, tmp_path, monkeypatch):
    bundle(tmp_path, monkeypatch, helper="1.0")
    write_wheel(tmp_path, "helper", "2.0")
    write_wheel(tmp_path, "absentee", "1.0", "helper>=1")
    write_wheel(tmp_path, "absentee", "1.5", "helper>=2")
    install(dialog, BUTTON.Yes)
    assert imported("absentee", "helper") == ["1.0", "1.0"]


@pytest.fixture
def demanding(dialog, tmp_path, monkeypatch):
    """Let the package need a newer helper than QGIS's, but not a newer bystander."""
    bundle(tmp_path, monkeypatch, helper="1.0", bystander="1.0")
    for name in ("helper", "bystander"):
        write_wheel(tmp_path, name, "2.0")
    write_wheel(tmp_path, "absentee", "1.0", "helper>=2", "bystander", "bystander>1; extra == 'a'")
    write_wheel(tmp_path, "absentee", "1.5", "helper>=2", "bystander>=2")
    return dialog


def test_only_what_is_too_old_goes_first_and_only_while_it_is(demanding, tmp_path):
    question = install(demanding, BUTTON.Yes, BUTTON.Yes)[1]
    assert "helper 2.0 in place of 1.0" in question
    assert "bystander" not in question
    assert imported("absentee", "helper", "bystander") == ["1.0", "2.0", "1.0"]
    assert "in place of QGIS's own: helper." in demanding.status.text()

    write_wheel(tmp_path, "helper", "3.0")
    zipfile.ZipFile(tmp_path / "helper-3.0-py3-none-any.whl").extractall(tmp_path / "upgrade")
    sys.path.insert(0, str(tmp_path / "upgrade"))
    use_packages(installer.package_folder())
    assert imported("helper") == ["3.0"]


def test_after_a_no_the_gaps_are_still_filled(demanding, tmp_path, monkeypatch):
    monkeypatch.setitem(dependencies.PACKAGES, "other", dependencies.Package("other", "", ""))
    write_wheel(tmp_path, "other", "1.0", "helper")
    install(demanding, BUTTON.Yes, BUTTON.No)
    assert imported("other", "helper") == ["1.0", "1.0"]
    assert dependencies.missing(["absentee"]) == ["absentee"]
    assert demanding.install_button.isEnabled()


def test_what_filled_a_gap_hides_nothing_that_comes_later(dialog, tmp_path, monkeypatch):
    write_wheel(tmp_path, "absentee", "1.0", "helper>=2")
    write_wheel(tmp_path, "helper", "2.0")
    install(dialog, BUTTON.Yes)
    bundle(tmp_path, monkeypatch, helper="1.0")
    use_packages(installer.package_folder())
    assert imported("helper") == ["1.0"]


def test_a_folder_of_0_2_0_hides_only_what_it_must(demanding, tmp_path):
    folder = installer.package_folder()
    install_as_0_2_0(folder, tmp_path, "absentee==1.0", "helper==2.0", "bystander==2.0")
    sys.path.insert(0, str(folder))
    use_packages(folder)
    assert imported("absentee", "helper", "bystander") == ["1.0", "2.0", "1.0"]


@pytest.fixture
def second_scipy(tmp_path):
    """Return a profile's folder with a scipy that QGIS has, and a Dask that it has too old."""
    qgis = QgisProcess(tmp_path / "qgis", PYTHONUSERBASE=str(tmp_path / "user"))
    own = sysconfig.get_path("purelib", "posix_user", {"userbase": tmp_path / "user"})
    profile = Path(qgis.environment["QGIS_CUSTOM_CONFIG_PATH"], "profiles", "default")
    build = f"python{sysconfig.get_python_version()}-numpy{np.__version__}"
    folder = profile / "python" / "morphospec-packages" / build
    write_wheel(tmp_path, "scipy", "99.0")
    write_wheel(tmp_path, "distributed", "2020.1")
    write_wheel(tmp_path, "distributed", "2030.1")
    install_as_0_2_0(own, tmp_path, "distributed==2020.1")
    install_as_0_2_0(folder, tmp_path, "scipy", "distributed==2030.1")
    return qgis, own, folder


@pytest.mark.skipif(sys.platform != "linux", reason="the user's site is laid out for Linux")
def test_qgis_process_and_the_compiler_get_the_same_packages(second_scipy, tmp_path, monkeypatch):
    qgis, own, folder = second_scipy
    witness = (
        "import scipy, distributed; open({!r}, 'w').write(scipy.__file__ + distributed.__file__)"
    )
    seen = tmp_path / "by qgis_process", tmp_path / "by the compiler"
    plugin = Path(qgis.environment["QGIS_PLUGINPATH"], "witness")
    plugin.mkdir()
    (plugin / "metadata.txt").write_text(WITNESS_METADATA)
    (plugin / "__init__.py").write_text(WITNESS.format(witness.format(str(seen[0]))))
    enable_plugin(qgis.environment["QGIS_CUSTOM_CONFIG_PATH"], "witness=true\n")
    done = qgis.call("list")
    assert done.returncode == 0, done.stderr

    start_qgis()
    monkeypatch.setattr(installer, "package_folder", lambda: folder)
    monkeypatch.setattr(sys, "path", [own, *sys.path])
    ending = f"; {witness.format(str(seen[1]))}"
    monkeypatch.setattr(compiler, "_SCRIPT", compiler._SCRIPT.replace(".main()", ending))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("MORPHOSPEC_PRECOMPILE", "1")
    background = compiler.Compiler()
    background._begin()
    wait_until(lambda: background._process.state() == QProcess.ProcessState.NotRunning)
    for path in seen:
        assert path.read_text().count(str(folder)) == 1
        assert path.read_text().endswith(str(folder / "distributed.py"))


@pytest.mark.parametrize(
    ("requirement", "met"),
    [
        ("a", "0.9 1.0 1.0.3 1.10"),
        ("a>=1.0", "1.0 1.0.3 1.10"),
        ("a (<1.1,>=1.0.0dev0)", "1.0 1.0.3"),
        ("a!=1.0.*,>0.9", "1.10"),
        ("a==1.0.0", "1.0"),
        ("a~=1.0.1", "1.0.3"),
        ("a<=1", "0.9 1.0"),
    ],
)
def test_which_versions_meet_a_requirement(requirement, met):
    assert [v for v in ("0.9", "1.0", "1.0.3", "1.10") if _meets(v, requirement)] == met.split()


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
