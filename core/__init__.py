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
    "attribute_profile",
    "classify",
    "cluster",
    "coastline",
    "contour_probability",
    "endmembers",
    "extract_object",
    "factor_analysis",
    "find_objects",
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
    "sample_points",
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
    from .base.errors import Cancelled, InputError
    from .base.progress import Progress
    from .io.memory.in_memory import InMemory
    from .io.raster.reader import Raster
    from .methods.classification.jobs.accuracy import accuracy
    from .methods.classification.jobs.apply_model import apply_model
    from .methods.classification.jobs.classify import classify
    from .methods.classification.jobs.region_vote import region_vote
    from .methods.classification.jobs.sample_points import sample_points
    from .methods.coast.jobs.coastline import coastline
    from .methods.coast.jobs.line_error import line_error
    from .methods.coast.jobs.shorelines import shorelines
    from .methods.finding.jobs.find_objects import find_objects
    from .methods.fusion.jobs.fuse import fuse
    from .methods.fusion.jobs.mosaic import mosaic
    from .methods.lines.jobs.trace_line import trace_line
    from .methods.morphology.jobs.attribute_profile import attribute_profile
    from .methods.morphology.jobs.endmembers import endmembers
    from .methods.morphology.jobs.gradient import gradient
    from .methods.morphology.jobs.ordering_map import ordering_map
    from .methods.morphology.jobs.vector_morphology import vector_morphology
    from .methods.objects.jobs.extract_object import extract_object
    from .methods.products.jobs.import_scene import import_scene
    from .methods.segments.jobs.segment import segment
    from .methods.shoreline_change.jobs.shoreline_change import shoreline_change
    from .methods.shoreline_change.jobs.transects import transects
    from .methods.stochastic_watershed.jobs.cluster import cluster
    from .methods.stochastic_watershed.jobs.contour_probability import contour_probability
    from .methods.stochastic_watershed.jobs.factor_analysis import factor_analysis
    from .methods.stochastic_watershed.jobs.stochastic_watershed import stochastic_watershed
    from .methods.stochastic_watershed.jobs.watershed_transform import watershed_transform
    from .methods.templates.jobs.grey_hit_or_miss import grey_hit_or_miss
    from .methods.templates.jobs.hit_or_miss import hit_or_miss
    from .methods.templates.jobs.learn_template import learn_template
else:
    # Each name is imported on first use, so that loading the plugin needs only numpy and GDAL.
    _MODULES = {
        "Cancelled": "base.errors",
        "InMemory": "io.memory.in_memory",
        "InputError": "base.errors",
        "Progress": "base.progress",
        "Raster": "io.raster.reader",
        "accuracy": "methods.classification.jobs.accuracy",
        "apply_model": "methods.classification.jobs.apply_model",
        "attribute_profile": "methods.morphology.jobs.attribute_profile",
        "classify": "methods.classification.jobs.classify",
        "cluster": "methods.stochastic_watershed.jobs.cluster",
        "coastline": "methods.coast.jobs.coastline",
        "contour_probability": "methods.stochastic_watershed.jobs.contour_probability",
        "endmembers": "methods.morphology.jobs.endmembers",
        "extract_object": "methods.objects.jobs.extract_object",
        "factor_analysis": "methods.stochastic_watershed.jobs.factor_analysis",
        "find_objects": "methods.finding.jobs.find_objects",
        "fuse": "methods.fusion.jobs.fuse",
        "gradient": "methods.morphology.jobs.gradient",
        "grey_hit_or_miss": "methods.templates.jobs.grey_hit_or_miss",
        "hit_or_miss": "methods.templates.jobs.hit_or_miss",
        "import_scene": "methods.products.jobs.import_scene",
        "learn_template": "methods.templates.jobs.learn_template",
        "line_error": "methods.coast.jobs.line_error",
        "mosaic": "methods.fusion.jobs.mosaic",
        "ordering_map": "methods.morphology.jobs.ordering_map",
        "region_vote": "methods.classification.jobs.region_vote",
        "sample_points": "methods.classification.jobs.sample_points",
        "segment": "methods.segments.jobs.segment",
        "shoreline_change": "methods.shoreline_change.jobs.shoreline_change",
        "shorelines": "methods.coast.jobs.shorelines",
        "stochastic_watershed": "methods.stochastic_watershed.jobs.stochastic_watershed",
        "trace_line": "methods.lines.jobs.trace_line",
        "transects": "methods.shoreline_change.jobs.transects",
        "vector_morphology": "methods.morphology.jobs.vector_morphology",
        "watershed_transform": "methods.stochastic_watershed.jobs.watershed_transform",
    }

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return list(__all__)
