import contextlib
import os
import tempfile
import threading
from pathlib import Path

import numpy as np
import pytest
from osgeo import ogr
from skimage.measure import label

from morphospec.core import Cancelled, InputError, Progress, grey_hit_or_miss
from morphospec.core.base.progress import checkpoint
from morphospec.core.base.settings import current_settings
from morphospec.core.base.window import Window
from morphospec.core.io.georeference.grid import Grid
from morphospec.core.io.raster.writer import mask_band
from morphospec.core.io.vector.writer import VectorWriter
from morphospec.core.runner.components import label_components
from morphospec.core.runner.pool import run_cancellable, run_tasks
from morphospec.core.runner.scratch import Plane
from morphospec.core.runner.workspace import Workspace
from morphospec.test.support.disks import full_disk
from morphospec.test.support.files import read_raster, write_raster


def write_ones(work, path):
    writer = work.raster_output(path, Grid((2, 2)), mask_band("ones"))
    writer.write(Window(0, 0, 2, 2), np.ones((2, 2)))


def test_an_output_appears_at_the_end_and_drops_stale_statistics(tmp_path):
    (tmp_path / "a.tif.aux.xml").write_text("stale")
    with Workspace() as work:
        write_ones(work, tmp_path / "a.tif")
        assert not (tmp_path / "a.tif").exists()
    assert [path.name for path in tmp_path.iterdir()] == ["a.tif"]
    assert read_raster(tmp_path / "a.tif").tolist() == [[1, 1], [1, 1]]


def test_a_failure_keeps_the_earlier_output_and_leaves_nothing(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    limit(memory_mb=64)
    (tmp_path / "a.tif").write_text("earlier")
    with pytest.raises(Cancelled), Workspace() as work:
        write_ones(work, tmp_path / "a.tif")
        spilled = work.plane((5000, 5000), np.uint8)
        spilled.write(Window(4999, 4999, 1, 1), 7)
        assert spilled.read(Window(4998, 4999, 2, 2)).tolist() == [[0, 0], [7, 0]]
        assert list(tmp_path.glob("morphospec-*/*"))
        raise Cancelled
    assert [path.name for path in tmp_path.iterdir()] == ["a.tif"]
    assert (tmp_path / "a.tif").read_text() == "earlier"


def test_if_one_output_cannot_be_replaced_none_is(tmp_path, monkeypatch):
    replace = Path.replace

    def locked(path, target):
        if path == tmp_path / "b.tif":
            raise PermissionError(13, "In use")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", locked)
    for name in ("a.tif", "b.tif"):
        (tmp_path / name).write_text("earlier")
    with pytest.raises(InputError, match=r"Cannot replace b\.tif"), Workspace() as work:
        write_ones(work, tmp_path / "a.tif")
        write_ones(work, tmp_path / "b.tif")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"] * 2


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["link.tif"], "also an input"),
        (["a.tif", "a.tif"], "Two outputs"),
        (["a.png"], "ending .tif"),
        (["input.tif/a.tif"], "Cannot write in"),
    ],
)
def test_refused_destinations(tmp_path, names, message):
    (tmp_path / "input.tif").write_text("input")
    os.link(tmp_path / "input.tif", tmp_path / "link.tif")
    with pytest.raises(InputError, match=message), Workspace([tmp_path / "input.tif"]) as work:
        for name in names:
            write_ones(work, tmp_path / name)
    assert (tmp_path / "input.tif").read_text() == "input"


def test_a_full_disk_is_an_error_and_leaves_no_file(tmp_path):
    image = write_raster(tmp_path / "in.tif", np.random.default_rng(0).random((600, 600)))
    shapes = {"foreground": "disc 0", "background": "segment 1 1"}
    with full_disk(50_000), pytest.raises(InputError, match=r"Cannot write a\.tif"):
        grey_hit_or_miss(image, tmp_path / "out" / "a.tif", **shapes)
    assert not list((tmp_path / "out").iterdir())


