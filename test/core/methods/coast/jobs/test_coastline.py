from unittest import mock

import numpy as np
import pytest
from osgeo import ogr
from scipy import ndimage

from morphospec.core import InputError, Raster
from morphospec.core.methods.coast.comparison import compare_lines
from morphospec.core.methods.templates.shapes import Segment
from morphospec.core.methods.templates.template import Element, Template
from morphospec.core.methods.templates.template_file import SHIPPED, shipped_templates
from morphospec.core.ops.geometry import wkb
from morphospec.test.support import coasts
from morphospec.test.support.coasts import Coast, generated_scene
from morphospec.test.support.files import (
    UTM,
    line_wkt,
    pixel_wkt,
    read_lines,
    read_vector,
    to_map,
)

SIDE = 160
EAST = Coast(degrees=0, seed=1)
WATER = np.array(coasts.DEEP_WATER)[:, None, None]
GRASS = np.array(coasts.COVERS[0])[:, None, None]


def error_of(lines, coast):
    # A tenth of the usual pieces still puts many in each pixel, and is ten times as fast.
    with mock.patch(f"{compare_lines.__module__}._PIECES", 5000):
        return compare_lines(lines, coast.lines(SIDE), tolerance=1)


@pytest.mark.parametrize("degrees", range(0, 360, 50))
def test_a_known_coast_facing_any_way(extract, degrees):
    coast = Coast(degrees, seed=degrees, island=True)
    lines, sea = extract(generated_scene(coast))
    assert sorted((line[0] == line[-1]).all() for line in lines) == [False, True]
    assert error_of(lines, coast).mean < 0.12
    assert (np.abs(1 - sea.astype(float) - coast.land_share(SIDE))[4:-4, 4:-4] < 0.8).all()


def test_turning_the_scene_turns_the_mask(extract):
    scene = generated_scene(EAST)
    # The cells start at a corner, so a pixel that is half sea may go either way.
    assert (extract(np.rot90(scene, axes=(1, 2)))[1] != np.rot90(extract(scene)[1])).sum() < 5


@pytest.mark.parametrize("geotransform", [UTM, None, (0, 10, 0, 0, 0, 10), (5, 8, 6, 5, 3, -4)])
def test_land_is_on_the_left_and_polygons_share_the_lines(tmp_path, extract, geotransform):
    coast = Coast(island=True)
    raster = {"geotransform": geotransform, "epsg": geotransform and 32631}
    _, sea = extract(generated_scene(coast), raster, sea_polygons=tmp_path / "sea.gpkg")
    grid = Raster(tmp_path / "scene.tif").grid
    ((polygon, attributes),) = read_vector(tmp_path / "sea.gpkg")
    pixel_area = abs(np.linalg.det(np.diff(grid.to_map([[1, 0], [0, 0], [0, 1]]), axis=0)))
    assert polygon.IsValid()
    assert attributes["area"] / pixel_area == pytest.approx(
        (1 - coast.land_share(SIDE)).sum(), rel=0.002
    )
    for line in read_lines(tmp_path / "lines.gpkg"):
        assert polygon.GetBoundary().Contains(ogr.CreateGeometryFromWkb(wkb.line(line)))
        middle = len(line) // 2
        dx, dy = line[middle + 2] - line[middle - 2]
        col, row = grid.to_pixel(line[middle] + (-dy, dx))[0].astype(int)
        assert sea[row, col] == 0


