"""Ground measures against closed formulas."""

import numpy as np
import pytest
from osgeo import gdal, osr

from morphospec.core import InMemory, Raster, fuse, watershed_transform
from morphospec.core.base.window import Window
from morphospec.core.io.georeference.grid import Grid, as_wkt

RADIUS, MARS = 6_371_000, 3_396_190
WGS84_AREA, WGS84_MERIDIAN = 510_065_621.724e6, 20_003_931.459


def grid_of(crs, geotransform, shape=(100, 100)):
    return Grid(shape, geotransform, as_wkt(crs))


def box(left, top, right, bottom):
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom], [left, top]])


def test_the_whole_world_in_degrees():
    ground = grid_of(4326, (0, 0.25, 0, 90, 0, -0.25), (720, 1440)).ground
    assert ground.area([box(0, 0, 1440, 720)]) == pytest.approx(WGS84_AREA, rel=1e-4)
    assert ground.pixel_areas_in(Window(0, 0, 720, 1440)).sum() == pytest.approx(
        WGS84_AREA, rel=1e-4
    )
    assert ground.length(np.array([[700, 0], [700, 720]])) == pytest.approx(
        WGS84_MERIDIAN, rel=1e-5
    )


def test_every_latitude_of_a_world_in_mercator():
    side = 2 * np.pi * RADIUS / 4096
    corner = np.pi * RADIUS
    grid = grid_of(f"+proj=merc +R={RADIUS}", (-corner, side, 0, corner, 0, -side), (4096, 4096))
    rows = np.arange(0, 4096, 13)
    expected = (side / np.cosh((corner - side * (rows + 0.5)) / RADIUS)) ** 2
    areas = [grid.ground.area([box(4000, row, 4001, row + 1)]) for row in rows]
    np.testing.assert_allclose(areas, expected, rtol=4e-4)


@pytest.mark.parametrize("radius", [RADIUS, MARS])
def test_a_cap_round_the_pole_and_its_rim(radius):
    grid = grid_of(f"+proj=stere +lat_0=-90 +R={radius}", (-3e6, 6e4, 0, 3e6, 0, -6e4))
    angles = np.linspace(0, 2 * np.pi, 100_001)
    rim = 50 + 45 * np.column_stack([np.cos(angles), np.sin(angles)])
    angle = 2 * np.arctan(45 * 6e4 / (2 * radius))
    cap = 2 * np.pi * radius**2 * (1 - np.cos(angle))
    assert grid.ground.area([rim]) == pytest.approx(cap, rel=1e-4)
    assert grid.ground.length(rim) == pytest.approx(2 * np.pi * radius * np.sin(angle), rel=1e-4)


@pytest.fixture(params=[False, True], ids=["error codes", "exceptions"])
def _either_mode(request):
    def switch(module, is_on):
        module.UseExceptions() if is_on else module.DontUseExceptions()

    before = [(module, module.GetUseExceptions()) for module in (gdal, osr)]
    for module, _ in before:
        switch(module, request.param)
    yield
    for module, was_on in reversed(before):
        switch(module, was_on)


