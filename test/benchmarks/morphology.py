"""The speed of erosions, and how pure the endmembers are."""

import cv2
import diplib
import numpy as np
from scipy import ndimage

from morphospec import core
from morphospec.core.morphology import flat, vector
from morphospec.core.morphology.footprints import disc
from morphospec.core.morphology.laam import spectral_angles
from morphospec.core.morphology.orderings import Ordering
from morphospec.core.raster.window import Block

from ..support.files import DATA, read_raster
from .measure import at_least, large_scene, table, timed

MATERIALS = {"jasper_ridge": ("tree", "water", "dirt", "road"), "samson": ("rock", "tree", "water")}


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
            scipy = [seconds, at_least(seconds / ours, 20)]
        yield radius, ours, opencv, dip, *scipy, at_least(dip / ours, 1)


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


def endmember_angles(folder):
    for name, materials in MATERIALS.items():
        cube, shares = (read_raster(DATA / name / f"{file}.tif") for file in ("cube", "abundance"))
        spectra = cube.reshape(len(cube), -1).T
        purest = np.array(
            [spectra[np.argsort(-share.ravel())[:20]].mean(axis=0) for share in shares]
        )
        runs = [
            core.endmembers(DATA / name / "cube.tif", folder / "e.gpkg", seed=seed)
            for seed in range(5)
        ]
        angles = np.degrees([spectral_angles(purest, found).min(axis=1) for found in runs])
        for material, column in zip(materials, angles.T):
            yield (
                name,
                material,
                float(np.median(column)),
                column.max(),
                float(np.median([len(found) for found in runs])),
            )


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
    if DATA.is_dir():
        table(
            "Degrees from each material's purest pixels to the nearest endmember; 5 seeds",
            ["Scene", "Material", "Median", "Worst", "Endmembers"],
            endmember_angles(folder),
        )
