"""What a killed run leaves behind, and what an input that changes does to a run."""

import os
import signal
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from morphospec import core
from morphospec.core.runner.workspace import Workspace
from morphospec.test.support.files import link_package, read_raster, write_raster

IMAGE = np.random.default_rng(0).random((2, 300, 300))
WAITING = """
import sys
from morphospec.core.runner.workspace import Workspace
with Workspace() as work:
    work.output(sys.argv[1]).write_text("new")
    work.temporary_file().write_text("scratch")
    print(flush=True)
    input()
"""
# It sends itself a signal after the earlier file has been set aside.
LANDING = """
import os, sys
from morphospec.core.runner import staging
rename = staging._rename
staging._rename = lambda *move: (rename(*move), os.kill(os.getpid(), int(sys.argv[2])))
with staging.Staging() as run:
    run.stage(sys.argv[1]).write_text("new")
    run.commit()
"""
on_posix = pytest.mark.skipif(os.name == "nt", reason="Windows has no signals to catch")


@pytest.fixture
def start(tmp_path, tmp_path_factory, monkeypatch):
    """Return a function that starts a run which replaces a.txt, with its scratch files beside."""
    monkeypatch.setenv("MORPHOSPEC_SCRATCH", str(tmp_path))
    (tmp_path / "a.txt").write_text("earlier")
    folder = link_package(tmp_path_factory.mktemp("package"))

    def start(script, *more):
        command = [sys.executable, "-c", script, str(tmp_path / "a.txt"), *more]
        return subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    return start


def texts(folder):
    return {path.name: path.is_file() and path.read_text() for path in folder.iterdir()}


def next_run(folder):
    with Workspace() as work:
        work.output(folder / "b.txt").write_text("next")


@on_posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_run_that_is_told_to_stop_leaves_nothing(start, tmp_path, name):
    with start(WAITING) as process:
        process.stdout.readline()
        process.send_signal(getattr(signal, name))
        assert process.wait() == -getattr(signal, name)
    assert texts(tmp_path) == {"a.txt": "earlier"}


def test_the_next_run_clears_up_after_a_killed_one_but_not_after_a_live_one(start, tmp_path):
    (tmp_path / "morphospec-deadbeef").mkdir()  # Somebody's own.
    with start(WAITING) as process:
        process.stdout.readline()
        next_run(tmp_path)
        assert len(texts(tmp_path)) == 5
        process.kill()
    next_run(tmp_path)
    assert texts(tmp_path) == {"a.txt": "earlier", "b.txt": "next", "morphospec-deadbeef": False}


@on_posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_a_landing_that_has_begun_is_finished(start, tmp_path, name):
    with start(LANDING, str(getattr(signal, name).value)) as process:
        assert process.wait() == -getattr(signal, name)
    assert (tmp_path / "a.txt").exists() == (name == "SIGTERM")
    next_run(tmp_path)
    assert texts(tmp_path) == {"a.txt": "new", "b.txt": "next"}


@pytest.mark.parametrize("handler", [signal.SIG_DFL, print])
def test_the_programs_own_handler_is_as_it_was(tmp_path, handler):
    earlier = signal.signal(signal.SIGTERM, handler)
    try:
        next_run(tmp_path)
        assert signal.getsignal(signal.SIGTERM) == handler
    finally:
        signal.signal(signal.SIGTERM, earlier)


@on_posix
@pytest.mark.parametrize(
    "change", ["renamed over", "rewritten", "cut short", "behind a VRT", "zip"]
)
def test_an_input_that_changes_stops_the_run(tmp_path, limit, change):
    from osgeo import gdal

    limit(tile_side=64)
    image, other = (write_raster(tmp_path / f"{n}.tif", IMAGE + n) for n in range(2))
    source = image
    if change == "behind a VRT":
        gdal.Translate(source := str(tmp_path / "a.vrt"), image)
    elif change == "zip":
        for path in (image, other):
            with zipfile.ZipFile(f"{path}.zip", "w") as archive:
                archive.write(path, "a.tif")
        image, other, source = f"{image}.zip", f"{other}.zip", f"/vsizip/{image}.zip/a.tif"
    steps = {
        "rewritten": lambda: write_raster(image, IMAGE * 2),
        "cut short": lambda: os.truncate(image, 9000),
    }
    pending = [steps.get(change, lambda: os.replace(other, image))]  # noqa: PTH105
    progress = core.Progress(on_fraction=lambda share: share and pending and pending.pop()())
    with pytest.raises(core.InputError, match="has changed since it was opened"):
        core.gradient(source, tmp_path / "edges.tif", progress=progress)
    assert not (tmp_path / "edges.tif").exists()


def test_statistics_that_are_saved_meanwhile_do_not(tmp_path):
    image, statistics = write_raster(tmp_path / "a.tif", IMAGE), tmp_path / "a.tif.aux.xml"
    statistics.write_text("<PAMDataset/>")
    progress = core.Progress(on_fraction=lambda _: statistics.write_text("<PAMDataset />"))
    core.gradient(image, tmp_path / "edges.tif", progress=progress)
    assert read_raster(tmp_path / "edges.tif").max() > 0