@pytest.mark.parametrize(
    ("convert", "raster"),
    [
        (lambda scene: scene[[1, 3]], {"names": ("green", "nir")}),
        (lambda scene: (scene // 20).clip(0, 255).astype(np.uint8), {}),
        (lambda scene: scene / 1e4 - 0.02, {}),
        (lambda scene: scene + 1000, {}),
        (lambda scene: scene + 1000, {"scale": (1e-4, -0.1)}),
        (lambda scene: scene + np.random.default_rng(0).normal(0, 200, scene.shape), {}),
    ],
    ids=["two bands", "bytes", "negative", "offset", "scaled", "noisy"],
)
def test_any_radiometry(extract, convert, raster):
    lines, _ = extract(convert(generated_scene(EAST)), raster)
    assert len(lines) == 1
    assert error_of(lines, EAST).mean < 0.15


def test_a_green_band_of_another_gain_costs_about_a_pixel(extract):
    scene = generated_scene(EAST)[[1, 3]] * np.array([[[1.5]], [[1.0]]])
    assert error_of(extract(scene, {"names": ("green", "nir")})[0], EAST).mean < 1.5


@pytest.mark.parametrize(("fill", "nodata"), [(0, None), (0, 0), (np.nan, None), (-9999, -9999)])
def test_no_coast_follows_a_collar(extract, fill, nodata):
    scene = generated_scene(EAST).astype(np.float32)
    rows, cols = np.mgrid[:SIDE, :SIDE]
    collar = (rows < 30 - cols // 8) | (cols < rows // 5) | (cols > 150)
    scene[:, collar] = fill
    lines, sea = extract(scene, {"nodata": nodata})
    np.testing.assert_array_equal(sea == 255, collar)
    assert len(lines) == 1
    assert error_of(lines, EAST).precision == 1


@pytest.mark.parametrize(("columns", "kind"), [(slice(0, 60), "land"), (slice(110, None), "sea")])
def test_no_coast_where_there_is_none(extract, log, columns, kind):
    lines, sea = extract(generated_scene(EAST)[:, :, columns])
    assert not lines
    assert (sea == (kind == "sea")).all()
    assert f"all {kind}" in log.warnings[-1]


def test_clouds_ships_and_surf_are_sea(extract):
    scene = generated_scene(EAST).astype(float)
    cloud = np.zeros((SIDE, SIDE))
    cloud[30:50, 120:140] = 1
    scene += ndimage.gaussian_filter(cloud, 2) * (
        np.array([7000, 7000, 7000, 7100, 5000])[:, None, None] - scene
    )
    scene[:, 100:102, 130:136] = 4000
    offshore = -EAST.sampled(SIDE) * SIDE
    foam = (offshore > 3) & (offshore < 6) & (np.arange(SIDE)[:, None] % 16 < 11)
    scene[:, foam] = np.array([2600, 2600, 2400, 1900, 400])[:, None]
    lines, _ = extract(scene)
    assert len(lines) == 1
    assert error_of(lines, EAST).hausdorff < 1.5


def test_samples_make_a_lake_sea_a_bay_land_and_keep_an_islet(extract):
    scene = generated_scene(EAST)
    scene[:, 60:85, 15:40] = scene[:, :52, :62] = WATER
    scene[:, 100:105, 130:135] = GRASS
    probes = [72, 10, 102], [27, 10, 132]
    assert extract(scene)[1][probes].tolist() == [0, 1, 1]
    land = [pixel_wkt(10, 10), pixel_wkt(102, 132)]
    _, sea = extract(scene, sea_samples=[pixel_wkt(72, 27), pixel_wkt(9, 150)], land_samples=land)
    assert sea[62:83, 17:38].all()
    assert not sea[:30, :40].any()
    assert not sea[101:104, 131:134].any()


def test_a_land_line_closes_a_river(extract):
    scene = generated_scene(EAST)
    scene[:, 70:86, :100] = WATER
    assert extract(scene)[1][78, 20] == 1
    _, sea = extract(scene, land_samples=[line_wkt(to_map([[60.5, 65], [60.5, 90]]))])
    assert not sea[:, :60].any()
    assert sea[78, 63:].all()


def test_a_land_sample_stops_a_leak_through_a_faint_dike(extract):
    scene = generated_scene(EAST)
    scene[:, 60:100, 30:110] = WATER
    scene[:, 60:100, 62] += 150
    assert extract(scene)[1][80, 45] == 1
    _, sea = extract(scene, land_samples=[pixel_wkt(80, 45)])
    assert not sea[62:98, 32:60].any()
    assert sea[80, 66:].all()


def test_a_click_takes_its_strip_of_shore_along_and_no_more(extract):
    scene, inland = generated_scene(EAST), EAST.sampled(SIDE) * SIDE
    flat = (inland < 0) & (inland > -8) & (np.abs(np.arange(SIDE) - 80) < 20)[:, None]
    scene[:, flat] = np.array([900, 1300, 1500, 1700, 1000])[:, None]
    assert extract(scene)[1][flat].mean() < 0.1
    _, sea = extract(scene, sea_samples=[pixel_wkt(80, int(np.argmax(inland[80] < -4)))])
    assert sea[flat].mean() > 0.9
    assert not sea[inland > 2].any()


def test_a_sea_click_removes_a_whole_island(extract):
    scene = generated_scene(EAST)
    scene[:, 100:112, 125:137] = GRASS
    assert len(extract(scene)[0]) == 2
    assert len(extract(scene, sea_samples=[pixel_wkt(105, 130)])[0]) == 1


@pytest.mark.parametrize("barrier", [(1300, 1300, 1300, 1200, 1100), coasts.COVERS[0]])
def test_water_behind_a_bridge_or_a_dike_is_land_and_is_named(extract, log, barrier):
    scene = np.where(EAST.sampled(SIDE) > 0, generated_scene(EAST), WATER).astype(np.uint16)
    scene[:, 50:110, 5:100] = WATER
    scene[:, 50:110, 60:62] = np.array(barrier)[:, None, None]
    assert extract(scene)[1][78, 30] == 0
    assert any("(left) counts as land" in text for text in (*log.infos, *log.warnings))


def test_samples_rescue_bands_in_which_the_sea_is_not_wet(extract):
    scene = generated_scene(EAST)[[1, 3]] + np.array([[[0]], [[1500]]], np.uint16)
    samples = {"sea_samples": [pixel_wkt(80, 150)], "land_samples": [pixel_wkt(80, 10)]}
    lines, _ = extract(scene, {"names": ("green", "nir")}, **samples)
    assert error_of(lines, EAST).mean < 0.15


def test_tiles_leave_no_seam(extract, limit):
    scene = generated_scene(Coast(island=True))
    whole = extract(scene)
    limit(tile_side=48, threads=3)
    tiled = extract(scene)
    assert [line.tolist() for line in tiled[0]] == [line.tolist() for line in whole[0]]
    np.testing.assert_array_equal(tiled[1], whole[1])


def test_bagli_is_right_to_the_pixel(extract):
    lines, _ = extract(generated_scene(EAST), method="bagli")
    assert 0.1 < error_of(lines, EAST).mean < 0.4


@pytest.mark.parametrize("name", shipped_templates())
def test_shipped_templates_trace_the_limit_that_they_describe(extract, log, name):
    inland = EAST.sampled(SIDE) * SIDE
    bare = np.array(coasts.SAND)[:, None, None]
    scene = np.where(inland > 6, GRASS, np.where(inland > 0, bare, WATER)).astype(np.uint16)
    lines, sea = extract(scene, template=name)
    limit = 6 if name in ("dunes", "wetland") else 0
    assert len(lines) == 1
    assert np.abs(inland[coasts.land_edge(sea == 0)] - limit - 0.5).max() < 1.2
    assert not log.warnings


@pytest.mark.parametrize("has_sea", [True, False])
@pytest.mark.parametrize("threshold", [1e-3, 1e6])
def test_a_template_is_blamed_only_where_there_is_a_coast_without_it(
    extract, log, has_sea, threshold
):
    sides = (("erosion", Segment(-4, -1)), ("dilation", Segment(0, 3)))
    template = Template(tuple(Element(kind, 4, threshold, shape) for kind, shape in sides), 8)
    scene = np.where((EAST.sampled(SIDE) > 0) | (not has_sea), GRASS, WATER).astype(np.uint16)
    assert not extract(scene, template=template)[0]
    assert "No coast was found" in log.warnings[-1]
    assert ("the template does not suit" in log.warnings[-1]) == has_sea


@pytest.mark.parametrize("find_clouds", [True, False])
@pytest.mark.parametrize("is_wet", [True, False], ids=["water", "a dark wood"])
def test_a_template_whose_sea_is_dry_ground_is_reported(extract, log, is_wet, find_clouds):
    dark = WATER if is_wet else GRASS // 2
    scene = np.where(EAST.sampled(SIDE) > 0, GRASS, dark).astype(np.uint16)
    cut = float(GRASS[3, 0, 0]) * 0.75
    sides = Element("erosion", 4, cut, Segment(-4, -1)), Element("dilation", 4, cut, Segment(0, 3))
    assert extract(scene, template=Template(sides, 16), find_clouds=find_clouds)[0]
    assert any("may be no coast: 100%" in text for text in log.warnings) != is_wet


@pytest.mark.parametrize(
    "name", ["dunes", "wetland", SHIPPED / "dunes.json"], ids=["dunes", "wetland", "a file"]
)
def test_a_bare_town_is_no_beach_and_the_poor_fit_is_reported(extract, log, name):
    inland, town = EAST.sampled(SIDE) * SIDE, np.array(coasts.COVERS[2])[:, None, None] + 600
    is_green = (inland > 6) & (np.arange(SIDE)[:, None] < 40)
    scene = np.where(is_green, GRASS, np.where(inland > 0, town, WATER)).astype(np.uint16)
    _, sea = extract(scene, template=name)
    assert not sea[inland > 30].any()
    assert not sea[100:][inland[100:] > 3].any()
    assert "The template does not fit there" in log.warnings[-1]


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (np.ones((5, 20, 20)), {"raster": {"names": ()}}, "which band is green or nir"),
        (np.ones((5, 20, 20)), {"roles": {"nir": 6}}, "no band 6"),
        (np.ones((5, 20, 20)), {"raster": {"nodata": 1}}, "no valid (area|pixel)"),
        (np.ones((5, 20, 20)), {"method": "bagli", "template": "dunes"}, "uses no template"),
        (
            np.ones((5, 20, 20)),
            {"template": Template((Element("erosion", 1, 0, Segment(0, 1)),))},
            "land side",
        ),
        (
            np.ones((5, 20, 20)),
            {"sea_samples": [pixel_wkt(1, 1)], "land_samples": [pixel_wkt(1, 1)]},
            "same pixels",
        ),
    ],
)
def test_refusals_leave_no_output(tmp_path, extract, values, options, message):
    with pytest.raises(InputError, match=message):
        extract(values, **options)
    assert not {"lines.gpkg", "sea.tif"} & {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (30, 30)])
def test_constant_and_tiny_rasters_have_no_coast(extract, shape):
    assert extract(np.full((5, *shape), 7, np.uint8))[0] == []
