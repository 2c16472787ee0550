"""The speed of the stochastic watershed and its parts, against other tools."""

import shutil
import subprocess

import diplib
import numpy as np
from scipy import ndimage
from skimage.measure import label
from skimage.segmentation import find_boundaries, watershed

from morphospec import core
from morphospec.core.base.window import Window
from morphospec.core.methods.stochastic_watershed.jobs._simulation import simulate
from morphospec.core.methods.stochastic_watershed.options import Simulation
from morphospec.core.runner.scratch import Stack
from morphospec.core.runner.steps.basin_graph import basin_graph
from morphospec.core.runner.steps.basin_merging import flood_from_markers
from morphospec.core.runner.workspace import Workspace

from ..support import qgis_app
from ..support.files import read_raster, write_raster
from .measure import in_fresh_process, large_scene, table, timed
from .segmenters import grass_command, orfeo_command

WHOLE = Window(0, 0, 365, 365)


def gradient(band):
    return ndimage.morphological_gradient(band, 3)


def flooding_loop(bands, classes, seed):
    """Return the unsmoothed contour probability, by the paper's 100 floodings of each band."""
    random, total = np.random.default_rng(seed), np.zeros(classes.shape)
    patches = label(classes, connectivity=1)
    patches *= (np.bincount(patches.ravel()) >= 10)[patches]
    for relief in map(gradient, bands):
        for _ in range(100):
            markers, taken = np.zeros_like(patches), {0}
            for row, col, radius in random.integers((0, 0, 1), (365, 365, 31), (50, 3)).tolist():
                if patches[row, col] not in taken:
                    taken.add(patches[row, col])
                    box = Window(row, col, 1, 1).grown(radius).clipped(classes.shape).slices
                    y, x = np.ogrid[box]
                    ball = (np.hypot(y - row, x - col) <= radius) & (
                        patches[box] == patches[row, col]
                    )
                    markers[box][ball] = patches[row, col]
            total += find_boundaries(watershed(relief, markers))
    return total / (200 * len(bands))


def contour_probability(folder):
    bands = large_scene(365, count=5)
    image = write_raster(folder / "paper.tif", bands)
    core.factor_analysis(image, folder / "axes.tif")
    core.cluster(folder / "axes.tif", folder / "classes.tif", filtered=folder / "cores.tif")
    classes, stack = read_raster(folder / "cores.tif"), Stack.of(bands, np.ones((365, 365), bool))

    def ours():
        arguments = np.ones(5), lambda window: classes[window.slices], Simulation(sigma=3)
        return simulate(Workspace(), stack, *arguments, core.Progress()).read(WHOLE).values[0]

    files = {"INPUT": image, "CLASSIFICATION": folder / "cores.tif", "OUTPUT": folder / "p.tif"}
    qgis_app.run("contourprobability", **files)
    mine, probability = timed(ours, 5)
    processing, _ = timed(lambda: qgis_app.run("contourprobability", **files), 5)
    loop, first = timed(lambda: flooding_loop(bands, classes, 1), 1)
    dip, _ = timed(
        lambda: [diplib.StochasticWatershed(gradient(band), 50, 100) for band in bands], 1
    )
    table(
        "Contour probability, 365x365x5, 100 realisations of 50 germs; seconds",
        [
            "Ours",
            "Ours, file to file",
            "scikit-image loop",
            "DIPlib",
            "Loop / ours",
            "Loop / file to file",
        ],
        [[mine, processing, loop, dip, loop / mine, loop / processing]],
    )
    # With no realisations, DIPlib computes the probability for uniform points in closed form.
    exact, _ = timed(lambda: [diplib.StochasticWatershed(gradient(band), 50, 0) for band in bands])
    table("DIPlib's exact mode", ["Seconds", "Exact / ours"], [[exact, exact / mine]])
    loops = [ndimage.gaussian_filter(raw, 3) for raw in (first, flooding_loop(bands, classes, 2))]
    correlations = np.corrcoef([image.ravel() for image in (*loops, probability)])[0]
    table(
        "Correlation of the smoothed maps",
        ["Ours with a loop", "One loop with another"],
        [[f"{correlations[2]:.4f}", f"{correlations[1]:.4f}"]],
    )


def marker_watersheds():
    random = np.random.default_rng(0)
    markers = np.zeros((4096, 4096), np.uint32)
    markers.flat[random.choice(markers.size, 5000, replace=False)] = np.arange(1, 5001)
    real = gradient(large_scene(4096)[3])
    read = Stack.of(markers[None], markers >= 0).values.read
    for name, relief in (
        ("UInt16", real),
        ("Float32", np.float32(real + random.random(real.shape))),
    ):
        stack = Stack.of(relief[None], markers >= 0)

        def ours():
            basins = basin_graph(
                Workspace(), stack, lambda window: read(window)[0], core.Progress()
            )
            return basins.regions(flood_from_markers(basins, core.Progress()))[0].read(
                Window(0, 0, 4096, 4096)
            )

        mine, _ = timed(ours)
        peer, _ = timed(lambda: watershed(relief, markers.astype(np.int32)), 1)
        dip, _ = timed(
            lambda: diplib.SeededWatershed(relief, markers, None, 1, -1, 0, {"labels", "no gaps"}),
            1,
        )
        yield name, mine, peer, dip, peer / mine


def other_tools(folder, image):
    """Yield the commands of the installed peers, each with raster output and all cores."""
    if shutil.which("otbcli_Segmentation"):
        for method in ("meanshift", "watershed"):
            yield f"Orfeo ToolBox {method}", orfeo_command(image, folder / "otb.tif", method)
    if shutil.which("grass"):
        yield "GRASS i.segment", grass_command(image, folder / "grass.tif", 0.05, 10)


def chain(folder):
    rows = []
    core.stochastic_watershed(large_scene(64), core.InMemory())  # Compiling is timed apart.
    for side in (1024, 2048, 4096):
        image = write_raster(folder / f"{side}.tif", large_scene(side), options=["TILED=YES"])
        seconds, megabytes = in_fresh_process("stochastic_watershed", image, folder / "out.tif")
        rows.append([f"{side}x{side}x4", seconds, seconds / side**2 * 1e6, round(megabytes)])
    for side in (512, 1024):
        image = write_raster(folder / "cube.tif", large_scene(side, 200), options=["TILED=YES"])
        seconds, megabytes = in_fresh_process("stochastic_watershed", image, folder / "out.tif")
        rows.append([f"{side}x{side}x200", seconds, seconds / side**2 * 1e6, round(megabytes)])
    table(
        "The whole chain, file to file",
        ["Scene", "Seconds", "Seconds per megapixel", "Peak MB"],
        rows,
    )
    few, many = (
        timed(lambda: core.stochastic_watershed(folder / name, folder / "out.tif"))[0]
        for name in ("1024.tif", "cube.tif")
    )
    header = ["4 bands", "200 bands", "200 / 4"]
    table("1024x1024, with the code loaded; seconds", header, [[few, many, many / few]])
    times = {
        name: timed(lambda: subprocess.run(command, check=True, capture_output=True), 1)[0]
        for name, command in other_tools(folder, str(folder / "2048.tif"))
    }
    peers = ([name, seconds, seconds / rows[1][1]] for name, seconds in times.items())
    table("Other tools on 2048x2048x4", ["Tool", "Seconds", "Tool / ours"], peers)


def run(folder):
    contour_probability(folder)
    table(
        "One watershed of 4096x4096 pixels from 5000 markers; seconds",
        ["Relief", "Ours", "scikit-image", "DIPlib", "scikit-image / ours"],
        marker_watersheds(),
    )
    chain(folder)
