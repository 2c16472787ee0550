"""MorphoSpec without QGIS. The names below are the public API; the modules are internal.

Each is imported on first use, so that loading the plugin needs only numpy and GDAL.
"""

from __future__ import annotations

import importlib
from typing import Any

_MODULES = {
    "Cancelled": "errors",
    "InputError": "errors",
    "Progress": "progress",
    "Raster": "raster.reader",
    "coastline": "jobs.coast.coastline",
    "cluster": "jobs.segmentation.cluster",
    "contour_probability": "jobs.segmentation.contour_probability",
    "factor_analysis": "jobs.segmentation.factor_analysis",
    "stochastic_watershed": "jobs.segmentation.stochastic_watershed",
    "watershed_transform": "jobs.watershed.watershed_transform",
    "accuracy": "jobs.classification.accuracy",
    "classify": "jobs.classification.classify",
    "endmembers": "jobs.morphology.endmembers",
    "gradient": "jobs.morphology.gradient",
    "ordering_map": "jobs.morphology.ordering_map",
    "region_vote": "jobs.classification.region_vote",
    "vector_morphology": "jobs.morphology.vector_morphology",
    "fuse": "jobs.fusion.fuse",
    "grey_hit_or_miss": "jobs.matching.grey_hit_or_miss",
    "hit_or_miss": "jobs.matching.hit_or_miss",
    "learn_template": "jobs.matching.learn_template",
    "line_error": "jobs.coast.line_error",
    "mosaic": "jobs.fusion.mosaic",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)
