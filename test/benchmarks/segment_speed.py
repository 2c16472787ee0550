"""The speed and memory of `segment`, and of its slider."""

import shutil
from unittest.mock import patch

import numpy as np

from morphospec import core
from morphospec.core.jobs.merging import _pieces
from morphospec.core.jobs.merging.preview import SegmentPreviewer
from morphospec.core.raster.window import Window

from ..support.files import read_raster, write_raster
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

    previewer, view = SegmentPreviewer(core.Raster(image)), Window(500, 500, 1000, 1000)
    first = timed(lambda: previewer.preview(view, 1, core.Progress()), 1)[0]
    slowest = max(
        timed(lambda: previewer.preview(view, scale, core.Progress()), 1)[0]
        for scale in np.geomspace(1 / 16, 16, 9)
    )
    table("A view of 1000x1000; seconds", ["First", "Another scale, at most"], [[first, slowest]])


def whole_tile(folder):
    image = write_raster(folder / "tile.tif", large_scene(10980), options=["TILED=YES"])
    outputs = {"output": folder / "labels.tif", "polygons": folder / "segments.gpkg"}
    seconds, megabytes = in_fresh_process("segment", image, **outputs)
    with patch.object(_pieces, "_SIDE", 450):  # A seam would move with the tiles.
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
    whole_tile(folder)
