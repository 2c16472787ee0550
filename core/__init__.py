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
    "coastline": "jobs.coastline",
    "cluster": "jobs.clustering",
    "contour_probability": "jobs.contour_probability",
    "factor_analysis": "jobs.factors",
    "stochastic_watershed": "jobs.stochastic_watershed",
    "watershed_transform": "jobs.watershed",
    "accuracy": "jobs.accuracy",
    "classify": "jobs.classify",
    "endmembers": "jobs.endmembers",
    "gradient": "jobs.gradients",
    "ordering_map": "jobs.orderings",
    "region_vote": "jobs.region_vote",
    "vector_morphology": "jobs.morphology",
    "fuse": "jobs.fusion",
    "grey_hit_or_miss": "jobs.hit_or_miss",
    "hit_or_miss": "jobs.hit_or_miss",
    "learn_template": "jobs.learn_template",
    "line_error": "jobs.line_error",
    "mosaic": "jobs.mosaic",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)
