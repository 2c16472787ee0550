"""Two rows of every algorithm in the real desktop's batch dialog."""

from pathlib import Path

from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QTextEdit

from . import trials


def walk(iface, folder):
    """Fill the first row with every output, and leave the second's optional ones empty."""
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    for name in trials.NAMES:
        trial, algorithm = trials.Trial(name, Path(folder, name)), trials.registered(name).create()
        dialog = BatchAlgorithmDialog(algorithm, iface.mainWindow())
        dialog.show()
        panel = dialog.mainWidget()
        while panel.batchRowCount() < 2:
            panel.addRow()
        given = {key: v if isinstance(v, int) else str(v) for key, v in trial.parameters.items()}
        required = {
            k: v for k, v in trials.destinations(name, trial.folder).items() if k == "OUTPUT"
        }
        for row, outputs in enumerate((trial.outputs, required)):
            values = {**given, **outputs}
            # From left to right, since a field can be chosen only after its layer.
            for column, key in sorted((panel.parameter_to_column[key], key) for key in values):
                value = values[key]
                if key in outputs:
                    panel.tblParameters.cellWidget(row + 1, column).setValue(value)
                else:
                    panel.wrappers[row][column].setParameterValue(
                        value, panel.context_generator.processingContext()
                    )
        dialog.runAlgorithm()
        log = dialog.findChild(QTextEdit, "txtLog").toPlainText()
        assert log.count("correctly executed") == 2, log
        assert all(
            Path(path).is_file() for path in (*trial.outputs.values(), *required.values())
        ), log
        dialog.close()
        QTest.qWait(10)
