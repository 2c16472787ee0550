"""The seconds that each algorithm compiles for: with an empty cache, and after compiling ahead."""

import json
import os
import subprocess
import sys

from osgeo import gdal

from ..support.whole_scene import write_whole_scene
from .cases import cases
from .measure import table, timed

TYPES = ("UInt16", "Float32", "Int16")
# It runs the cases named, and prints the seconds that each spent in the compiler.
SCRIPT = """
import json, sys, warnings
from pathlib import Path
from numba.core import event
from morphospec import core
from morphospec.test.benchmarks.cases import cases

warnings.simplefilter("ignore")
image, spent = Path(sys.argv[1]), {}
for name, (job, arguments, options) in cases(image.parent, image).items():
    if name in sys.argv[2:]:
        with event.install_recorder("numba:compile") as recorder:
            getattr(core, job)(*arguments, **options)
        depth, spent[name] = 0, 0.0
        for time, happening in recorder.buffer:
            depth += 1 if happening.is_start else -1
            spent[name] += -time * (happening.is_start and depth == 1) + time * (depth == 0)
print(json.dumps(spent))
"""


def with_cache(cache, *arguments):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache), "MORPHOSPEC_THREADS": "1"}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout


def run(folder):
    image = write_whole_scene(folder / "image.tif", 256)
    names = list(cases(folder, image))
    ahead, _ = timed(lambda: with_cache(folder / "ahead", "-m", "morphospec.core.precompile"), 1)
    after = []
    for kind in TYPES:
        copy = folder / f"{kind}.tif"
        gdal.Translate(str(copy), str(image), outputType=gdal.GetDataTypeByName(kind))
        after.append(json.loads(with_cache(folder / "ahead", "-c", SCRIPT, copy, *names)))
    rows = [
        [
            f"`{name}`",
            json.loads(with_cache(folder / name, "-c", SCRIPT, image, name))[name],
            max(spent[name] for spent in after),
        ]
        for name in names
    ]
    header = ["Algorithm", "With an empty cache", "After compiling ahead, the most of three types"]
    table(f"Seconds of compiling; compiling ahead takes {ahead:.0f}", header, rows)
