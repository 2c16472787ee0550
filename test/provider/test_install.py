"""The ways in which the plugin and the library reach a machine."""

import configparser
import os
import re
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from morphospec import core
from morphospec.test.support import coasts
from morphospec.test.support.files import ROOT, read_lines, write_raster
from morphospec.test.support.qgis_app import QgisProcess

OFFLINE = ("--quiet", "--no-index", "--no-deps", "--no-build-isolation")
CONTACTS = {key: f"given {key}" for key in ("email", "homepage", "repository", "tracker")}


def call(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def archive(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("zip")
    contacts = [f"--{key}={value}" for key, value in CONTACTS.items()]
    call(sys.executable, repository / ".ci" / "package.py", "--folder", folder, *contacts)
    (path,) = folder.iterdir()
    return path


@pytest.fixture
def image(tmp_path):
    """Return a scene, whose coast is in expected.gpkg."""
    values = coasts.generated_scene(coasts.Coast(), 64)
    path = write_raster(tmp_path / "a.tif", values, names=coasts.BANDS)
    assert core.coastline(path, tmp_path / "expected.gpkg") == 1
    return path


def assert_traced(folder):
    np.testing.assert_array_equal(
        *(read_lines(folder / f"{name}.gpkg") for name in ("coast", "expected"))
    )


def test_the_zip_in_a_clean_profile_even_without_compiling(archive, image, tmp_path):
    shutil.unpack_archive(archive, tmp_path / "plugins")
    qgis = QgisProcess(tmp_path / "profile", tmp_path / "plugins", MORPHOSPEC_JIT="0")
    done = qgis.call(
        "run", "morphospec:coastline", "--", f"INPUT={image}", f"OUTPUT={tmp_path}/coast.gpkg"
    )
    assert "Compiling is switched off" in done.stdout + done.stderr
    assert_traced(tmp_path)


def test_the_zip_has_the_manual_with_all_that_it_links_to(archive, tmp_path):
    shutil.unpack_archive(archive, tmp_path)
    pages = list(tmp_path.rglob("*.md"))
    assert len(pages) == len(list(ROOT.glob("docs/*.md"))) + 1
    for page in pages:
        for path in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / path).is_file(), (page.name, path)


@pytest.mark.cold
def test_a_clone_under_any_name_in_the_plugins_folder(repository, image, tmp_path):
    (tmp_path / "plugins").mkdir()
    call("git", "clone", repository.as_uri(), cwd=tmp_path / "plugins")
    qgis = QgisProcess(tmp_path / "profile", tmp_path / "plugins")
    qgis.call("plugins", "enable", repository.name)
    done = qgis.call(
        "run", "morphospec:coastline", "--", f"INPUT={image}", f"OUTPUT={tmp_path}/coast.gpkg"
    )
    assert "Compiling for this machine" in done.stdout, done.stderr
    assert_traced(tmp_path)


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_library_without_qgis(route, repository, image, tmp_path):
    pip, source = (sys.executable, "-m", "pip"), f"git+{repository.as_uri()}"
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site"), "MORPHOSPEC_JIT": "0"}
    if route == "wheel":
        call(*pip, "wheel", *OFFLINE, "--wheel-dir", tmp_path, repository, env=environment)
        (source,) = tmp_path.glob("morphospec-*.whl")
    options = (*OFFLINE, "--no-compile", "--target", tmp_path / "site")
    call(*pip, "install", *options, source, env=environment)
    script = f"""
import sys
sys.modules.update(dict.fromkeys(["qgis", "PyQt5"]))
from morphospec import core
[getattr(core, name) for name in core.__all__]
core.coastline({image!r}, "coast.gpkg")
core.hit_or_miss({image!r}, "dunes", "valuation.tif")
print(core.__file__)
"""
    assert call(sys.executable, "-c", script, cwd=tmp_path, env=environment).startswith(
        str(tmp_path / "site")
    )
    assert_traced(tmp_path)
    ours, installed = (
        {path.relative_to(root) for path in root.glob("core/**/*.py")}
        for root in (ROOT, tmp_path / "site" / "morphospec")
    )
    assert installed == ours


def test_the_zip_meets_the_official_repositorys_rules(archive):
    assert archive.stat().st_size < 25e6
    with zipfile.ZipFile(archive) as opened:
        for entry in opened.infolist():
            assert re.fullmatch(
                r"morphospec/(LICENSE|[\w/-]+\.(py|md|txt|json|model3|svg|png))", entry.filename
            )
            assert entry.external_attr >> 16 == 0o100644
        assert b"GNU GENERAL PUBLIC LICENSE" in opened.read("morphospec/LICENSE")
        parser = configparser.ConfigParser()
        parser.read_string(opened.read("morphospec/metadata.txt").decode())
        metadata = parser["general"]
        assert f"morphospec/{metadata['icon']}" in opened.namelist()
    assert all(metadata[key] for key in ("name", "description", "about", "author"))
    assert {key: metadata[key] for key in CONTACTS} == CONTACTS
    assert (metadata["qgisMinimumVersion"], metadata["qgisMaximumVersion"]) == ("3.22", "4.99")
    assert metadata.getboolean("hasProcessingProvider")
    assert "supportsQt6" not in metadata
    assert archive.name == f"morphospec-{metadata['version']}.zip"
    assert f'\nversion = "{metadata["version"]}"' in (ROOT / "pyproject.toml").read_text()
