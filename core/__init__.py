"""MorphoSpec without QGIS. The names in ``__all__`` are the public API; the modules are internal.

A raster is a path or a numpy array ``(bands, rows, cols)``, and an output is a path or an
:class:`InMemory`. Bands count from 1.

>>> import numpy as np
>>> from morphospec import core
>>> classes = core.InMemory()
>>> core.cluster(np.array([[1, 1, 2, 8, 9]]), classes, classes=2)
2
>>> classes.array.tolist()
[[1, 1, 1, 2, 2]]
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

__all__ = [
    "Cancelled",
    "InMemory",
    "InputError",
    "Progress",
    "Raster",
    "accuracy",
    "apply_model",
    "classify",
    "cluster",
    "coastline",
    "contour_probability",
    "endmembers",
    "extract_object",
    "factor_analysis",
    "fuse",
    "gradient",
    "grey_hit_or_miss",
    "hit_or_miss",
    "import_scene",
    "learn_template",
    "line_error",
    "mosaic",
    "ordering_map",
    "region_vote",
    "segment",
    "shoreline_change",
    "shorelines",
    "stochastic_watershed",
    "trace_line",
    "transects",
    "vector_morphology",
    "watershed_transform",
]

if TYPE_CHECKING:
    from .errors import Cancelled, InputError
    from .in_memory import InMemory
    from .jobs.change.shoreline_change import shoreline_change
    from .jobs.change.transects import transects
    from .jobs.classification.accuracy import accuracy
    from .jobs.classification.apply_model import apply_model
    from .jobs.classification.classify import classify
    from .jobs.classification.region_vote import region_vote
    from .jobs.coast.coastline import coastline
    from .jobs.coast.line_error import line_error
    from .jobs.coast.shorelines import shorelines
    from .jobs.extraction.extract_object import extract_object
    from .jobs.fusion.fuse import fuse
    from .jobs.fusion.mosaic import mosaic
    from .jobs.matching.grey_hit_or_miss import grey_hit_or_miss
    from .jobs.matching.hit_or_miss import hit_or_miss
    from .jobs.matching.learn_template import learn_template
    from .jobs.merging.segment import segment
    from .jobs.morphology.endmembers import endmembers
    from .jobs.morphology.gradient import gradient
    from .jobs.morphology.ordering_map import ordering_map
    from .jobs.morphology.vector_morphology import vector_morphology
    from .jobs.products.import_scene import import_scene
    from .jobs.segmentation.cluster import cluster
    from .jobs.segmentation.contour_probability import contour_probability
    from .jobs.segmentation.factor_analysis import factor_analysis
    from .jobs.segmentation.stochastic_watershed import stochastic_watershed
    from .jobs.tracing.trace_line import trace_line
    from .jobs.watershed.watershed_transform import watershed_transform
    from .progress import Progress
    from .raster.reader import Raster
else:
    # Each name is imported on first use, so that loading the plugin needs only numpy and GDAL.
    _MODULES = {
        "Cancelled": "errors",
        "InMemory": "in_memory",
        "InputError": "errors",
        "Progress": "progress",
        "Raster": "raster.reader",
        "accuracy": "jobs.classification.accuracy",
        "apply_model": "jobs.classification.apply_model",
        "classify": "jobs.classification.classify",
        "cluster": "jobs.segmentation.cluster",
        "coastline": "jobs.coast.coastline",
        "contour_probability": "jobs.segmentation.contour_probability",
        "endmembers": "jobs.morphology.endmembers",
        "extract_object": "jobs.extraction.extract_object",
        "factor_analysis": "jobs.segmentation.factor_analysis",
        "fuse": "jobs.fusion.fuse",
        "gradient": "jobs.morphology.gradient",
        "grey_hit_or_miss": "jobs.matching.grey_hit_or_miss",
        "hit_or_miss": "jobs.matching.hit_or_miss",
        "import_scene": "jobs.products.import_scene",
        "learn_template": "jobs.matching.learn_template",
        "line_error": "jobs.coast.line_error",
        "mosaic": "jobs.fusion.mosaic",
        "ordering_map": "jobs.morphology.ordering_map",
        "region_vote": "jobs.classification.region_vote",
        "segment": "jobs.merging.segment",
        "shoreline_change": "jobs.change.shoreline_change",
        "shorelines": "jobs.coast.shorelines",
        "stochastic_watershed": "jobs.segmentation.stochastic_watershed",
        "trace_line": "jobs.tracing.trace_line",
        "transects": "jobs.change.transects",
        "vector_morphology": "jobs.morphology.vector_morphology",
        "watershed_transform": "jobs.watershed.watershed_transform",
    }

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return list(__all__)
