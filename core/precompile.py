"""Compiling all kernels ahead of their first use, by running every job on the sample scene.

The plugin gives it a process of its own. On a server: ``python3 -m morphospec.core.precompile``.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from .. import core
from .base.errors import InputError
from .base.progress import Progress, quietly
from .io.bands.roles import ROLES
from .methods.templates.shapes import Segment
from .methods.templates.template import Element, Template
from .sample.sample_files import GEOTRANSFORM
from .sample.sample_scene import river_course, sample_scene
from .sample.spectra import BANDS

# A kernel is compiled for each type of pixel. These are the usual ones, the commonest first.
TYPES = (np.float32, np.uint16, np.uint8, np.int16, np.float64)
# Every so many pixels of the sample are used.
_STEP = 3
_WINDOWS_IDLE_PRIORITY = 0x40
# Unlike an index, a band is matched in its own type.
_ONE_BAND = Template((Element("erosion", 1, 50, Segment(0, 2)),))
Job = Callable[..., object]


def precompile(progress: Progress) -> list[str]:
    """Run every job on every type, and return why any could not run, such as a missing package."""
    faults = []
    for dtype in progress.each(TYPES):
        progress.info(f"Compiling for {np.dtype(dtype).name} pixels.")
        for job in _jobs(dtype):
            try:
                job(progress=quietly(progress))
            except (InputError, ImportError) as error:
                faults.append(str(error))
    return list(dict.fromkeys(faults))


def main() -> None:
    """Compile with what time the user's own work leaves over."""
    if sys.platform == "win32":
        from ctypes import c_void_p, windll

        windll.kernel32.SetPriorityClass(c_void_p(-1), _WINDOWS_IDLE_PRIORITY)
    else:
        os.nice(19)
    # A cluster's workers have their own kernels.
    os.environ.update(MORPHOSPEC_DASK="", MORPHOSPEC_THREADS="1")

    def say(line: str) -> None:
        sys.stdout.write(f"{line}\n")

    for fault in precompile(Progress(on_info=say)):
        say(f"Left out: {fault}")


def _jobs(dtype: type) -> Iterator[Job]:
    """Yield calls that between them reach the kernels, the most used first."""
    scene, new = sample_scene(), core.InMemory
    values, classes = scene.values[:, ::_STEP, ::_STEP], scene.classes[::_STEP, ::_STEP] + 1
    values = (values // 20).clip(1, 255) if dtype == np.uint8 else values
    image = core.Raster(values.astype(dtype), crs="EPSG:32631", geotransform=GEOTRANSFORM)
    roles = {role: BANDS.index(role) + 1 for role in ROLES}
    river = (river_course()[[6, -6], ::-1] // _STEP).astype(int)
    fields, sea = river - (12, 0), np.argwhere(classes == classes.max())[-1:]
    training = classes * (np.arange(classes.size).reshape(classes.shape) % 41 == 0)
    coast, transects, model = new(), new(), new()

    def on_image(function: Job, **options: object) -> Job:
        return partial(function, image, new(), **options)

    yield lambda progress: core.coastline(image, coast, roles=roles, progress=progress)
    yield on_image(core.segment, polygons=new())
    yield on_image(core.trace_line, markers=river, polygons=new())
    yield on_image(core.classify, training_raster=training, model=model)
    yield on_image(core.extract_object, markers=fields[:1], background=sea, centreline=new())
    yield on_image(core.find_objects, examples=fields[:1], polygons=new())
    yield on_image(core.fuse, markers=river[:1], background_samples=fields, centreline=new())
    yield partial(core.hit_or_miss, image, "hard-cliff", new(), roles=roles)
    yield partial(core.hit_or_miss, image, _ONE_BAND, new())
    yield on_image(core.coastline, roles=roles, method="bagli", sea_polygons=new())
    yield on_image(core.stochastic_watershed, regions=9, snap=True, polygons=new(), min_size=4)
    yield on_image(core.watershed_transform, regions=9, polygons=new(), smooth=True)
    yield on_image(core.mosaic)
    yield on_image(core.classify, training_raster=training, method="wheds")
    yield on_image(core.endmembers)
    yield on_image(core.vector_morphology, ordering="laam-one-sided", object_samples=sea)
    # Only a raster of several tiles has boundary trees to merge.
    strip: np.ndarray = values[:, :1].repeat(9, axis=2).astype(dtype)
    yield partial(core.vector_morphology, strip, new(), operation="area-opening")
    yield on_image(core.attribute_profile)
    for method in ("beucher", "euclidean", "robust"):
        yield on_image(core.gradient, method=method)
    if dtype == TYPES[0]:
        yield partial(core.transects, coast, transects)
        yield partial(core.line_error, coast, coast)
        yield partial(core.learn_template, image, river, new())


if __name__ == "__main__":
    main()
