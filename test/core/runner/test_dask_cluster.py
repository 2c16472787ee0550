"""The same results from a Dask cluster on the loopback interface as from threads."""

import socket
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from morphospec import core
from morphospec.core.base import source_digests
from morphospec.core.methods.fusion.jobs.preview import FusionPreviewer
from morphospec.core.runner.preview import ShapeRequest
from morphospec.test.support import products
from morphospec.test.support.clicks import clicks
from morphospec.test.support.coasts import BANDS, Coast, generated_scene
from morphospec.test.support.counting import find, scattered
from morphospec.test.support.files import read_raster, write_raster
from morphospec.test.support.moving_coast import MovingCoast

JOBS = {
    "hit_or_miss": lambda image, out, **more: core.hit_or_miss(image, "hard-cliff", out, **more),
    "coastline": lambda image, out: core.coastline(image, out.with_suffix(".gpkg"), sea=out),
    "stochastic_watershed": lambda image, out: core.stochastic_watershed(
        image, out, regions=20, snap=True, realisations=8
    ),
    "segment": lambda image, out: core.segment(
        image, out, scale=0.1, polygons=out.with_suffix(".gpkg")
    ),
    "classify": lambda image, out: core.classify(
        image, out, training_raster=image.replace("image.tif", "examples.tif")
    ),
    "reconstruction": lambda image, out: core.vector_morphology(
        image, out, operation="opening-by-reconstruction"
    ),
    "area_opening": lambda image, out: core.vector_morphology(
        image, out, operation="area-opening", area=3000
    ),
    "profile": core.attribute_profile,
}


@pytest.fixture
def image(tmp_path):
    values = generated_scene(Coast(), 96)
    write_raster(
        tmp_path / "examples.tif", np.uint8((values[3] > 1000) + 1) * (values[0] % 40 == 0)
    )
    return write_raster(tmp_path / "image.tif", values, names=BANDS)


@pytest.mark.parametrize("name", JOBS)
def test_the_cluster_gives_what_threads_give(cluster, image, tmp_path, limit, name):
    limit(tile_side=48)
    JOBS[name](image, tmp_path / "threads.tif")
    (tmp_path / "scratch").mkdir()
    limit(tile_side=48, dask=cluster.address, scratch=str(tmp_path / "scratch"))
    JOBS[name](image, tmp_path / "cluster.tif")
    np.testing.assert_array_equal(
        read_raster(tmp_path / "cluster.tif"), read_raster(tmp_path / "threads.tif")
    )
    assert not list((tmp_path / "scratch").iterdir())


def test_a_worker_may_be_stopped_half_way(cluster, image, tmp_path, limit):
    cluster.add_worker()
    JOBS["hit_or_miss"](image, tmp_path / "threads.tif")
    limit(tile_side=16, dask=cluster.address)
    worker, messages = cluster.processes[-1], []
    progress = core.Progress(
        on_fraction=lambda done: done > 0.6 and worker.kill(), on_info=messages.append
    )
    JOBS["hit_or_miss"](image, tmp_path / "cluster.tif", progress=progress)
    assert worker.wait(10) != 0
    assert any("2 threads of the Dask cluster" in message for message in messages)
    np.testing.assert_array_equal(
        read_raster(tmp_path / "cluster.tif"), read_raster(tmp_path / "threads.tif")
    )


def test_lines_and_objects_are_the_same_on_the_cluster(cluster, image, tmp_path, limit, log):
    results = []
    for dask in ("", cluster.address):
        limit(tile_side=48, dask=dask, scratch=str(tmp_path))
        lines, mask = core.InMemory(), tmp_path / "mask.tif"
        core.trace_line(image, lines, markers=[(10, 40), (50, 50), (85, 45)], progress=log)
        core.extract_object(image, core.InMemory(), markers=[(50, 90)], mask=mask, progress=log)
        results.append((lines.wkb, read_raster(mask).tolist()))
    assert results[0] == results[1]
    assert sum("of the Dask cluster" in text for text in log.infos) == 2


