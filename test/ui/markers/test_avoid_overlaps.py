"""Shapes against their neighbours, with pixels of side 1."""

import numpy as np
import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsRectangle, QgsVectorLayer

from morphospec.ui.markers.avoid_overlaps import cut_line, cut_polygons, existing_near

shape = QgsGeometry.fromWkt


def box(*corners):
    return QgsGeometry.fromRect(QgsRectangle(*corners))


EXISTING = box(0, 0, 20, 20)


@pytest.mark.parametrize(
    ("new", "areas"),
    [
        pytest.param(box(15, 0, 40, 20), [400], id="overlap"),
        pytest.param(box(21, 0, 40, 20), [400], id="sliver of a gap"),
        pytest.param(box(23, 0, 40, 20), [340], id="track between"),
        pytest.param(EXISTING, [], id="the same"),
        pytest.param(box(-0.6, 0.4, 20.9, 20.7), [], id="nearly the same"),
        pytest.param(box(-0.5, -0.5, 40, 20.5), [420], id="with a rim round the neighbour"),
        pytest.param(box(-10, 5, 30, 6), [10, 10], id="thin road across"),
        pytest.param(box(-10, -10, 30, 30), [1200], id="all round"),
    ],
)
def test_what_is_left_of_a_polygon(new, areas):
    parts = cut_polygons([new], EXISTING, 1)
    assert [part.area() for part in parts] == pytest.approx(areas, abs=1.5)
    assert all(part.isGeosValid() and not part.overlaps(EXISTING) for part in parts)


def test_a_background_click_keeps_a_gap_open():
    (part,) = cut_polygons([box(21, 0, 40, 20)], EXISTING, 1, background=[shape("POINT (20.5 9)")])
    assert part.area() == pytest.approx(380)


def test_a_crumb_stays_only_if_it_was_clicked():
    bumpy = EXISTING.combine(box(20, 5, 23, 10))
    assert cut_polygons([bumpy], EXISTING, 1, [shape("POINT (9 9)")]) == []
    (part,) = cut_polygons([bumpy], EXISTING, 1, [shape("POINT (22 9)")])
    assert part.area() == pytest.approx(15, abs=0.1)


def test_no_spike_reaches_into_a_crack_between_neighbours():
    cracked = shape("POLYGON ((0 0, 20 0, 20 10, 10 10, 20 10.0000001, 20 20, 0 20, 0 0))")
    (part,) = cut_polygons([box(15, 0, 40, 20)], cracked, 1)
    assert part.boundingBox().xMinimum() == 20


def test_a_huge_outline_is_cut_too():
    huge = box(15, 0, 40, 20).densifyByCount(5000)
    assert [part.area() for part in cut_polygons([huge], EXISTING, 1)] == [pytest.approx(400)]
    assert cut_polygons([huge], huge, 1) == []


@pytest.mark.parametrize("seed", range(30))
def test_ragged_neighbours_tile_the_ground(seed):
    rng, existing = np.random.default_rng(seed), QgsGeometry()
    ring = np.array([tuple(point) for point in EXISTING.densifyByCount(3).asPolygon()[0]])[:-1]
    for cell in rng.permutation(list(np.ndindex(3, 3))):
        points = ring + 20 * cell + rng.uniform(-0.7, 0.7, ring.shape)
        new = QgsGeometry.fromPolygonXY([[QgsPointXY(*point) for point in points]])
        (part,) = cut_polygons([new], existing, 1)
        assert part.isGeosValid()
        assert existing.isNull() or part.intersection(existing).area() < 1e-9
        existing = QgsGeometry.unaryUnion([part] if existing.isNull() else [existing, part])
        assert cut_polygons([new], existing, 1) == []
    assert box(2, 2, 58, 58).difference(existing).area() < 1e-4


def test_an_invalid_or_curved_neighbour_counts():
    layer = QgsVectorLayer("CurvePolygon", "Old", "memory")
    for wkt in (
        "CURVEPOLYGON ((0 0, 4 4, 4 0, 0 4, 0 0))",
        "CURVEPOLYGON (CIRCULARSTRING (8 2, 12 2, 8 2))",
    ):
        feature = QgsFeature()
        feature.setGeometry(shape(wkt))
        layer.dataProvider().addFeatures([feature])
    assert existing_near(layer, [EXISTING], 1).area() == pytest.approx(8 + 4 * np.pi, rel=0.01)


@pytest.mark.parametrize(
    ("new", "left"),
    [
        pytest.param("0 1, 100 -1", [], id="the same"),
        pytest.param("-2 1, 103 1", [], id="a little longer"),
        pytest.param("50 -30, 50 30", ["50 -30, 50 30"], id="crossing"),
        pytest.param("50 30, 50 0", ["50 30, 50 0"], id="side road"),
        pytest.param("60 0, 150 0", ["100 0, 102 0, 150 0"], id="going on"),
        pytest.param("10 1, 50 1, 50 40", ["50 0, 50 2, 50 40"], id="turning off"),
    ],
)
def test_what_is_left_of_a_line(new, left):
    parts = cut_line(shape(f"LINESTRING ({new})"), shape("LINESTRING (0 0, 100 0)"), 2)
    assert [part.asWkt(0) for part in parts] == [f"LineString ({points})" for points in left]
