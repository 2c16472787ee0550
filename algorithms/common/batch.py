"""A workaround for a fault in QGIS's batch dialog, seen from 3.22 to 3.44."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingFeedback


def results_for(
    feedback: QgsProcessingFeedback | None,
    algorithm: QgsProcessingAlgorithm,
    results: dict[str, Any],
) -> dict[str, Any]:
    """Leave reports out of a batch's results; their files are written all the same.

    The dialog raises a TypeError when it tries to list one, and then never finishes.
    """
    if feedback is None or not feedback.metaObject().className().endswith("BatchFeedback"):
        return results
    reports = {o.name() for o in algorithm.outputDefinitions() if o.type() == "outputHtml"}
    return {name: value for name, value in results.items() if name not in reports}
