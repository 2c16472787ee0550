"""An algorithm's own dialog, opened from one of the tools."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsNotSupportedException

from ..core.base.errors import InputError


def open_dialog(algorithm_id: str, parameters: dict[str, Any]) -> Any:
    """Show and return the dialog. From QGIS 4.2 it is a widget that can dock, and not a QDialog."""
    from qgis import processing

    try:
        if not hasattr(processing, "createAlgorithmDialog"):  # As in older QGIS.
            raise QgsNotSupportedException("Processing is not loaded")
        dialog = processing.createAlgorithmDialog(algorithm_id, parameters)
    except QgsNotSupportedException as error:
        raise InputError(
            "Processing is switched off. Tick it under Plugins > Manage and Install Plugins."
        ) from error
    dialog.show()
    return dialog
