"""Every algorithm from file to file on 2048x2048x4: against its peers, and on two threads."""

import os
from unittest.mock import patch

from morphospec import core

from ..support.qgis_app import QgisProcess
from ..support.whole_scene import write_whole_scene
from .cases import cases
from .measure import table, timed
from .peers import fastest_peer

COMPUTE_BOUND = ("contourprobability", "stochasticwatershed", "classify")


def seconds_of(job, arguments, options, threads=0):
    """Time a job whose kernels are loaded: the best of three, or once if it is slow."""

    def call():
        getattr(core, job)(*arguments, **options)

    with patch.dict(os.environ, MORPHOSPEC_THREADS=str(threads)):
        first, _ = timed(call, 1)
        return first if first > 3 else timed(call, 3 if first > 0.5 else 9)[0]


def start_up(folder, image):
    qgis = QgisProcess(folder / "profile")
    commands = {
        "native:pointtolayer": ["INPUT=0,0", f"OUTPUT={folder}/a.geojson"],
        "morphospec:hitormiss": [f"INPUT={image}", "TEMPLATE=dunes", f"OUTPUT={folder}/a.tif"],
        "morphospec:coastline": [f"INPUT={image}", f"OUTPUT={folder}/a.gpkg"],
        "morphospec:stochasticwatershed": [f"INPUT={image}", f"OUTPUT={folder}/a.tif"],
    }
    native = None
    for name, parameters in commands.items():
        seconds, done = timed(lambda: qgis.call("run", name, "--", *parameters), 4)
        done.check_returncode()
        yield f"`{name}`", seconds, seconds - native if native else ""
        native = native or seconds


def run(folder):
    (folder / "small").mkdir()
    small = write_whole_scene(folder / "small.tif", 128)
    for job, arguments, options in cases(folder / "small", small).values():
        getattr(core, job)(*arguments, **options)

    image = write_whole_scene(folder / "image.tif", 2048)
    against_peers, on_threads = [], []
    for name, case in cases(folder, image).items():
        seconds = seconds_of(*case)
        peer = fastest_peer(name, folder, image)
        compared = (*peer, peer[1] / seconds) if peer else ("none", "", "")
        against_peers.append([f"`{name}`", seconds, *compared])
        if name in COMPUTE_BOUND:
            one, two = (seconds_of(*case, threads) for threads in (1, 2))
            on_threads.append([f"`{name}`", one, two, one / two])
    header = ["Algorithm", "Seconds", "Peer", "Its seconds", "Peer / ours"]
    table("2048x2048x4, file to file", header, against_peers)
    table("Seconds by threads", ["Algorithm", "One", "Two", "One / two"], on_threads)
    header = ["Algorithm", "Seconds", "More than the native one"]
    table("A later run of qgis_process on 128x128x4", header, start_up(folder, small))
