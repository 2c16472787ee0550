"""Every algorithm, and a model, in the real desktop's batch dialog."""

from pathlib import Path

from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QTextEdit

from . import trials
from .desktop import wait_until

# Between them they have optional rasters, vectors, tables and files.
WITH_A_SECOND_ROW = ("classify", "coastline", "shorelinechange")


def walk(iface, folder):
    """Fill a row with every output. Some get a second, whose optional outputs are left empty."""
    for name in trials.NAMES:
        trial = trials.Trial(name, Path(folder, name))
        rows = [trial.outputs]
        if name in WITH_A_SECOND_ROW:
            rows.append({"OUTPUT": trials.destinations(name, trial.folder)["OUTPUT"]})
        run_batch(iface, name, trial.parameters, rows)

    given = {"INPUT": Path(folder, "coastline", "input.tif"), "GREEN": 1, "NIR": 3, "MIN_LENGTH": 0}
    given["REFERENCE"] = Path(folder, "lineerror", "INPUT.gpkg")
    rows = [
        {"keep:Coastline": f"{folder}/{row}.gpkg", "measure:Report": f"{folder}/{row}.html"}
        for row in range(2)
    ]
    run_batch(iface, "coastlinereport", given, rows)


def run_batch(iface, name, given, rows):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    dialog = BatchAlgorithmDialog(trials.registered(name).create(), iface.mainWindow())
    dialog.show()
    panel = dialog.mainWidget()
    while panel.batchRowCount() < len(rows):
        panel.addRow()
    context = panel.context_generator.processingContext()
    for row, outputs in enumerate(rows):
        values = {
            key: v if isinstance(v, int) else str(v) for key, v in {**given, **outputs}.items()
        }
        # From left to right, since a field can be chosen only after its layer.
        for column, key in sorted((panel.parameter_to_column[key], key) for key in values):
            if key in outputs:
                panel.tblParameters.cellWidget(row + 1, column).setValue(values[key])
            else:
                panel.wrappers[row][column].setParameterValue(values[key], context)
    dialog.runAlgorithm()
    view = dialog.findChild(QTextEdit, "txtLog")
    wait_until(lambda: "Batch execution completed" in view.toPlainText())
    assert view.toPlainText().count("correctly executed") == len(rows), view.toPlainText()
    assert all(Path(path).is_file() for outputs in rows for path in outputs.values())
    dialog.close()
    QTest.qWait(10)
