"""Fixtures for all tests."""

import gc
import shutil
import subprocess
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import pytest

if "morphospec" not in sys.modules:
    # The checkout is imported as morphospec, whatever its folder is called.
    spec = spec_from_file_location("morphospec", Path(__file__).parents[1] / "__init__.py")
    sys.modules["morphospec"] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules["morphospec"])

from morphospec.core.base import settings
from morphospec.core.base.progress import Progress
from morphospec.test.support.files import DATA, ROOT

# With QGIS, numba and thousands of tests loaded, the default collects far too often.
gc.set_threshold(50_000, 20, 20)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the tests that drive other programs: the desktop, a Dask cluster or pip."""
    for item in items:
        is_desktop = item.get_closest_marker("desktop") is not None
        if is_desktop and not shutil.which("xvfb-run"):
            item.add_marker(pytest.mark.skip(reason="needs Xvfb"))
        if is_desktop or {"archive", "cluster", "repository"} & set(item.fixturenames):
            item.add_marker(pytest.mark.system)


@pytest.fixture(autouse=True)
def _default_settings(monkeypatch):
    for name in ("MEMORY_MB", "THREADS", "DASK", "SCRATCH"):
        monkeypatch.delenv(f"MORPHOSPEC_{name}", raising=False)
    yield
    settings.configure(settings.Settings())


@pytest.fixture
def limit():
    """Set resource limits for the rest of the test."""
    return lambda **limits: settings.configure(settings.Settings(**limits))


@pytest.fixture
def data():
    if not DATA.is_dir():
        pytest.skip("the real scenes are absent; MORPHOSPEC_DATA names their folder")
    return DATA


@pytest.fixture
def cases(data):
    if not (data.parent / "cases").is_dir():
        pytest.skip("the cases that lie beside the real scenes are absent")
    return data.parent / "cases"


@pytest.fixture
def log():
    """Return a Progress that keeps what it is told."""
    infos, warnings, fractions = [], [], []
    progress = Progress(
        on_info=infos.append, on_warning=warnings.append, on_fraction=fractions.append
    )
    progress.infos, progress.warnings, progress.fractions = infos, warnings, fractions
    return progress


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Return a Dask cluster of one worker."""
    pytest.importorskip("distributed")
    from morphospec.test.support.cluster import LocalCluster

    local = LocalCluster(tmp_path_factory.mktemp("cluster"))
    try:
        local.add_worker()
        yield local
    finally:
        for process in local.processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="session")
def repository(tmp_path_factory):
    """Return a repository of the files as they are now, committed or not."""
    folder = tmp_path_factory.mktemp("origin") / "MorphoSpec-main"
    ignored = [line.strip("/") for line in (ROOT / ".gitignore").read_text().split()]
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".git", *ignored))
    identity = ("-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false")
    for command in (("init",), ("add", "."), (*identity, "commit", "-m", "All")):
        subprocess.run(["git", *command], cwd=folder, check=True, capture_output=True)
    return folder
