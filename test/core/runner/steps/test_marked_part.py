"""Clicks on a raster that is far too large to go through."""

import numpy as np
import pytest
from osgeo import gdal

from morphospec import core
from morphospec.core.base.window import Window
from morphospec.core.io.raster.part import data_window
from morphospec.core.io.vector.features import features_on
from morphospec.core.methods.fusion.jobs.preview import FusionPreviewer
from morphospec.core.methods.lines.jobs.preview import LinePreviewer
from morphospec.core.methods.objects.jobs.preview import ObjectPreviewer
from morphospec.core.runner.preview import ShapeRequest
from morphospec.core.runner.steps import marked_part
from morphospec.test.support import files
from morphospec.test.support.vast import SIDE, vast_vrt

SHAPE = (70, 90)
CLICKS = [(33, 10), (34, 80)]
# The first place is that of the clicks. The second straddles the squares that parts are made of.
LAYOUTS = {
    "first corner": ([(0, 0)], SIDE),
    "middle": ([(61 * 8192 - 30, 61 * 8192 - 50)], SIDE),
    "last corner, with others far away": ([(SIDE - 70, SIDE - 90), (5, 7), (9, 700_001)], SIDE),
    "under the limit": ([(299_001, 123_457), (5, 7)], 300_000),
}
JOBS = {
    core.extract_object: ("mask", "boundary", "centreline"),
    core.fuse: ("mask", "boundary", "centreline"),
    core.trace_line: ("polygons",),
}


@pytest.fixture
def small(tmp_path):
    values = np.random.default_rng(0).integers(100, 110, (3, *SHAPE), np.uint16)
    values[:, 30:38] -= 80  # A river.
    return files.write_raster(tmp_path / "small.tif", values)


def results(job, raster, markers, folder, log):
    folder.mkdir()
    paths = {name: folder / f"{name}.{'tif' if name == 'mask' else 'gpkg'}" for name in JOBS[job]}
    job(raster, folder / "main.gpkg", markers=markers, progress=log, **paths)
    found = {
        path.name: [(shape.ExportToWkt(), row) for shape, row in files.read_vector(path)]
        for path in folder.glob("*.gpkg")
    }
    if "mask" in paths:
        mask = gdal.Open(str(paths["mask"]))
        found["mask"] = mask.GetGeoTransform(), mask.ReadAsArray().tolist()
    return found


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("job", JOBS)
def test_a_click_gives_what_the_small_raster_gives(job, layout, small, tmp_path, log):
    places, side = LAYOUTS[layout]
    vast = vast_vrt(tmp_path / "vast.vrt", small, places, side)
    expected = results(job, small, CLICKS, tmp_path / "a", log)
    assert expected["main.gpkg"]
    assert results(job, vast, np.add(CLICKS, places[0]), tmp_path / "b", log) == expected
    assert not log.warnings


@pytest.mark.parametrize(
    ("kind", "other_markers", "shapes"),
    [
        (ObjectPreviewer, [[], []], "polygons"),
        (FusionPreviewer, [[], []], "polygons"),
        (LinePreviewer, [], "lines"),
    ],
)
def test_a_preview_follows_the_clicks_from_one_part_to_another(
    kind, other_markers, shapes, small, tmp_path, log
):
    def ask(previewer, clicks, log):
        return getattr(previewer.preview(ShapeRequest([clicks, *other_markers]), log), shapes)

    places = [(900_000, 800_000), (870_000, 800_007)]
    raster, vast = core.Raster(small), core.Raster(vast_vrt(tmp_path / "a.vrt", small, places))
    expected = ask(kind(raster, log), features_on(CLICKS, raster.grid), log)
    previewer = kind(vast, log)
    assert not ask(previewer, [], log)
    here, there, back = (
        ask(previewer, features_on(np.add(CLICKS, place), vast.grid), log)
        for place in (*places, places[0])
    )
    assert here == back == expected != there
    np.testing.assert_allclose(there[0][1], expected[0][1], 1e-4)


@pytest.mark.parametrize(
    ("clicks", "message"),
    [
        ([(500_000, 500_000)], "no data near the markers"),
        ([(-5, 9)], "No marker lies on the raster"),
        ([(33, 10), (900_033, 900_010)], "limit is 100 billion"),
    ],
)
def test_clicks_that_have_no_part_are_refused(clicks, message, small, tmp_path):
    vast = vast_vrt(tmp_path / "a.vrt", small, [(0, 0), (900_000, 900_000)])
    with pytest.raises(core.InputError, match=message):
        core.extract_object(vast, core.InMemory(), markers=clicks)


@pytest.mark.parametrize(("side", "shape"), [(SIDE, (70, 192)), (40_000, (40_000, 40_000))])
def test_data_that_go_on_are_cut_only_past_the_limit(
    side, shape, small, tmp_path, log, monkeypatch
):
    monkeypatch.setattr(marked_part, "REACH", 64)
    places = [(1024, 1024 + 90 * n) for n in range(-3, 4)]
    vast = core.Raster(vast_vrt(tmp_path / "a.vrt", small, places, side))
    part = marked_part.marked_part(vast, [features_on([(1057, 1034)], vast.grid)], log)
    assert part.grid.shape == shape
    assert ["the result ends at" in text for text in log.warnings] == [True] * (side == SIDE)


def test_the_data_of_a_sparse_geotiff_are_found_to_the_block(tmp_path):
    options = ["TILED=YES", "SPARSE_OK=YES"]
    file = gdal.GetDriverByName("GTiff").Create(
        str(tmp_path / "a.tif"), 9000, 9000, options=options
    )
    file.GetRasterBand(1).WriteArray(np.ones((20, 9)), 5130, 2550)
    del file
    raster = core.Raster(tmp_path / "a.tif")
    assert data_window(raster, Window(0, 0, 9000, 9000)) == Window(2304, 5120, 512, 256)
    assert data_window(raster, Window(0, 0, 9000, 5000)) is None
