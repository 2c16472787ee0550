import numpy as np
import pytest

from morphospec.core import InputError, line_error
from morphospec.core.methods.coast.comparison import compare_lines
from morphospec.test.support.files import write_vector

BASE = np.array([[0.0, 0.0], [100.0, 0.0]])


def circle(radius, x=0.0):
    angles = np.linspace(0, 2 * np.pi, 721)[np.r_[:720, 0]]
    return np.column_stack([x + radius * np.cos(angles), radius * np.sin(angles)])


def test_parallel_lines():
    assert compare_lines([BASE + np.array([0, 3])], [BASE[::-1]], 3) == pytest.approx(
        (3, 3, 3, 3, 1, 1, 1)
    )
    assert compare_lines([BASE + np.array([0, 3])], [BASE], 2.9)[4:] == (0, 0, 0)


def test_identical_lines():
    assert compare_lines([circle(9)], [circle(9)], 1) == pytest.approx(
        (0, 0, 0, 0, 1, 1, 1), abs=1e-9
    )


def test_an_island_whose_shore_is_shared_is_not_between_the_lines():
    square = np.array([[0.0, 0], [10, 0], [10, 10], [0, 10], [0, 0]])
    assert compare_lines([square], [square], 1).area_error == 0
    dented = np.insert(square, 1, [5, 2], axis=0)
    assert compare_lines([dented], [square], 1).area_error == pytest.approx(10 / 40)


def test_areas_on_either_side_do_not_cancel():
    error = compare_lines([np.array([[0.0, -2.0], [100.0, 2.0]])], [BASE], 1)
    assert error == pytest.approx((1, 2 / 3**0.5, 2, 1, 0.5, 0.5, 0.5), rel=0.005)


@pytest.mark.parametrize(("found", "expected"), [(circle(52), 2.04), (circle(50, x=1), 2 / np.pi)])
def test_the_inside_of_an_island_is_not_between_the_lines(found, expected):
    assert compare_lines([found], [circle(50)], 1).area_error == pytest.approx(expected, rel=0.005)


def test_a_partial_line_loses_recall_unless_the_search_is_limited():
    half = np.array([[0.0, 0.0], [50.0, 0.0]])
    error = compare_lines([half], [BASE], 5)
    assert (error.mean, error.hausdorff, error.precision, error.recall) == pytest.approx(
        (6.25, 50, 1, 0.55)
    )
    assert compare_lines([half], [BASE], 5, max_distance=5).recall == 1


def test_polygons_are_merged_and_degrees_become_metres(tmp_path):
    squares = [f"POLYGON (({x} 0, {x + 1} 0, {x + 1} 1, {x} 1, {x} 0))" for x in (0, 1)]
    reference = write_vector(tmp_path / "squares.gpkg", squares, epsg=4326)
    ring = "LINESTRING (0 0, 2 0, 2 1.001, 0 1.001, 0 0)"
    lines = write_vector(tmp_path / "ring.gpkg", [ring], epsg=4326)
    error = line_error(lines, reference, report=tmp_path / "report.html")
    assert error.hausdorff == pytest.approx(110.57, abs=0.02)
    assert "<td>110.6</td>" in (tmp_path / "report.html").read_text()


def test_a_layer_without_lines(tmp_path):
    points = write_vector(tmp_path / "points.gpkg", ["POINT (0 0)"])
    with pytest.raises(InputError, match="input layer has no line"):
        line_error(points, points)