def test_an_output_is_made_in_a_folder_with_ordinary_permissions(tmp_path):
    # On Windows, a file takes its folder's permissions with it when it is moved.
    (tmp_path / "ordinary").mkdir()
    with Workspace() as work:
        staged = work.output(tmp_path / "a.txt")
        assert staged.parent.stat().st_mode == (tmp_path / "ordinary").stat().st_mode


def test_names_that_differ_in_case_are_two_outputs_only_if_the_disk_tells_them_apart(tmp_path):
    (tmp_path / "probe").touch()
    refusal = pytest.raises(InputError, match="Two outputs")
    with (
        refusal if (tmp_path / "PROBE").exists() else contextlib.nullcontext(),
        Workspace() as work,
    ):
        write_ones(work, tmp_path / "a.tif")
        write_ones(work, tmp_path / "A.tif")
    assert len(list(tmp_path.glob("*.tif"))) == (0 if (tmp_path / "PROBE").exists() else 2)


def test_a_side_file_of_an_output_may_not_replace_an_input(tmp_path):
    (tmp_path / "a.prj").write_text("the raster's")
    with (
        pytest.raises(InputError, match=r"a\.prj is also"),
        Workspace([tmp_path / "a.prj"]) as work,
    ):
        VectorWriter(work.output(tmp_path / "a.shp"), Grid((0, 0))).write(ogr.wkbPoint, {}, [])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["the raster's"]


@pytest.mark.parametrize("can_allocate", [True, False], ids=["as it is", "as on macOS"])
def test_a_plane_claims_its_disk_space_at_once(tmp_path, monkeypatch, can_allocate):
    if not can_allocate:
        monkeypatch.delattr(os, "posix_fallocate", raising=False)
    plane = Plane((3000, 3001), np.uint8, tmp_path / "plane")
    assert not plane.read(Window(0, 0, 3000, 3001)).any()
    claimed = (tmp_path / "plane").stat()
    assert claimed.st_size == 3000 * 3001
    assert os.name == "nt" or claimed.st_blocks * 512 >= claimed.st_size


def test_results_come_in_order_with_rising_progress(log):
    assert list(run_tasks(lambda n: n * n, range(20), 3, log)) == [n * n for n in range(20)]
    assert log.fractions == sorted(log.fractions)
    assert log.fractions[-1] == 1


def test_a_cancel_does_not_wait_for_the_task_which_then_stops():
    started, release, stopped = (threading.Event() for _ in range(3))

    def task():
        started.set()
        release.wait(30)
        with pytest.raises(Cancelled):
            checkpoint()
        stopped.set()

    with pytest.raises(Cancelled):
        run_cancellable(task, Progress(is_cancelled=started.is_set))
    assert not stopped.is_set()
    release.set()
    assert stopped.wait(30)


def test_a_tile_that_cannot_fit_is_refused_with_the_memory_needed(limit, log):
    limit(memory_mb=64)
    with pytest.raises(InputError, match=r"needs \d+ MB.*MORPHOSPEC_MEMORY_MB"):
        list(Workspace().map_tiles(print, (99, 99), log, pixel_bytes=100, halo=1000))


def test_the_environment_overrides_the_options(limit, monkeypatch):
    limit(memory_mb=100, threads=3)
    monkeypatch.setenv("MORPHOSPEC_THREADS", "5")
    assert (current_settings().memory_mb, current_settings().threads) == (100, 5)
    monkeypatch.setenv("MORPHOSPEC_MEMORY_MB", "2GB")
    with pytest.raises(InputError, match="MORPHOSPEC_MEMORY_MB is '2GB'"):
        current_settings()


@pytest.mark.parametrize("side", [1, 7, 64])
def test_components_have_no_seams(limit, log, side):
    limit(tile_side=side)
    random = np.random.default_rng(side)
    image = random.choice([0, 1, 1, 1, 5], (23, 31))
    found = label_components(Workspace(), image.shape, lambda w: image[w.slices], log)
    expected = label(image, connectivity=1)
    np.testing.assert_array_equal(found.labels.read(Window(0, 0, 23, 31)), expected)
    np.testing.assert_array_equal(found.values[expected], image)
