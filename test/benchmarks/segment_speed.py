"""The speed and memory of `segment`, and of its slider."""

import shutil
from unittest.mock import patch

import numpy as np
from qgis.core import QgsProject, QgsRasterLayer
from qgis.gui import QgsMapCanvas

from morphospec import core
from morphospec.core.methods.segments.jobs import _scene_graph
from morphospec.ui.scale.panel import ScalePanel

from ..support.files import read_raster, write_raster
from ..support.scale_walk import settle
from .measure import in_fresh_process, large_scene, table, timed
from .segmenters import graph_segments, labels_from, orfeo_command, standardised


def against_peers(folder):
    image = write_raster(folder / "image.tif", large_scene(2048), options=["TILED=YES"])
    output, polygons = folder / "labels.tif", folder / "segments.gpkg"

    def felzenszwalb():
        values = read_raster(image)
        labels = graph_segments(standardised(values, np.ones(values.shape[1:], bool)), 600)
        write_raster(output, np.uint32(labels))

    peers = {"Felzenszwalb": timed(felzenszwalb)[0]}
    if shutil.which("otbcli_Segmentation"):
        peers["Orfeo mean shift"] = timed(
            lambda: labels_from(orfeo_command(image, output), output)
        )[0]
    core.segment(image, output, polygons=polygons)  # Compiles.
    rows = []
    for name, options in (("Labels", {}), ("With polygons", {"polygons": polygons})):
        warm = timed(lambda: core.segment(image, output, **options))[0]
        fresh = min(in_fresh_process("segment", image, output, **options)[0] for _ in range(3))
        for label, seconds in ((name, warm), (f"{name}, in a new process", fresh)):
            rows.append([label, seconds, *(peer / seconds for peer in peers.values())])
    header = ["Ours", "Seconds", *(f"{name} ({s:.1f} s) / ours" for name, s in peers.items())]
    table("segment on 2048x2048x4, file to file; the peers write labels only", header, rows)


def slider(folder):
    layer = QgsRasterLayer(str(write_raster(folder / "view.tif", large_scene(1000))), "View")
    QgsProject.instance().addMapLayer(layer)
    canvas = QgsMapCanvas()
    canvas.resize(1040, 1040)
    canvas.show()
    canvas.setExtent(layer.extent())
    panel = ScalePanel(canvas)

    def seconds_to_paint(change, value):
        return timed(lambda: (change(value), settle(panel), canvas.viewport().repaint()), 1)[0]

    first = seconds_to_paint(panel.start, layer)
    slowest = max(seconds_to_paint(panel.slider.setValue, place) for place in range(-40, 41, 10))
    header = ["First", "Another scale, at most"]
    table("Seconds to the painted preview of a million pixels", header, [[first, slowest]])
    panel.dispose()
    QgsProject.instance().clear()


def whole_tile(folder):
    image = write_raster(folder / "tile.tif", large_scene(10980), options=["TILED=YES"])
    outputs = {"output": folder / "labels.tif", "polygons": folder / "segments.gpkg"}
    seconds, megabytes = in_fresh_process("segment", image, **outputs)
    with patch.object(_scene_graph, "_SIDE", 450):  # A seam would move with the tiles.
        core.segment(image, folder / "retiled.tif")
    labels, retiled = read_raster(outputs["output"]), read_raster(folder / "retiled.tif")
    borders, others = (np.diff(array) != 0 for array in (labels, retiled))
    moved = f"{np.count_nonzero(borders != others) / np.count_nonzero(borders):.3%}"
    table(
        "segment on 10980x10980x4, with polygons",
        ["Seconds", "Peak MB", "Segments", "Borders that other tiles change"],
        [[seconds, round(megabytes), labels.max(), moved]],
    )


def run(folder):
    against_peers(folder)
    slider(folder)
    whole_tile(folder)
