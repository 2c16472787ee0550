"""The speed of erosions."""

import cv2
import diplib
import numpy as np
from scipy import ndimage

from morphospec.core.base.window import Block
from morphospec.core.methods.morphology import vector
from morphospec.core.methods.morphology.orderings import Ordering
from morphospec.core.ops.filters import flat
from morphospec.core.ops.filters.footprints import disc

from .measure import large_scene, table, timed


def grey_erosions():
    band = large_scene(4096)[3]
    for radius in (5, 10, 20, 40):
        footprint = np.hypot(*np.mgrid[-radius : radius + 1, -radius : radius + 1]) <= radius
        ours, result = timed(lambda: flat.erode(band, disc(radius)))
        opencv, expected = timed(lambda: cv2.erode(band, np.uint8(footprint)))
        np.testing.assert_array_equal(result, expected)
        dip, _ = timed(lambda: diplib.Erosion(band, diplib.SE(diplib.Image(footprint))))
        scipy = ["", ""]
        if radius == 5:
            seconds, _ = timed(lambda: ndimage.grey_erosion(band, footprint=footprint), 1)
            scipy = [seconds, seconds / ours]
        yield radius, ours, opencv, dip, *scipy, dip / ours


def vector_erosions():
    values = large_scene(512, count=200)
    values += np.random.default_rng(0).integers(0, 9, values.shape, np.uint16)
    block = Block(values, np.ones(values.shape[1:], bool))
    copy, _ = timed(values.copy)
    for order in (
        Ordering("norm"),
        Ordering.learn("laam-relative", values[:, 0, :1].T, values[:, 99, :1].T),
    ):
        ranking, _ = timed(lambda: order.rank(block))
        erosion, _ = timed(lambda: vector.apply("erosion", block, disc(5), order))
        yield order.name, erosion, ranking, copy, erosion / (ranking + copy)


def run(folder):
    table(
        "Grey erosion of 4096x4096 UInt16 by a disc; seconds",
        ["Radius", "Ours", "OpenCV", "DIPlib", "SciPy", "SciPy / ours", "DIPlib / ours"],
        grey_erosions(),
    )
    table(
        "Vector erosion of 512x512x200 by a disc of radius 5; seconds",
        ["Ordering", "Erosion", "Ranking alone", "One copy", "Erosion / both"],
        vector_erosions(),
    )
