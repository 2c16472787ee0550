"""On a machine with only QGIS and pip: install through the dialog, then trace a coast.

This downloads packages, so ``make test-matrix`` runs it and ``make test`` does not.
"""

import os
import sys
import tempfile

import numpy as np
from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QMessageBox

from morphospec.core.base.dependencies import missing

from .support.desktop import wait_until
from .support.files import read_vector, write_raster
from .support.qgis_app import run, start_qgis


def main():
    start_qgis()
    from morphospec.provider import installer
    from morphospec.provider.dependency_dialog import DependencyDialog

    assert missing(["skimage", "sklearn", "numba"]) == ["skimage", "sklearn", "numba"]
    folder = tempfile.mkdtemp()
    bands = np.uint16([[600, 500], [3000, 100]]).repeat(30, axis=1)[:, None].repeat(60, axis=1)
    parameters = {
        "INPUT": write_raster(f"{folder}/a.tif", bands, names=("green", "nir")),
        "OUTPUT": f"{folder}/a.gpkg",
    }
    try:
        run("coastline", **parameters)
        sys.exit("The coastline ran without scikit-image.")
    except QgsProcessingException as error:
        assert "scikit-image" in str(error)

    dialog = DependencyDialog()
    dialog.present()
    QTimer.singleShot(
        100, lambda: QApplication.activeModalWidget().button(QMessageBox.StandardButton.Yes).click()
    )
    dialog.install_button.click()
    wait_until(lambda: not dialog.background.is_busy, seconds=900)
    print(dialog.status.text())
    assert not missing(["scipy", "skimage", "sklearn", "numba"])
    assert not list(installer.package_folder().glob("numpy*"))
    run("coastline", **parameters)
    assert [row["length"] for _, row in read_vector(parameters["OUTPUT"])] == [600]
    print("numba", sys.modules["numba"].__version__, "compiled the kernels", flush=True)
    os._exit(0)  # Tearing down QGIS while a dialog exists can crash.


if __name__ == "__main__":
    main()