def test_found_objects_are_the_same_on_the_cluster(cluster, tmp_path, limit):
    values, labels = scattered(["boat"], side=3)
    image, results = core.Raster(write_raster(tmp_path / "boats.tif", values)), []
    for dask in ("", cluster.address):
        limit(tile_side=100, dask=dask, scratch=str(tmp_path))
        results.append(find(image, labels, [1, 2], with_rings=True))
    assert results[0].count == results[1].count == 9
    np.testing.assert_allclose(np.vstack(results[0].rings), np.vstack(results[1].rings), atol=1e-3)


def test_a_series_is_the_same_on_the_cluster(cluster, tmp_path, limit):
    coast, results = MovingCoast(shape=(96, 132)), [core.InMemory(), core.InMemory()]
    paths = [coast.write(tmp_path, time) for time in coast.times(3)]
    for result, address in zip(results, ("", cluster.address)):
        limit(tile_side=70, dask=address)
        core.shorelines(paths, result)
    assert len(results[0].wkb) == 3
    assert results[0].wkb == results[1].wkb


def test_a_worker_with_other_code_is_refused(cluster, image, tmp_path, limit, monkeypatch):
    text_of = source_digests._text_of
    monkeypatch.setattr(source_digests, "_text_of", lambda path: text_of(path) + "# upgraded")
    limit(dask=cluster.address)
    with pytest.raises(core.InputError, match="worker has another version"):
        JOBS["hit_or_miss"](image, tmp_path / "a.tif")


def test_a_preview_needs_no_cluster(image, monkeypatch, log):
    monkeypatch.setenv("MORPHOSPEC_DASK", "not an address")
    raster = core.Raster(image)
    request = ShapeRequest([clicks(raster.grid, [(50, 90)]), [], []])
    assert FusionPreviewer(raster, log).preview(request, log).polygons


def test_an_unreachable_scheduler(image, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    # A port that is ours, and that nothing listens on.
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        monkeypatch.setenv("MORPHOSPEC_DASK", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
        with pytest.raises(core.InputError, match="Cannot reach a Dask scheduler"):
            JOBS["hit_or_miss"](image, tmp_path / "a.tif")
    assert not (tmp_path / "a.tif").exists()


def test_runs_at_the_same_time_do_not_disturb_each_other(image, tmp_path, limit):
    limit(tile_side=48)
    with ThreadPoolExecutor(len(JOBS)) as pool:
        list(pool.map(lambda name: JOBS[name](image, tmp_path / f"{name}.tif"), JOBS))
    for name, job in JOBS.items():
        job(image, tmp_path / "alone.tif")
        np.testing.assert_array_equal(
            read_raster(tmp_path / f"{name}.tif"), read_raster(tmp_path / "alone.tif")
        )


def test_arrays_reach_the_workers_and_come_back(cluster, limit):
    values, results = generated_scene(Coast(), 96), [core.InMemory(), core.InMemory()]
    for result, address in zip(results, ("", cluster.address)):
        limit(tile_side=48, dask=address)
        core.gradient(np.ma.masked_greater(values, 3000), result)
    assert results[0].array.mask.any()
    assert results[0].array.tolist() == results[1].array.tolist()


def test_a_product_is_copied_and_traced_on_the_cluster(cluster, tmp_path, limit):
    blue, green, red, nir, swir = np.uint16((generated_scene(Coast(), 96) + 2000) / 0.275)
    quality = np.full(nir.shape, products.CLEAR)
    quality[40:60] |= 8
    bands = dict(enumerate((blue, blue, green, red, nir, swir, swir), start=1))
    product = products.tarred(products.write_landsat(tmp_path, bands, quality=quality))
    results = []
    for address in ("", cluster.address):
        limit(tile_side=48, dask=address)
        lines = core.InMemory()
        for name in ("scene.vrt", "scene.tif"):
            core.import_scene(product, tmp_path / name)
        assert core.coastline(tmp_path / "scene.vrt", lines) == 2
        results.append((lines.wkb, read_raster(tmp_path / "scene.tif").tobytes()))
    assert results[0] == results[1]