@pytest.mark.usefixtures("_either_mode")
def test_a_globe_whose_corners_are_off_the_map(capfd):
    # Each mode has a grid of its own, which no cache has seen.
    shape = (100, 100 + osr.GetUseExceptions())
    grid = grid_of(f"+proj=ortho +R={MARS}", (-4e6, 8e4, 0, 4e6, 0, -8e4), shape)
    areas = grid.ground.pixel_areas_in(Window(0, 0, 100, 100))
    assert areas[49, 79] == pytest.approx(
        64e8 / np.sqrt(1 - (2360e3**2 + 4e4**2) / MARS**2), rel=1e-3
    )
    assert (areas > 0).all()
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("crs", "geotransform", "side"),
    [
        (32631, (170_000, 10, 0, 1e6, 0, -10), 10),
        (27700, (100_000, 5000, 0, 900_000, 0, -5000), 5000),
        ('LOCAL_CS["Mine",UNIT["foot",0.3048]]', (0, 10, 0, 0, 0, -10), 10 * 0.3048),
        # Coordinates that their CRS cannot place.
        (4326, (500_000, 10, 0, 5e6, 0, -10), 10),
        ("+proj=ortho +datum=WGS84", (9e6, 10, 0, 9e6, 0, -10), 10),
    ],
)
def test_the_map_keeps_its_own_metres_where_they_are_nearly_true_or_all_there_is(
    crs, geotransform, side
):
    image = np.full((100, 100), 90)
    image[18:24] = 10
    raster = Raster(
        image, crs=crs if isinstance(crs, str) else f"EPSG:{crs}", geotransform=geotransform
    )
    river, banks = InMemory(), InMemory()
    fuse(raster, river, markers=[(20, 5)], tolerance=5, boundary=banks)
    assert river.fields["area"].tolist() == pytest.approx([600 * side**2], rel=1e-12)
    assert banks.fields["length"].tolist() == pytest.approx([100 * side] * 2, rel=1e-12)
    assert raster.grid.pixel_size_in_metres() == (side, side)
    assert raster.grid.pixel_size_variation() == 0


def test_far_from_its_zone_utm_is_measured_on_the_ground():
    grid = grid_of(32631, (1_500_000 - 500, 10, 0, 500, 0, -10))
    stretch = 0.9996 * np.cosh(1e6 / 0.9996 / 6_356_752)
    assert grid.pixel_size_in_metres() == pytest.approx([10 / stretch] * 2, rel=1e-4)


def test_the_central_pixel_stands_for_the_raster_and_its_error_is_known():
    y = RADIUS * np.arcsinh(np.tan(np.radians(60)))
    grid = grid_of(f"+proj=merc +R={RADIUS}", (0, 2e4, 0, y + 1e6, 0, -2e4))
    assert grid.pixel_size_in_metres() == pytest.approx((1e4, 1e4))
    assert grid.pixel_area == pytest.approx(1e8)
    assert grid.pixel_size_variation() == pytest.approx(
        2 / np.cosh((y - 1e6) / RADIUS) - 1, abs=1e-3
    )


def test_sheared_pixels_keep_their_area_and_count_as_variation():
    x, y = RADIUS * np.pi / 2 * np.cos(np.pi / 4), RADIUS * np.pi / 4
    grid = grid_of(f"+proj=sinu +R={RADIUS}", (x - 500, 10, 0, y + 500, 0, -10))
    shear = np.pi / 2 * np.sin(np.pi / 4)
    assert grid.pixel_size_in_metres() == pytest.approx((10, 10 * np.hypot(1, shear)))
    assert grid.pixel_area == pytest.approx(100)
    cosine = shear / np.hypot(1, shear)
    assert grid.pixel_size_variation() == pytest.approx(1 - np.sqrt(1 - cosine), abs=1e-3)


def test_control_points_in_degrees():
    gcps = ((0, 70, 0, 0, 0), (10, 70, 0, 100, 0), (0, 30, 0, 0, 100), (10, 30, 0, 100, 100))
    grid = Grid((100, 100), None, as_wkt(f"+proj=longlat +R={RADIUS}"), gcps)
    zone = RADIUS**2 * np.radians(10) * (np.sin(np.radians(70)) - np.sin(np.radians(60)))
    assert grid.ground.area([box(0, 0, 100, 25)]) == pytest.approx(zone, rel=1e-4)


def test_segments_have_the_same_areas_on_any_tiling(limit):
    rows, cols = np.indices((90, 180))
    relief = np.hypot(rows % 45 - 22, cols % 45 - 22)
    raster = Raster(relief, crs="EPSG:4326", geotransform=(-180, 2, 0, 90, 0, -2))
    areas = []
    for side in (32, 50, 256):
        limit(tile_side=side)
        watershed_transform(raster, InMemory(), polygons=(polygons := InMemory()))
        areas.append(sorted(polygons.fields["area"]))
    assert areas[0] == areas[1] == areas[2]
    assert sum(areas[0]) == pytest.approx(WGS84_AREA, rel=1e-4)
