"""The menu entry that opens the sample, and the bar that offers the first steps."""

from __future__ import annotations

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QPushButton

from ...core.base import dependencies
from ...core.base.errors import InputError
from ...core.sample.sample_files import CLASS_FIELD, write_sample
from ..manual.window import open_manual
from .layers import SampleLayers, sample_layers

Steps = dict[str, Callable[[], object]]


def sample_folder() -> Path:
    """Return a permanent folder, so that a saved project finds its layers again."""
    return Path(QgsApplication.qgisSettingsDirPath(), "morphospec-sample")


class SampleTool:
    """Replaces the project, once QGIS has asked about anything unsaved."""

    TITLE = "Try it on a sample project"

    def __init__(
        self,
        iface: Any,
        open_algorithm: Callable[[str, dict[str, Any]], None],
        check_dependencies: Callable[[], None],
    ) -> None:
        self._iface, self._open_algorithm = iface, open_algorithm
        self._check_dependencies = check_dependencies
        self._messages: list[Any] = []
        QgsProject.instance().cleared.connect(self._withdraw)

    def open(self) -> None:
        """Generate the sample, open it, and say what to click."""
        try:
            layers = sample_layers(write_sample(sample_folder()))
        except InputError as error:
            self._iface.messageBar().pushWarning("MorphoSpec", str(error))
            return
        if not self._iface.newProject(True):
            return
        project, canvas = QgsProject.instance(), self._iface.mapCanvas()
        project.setTitle("MorphoSpec sample")
        project.setCrs(layers.scene.crs())
        for layer in layers:
            project.addMapLayer(layer, False)
            project.layerTreeRoot().insertLayer(0, layer).setExpanded(layer is layers.training)
        self._iface.setActiveLayer(layers.scene)
        canvas.setExtent(layers.scene.extent().scaled(1.16))  # Clear of the bar.

        self._offer("Pick one, and press Run.", self._steps(layers), Qgis.MessageLevel.Info)
        wanted = [name for name, own in dependencies.PACKAGES.items() if not own.is_optional]
        if lacking := dependencies.missing(wanted):
            # It lies on top of the steps, which show when it is closed.
            self._offer(
                f"First install {dependencies.describe(lacking)}, then close this message.",
                {"Check dependencies": self._check_dependencies},
                Qgis.MessageLevel.Warning,
            )

    def unload(self) -> None:
        """Remove the bar. The layers are the user's, and stay."""
        QgsProject.instance().cleared.disconnect(self._withdraw)
        self._withdraw()

    def _steps(self, layers: SampleLayers) -> Steps:
        def step(name: str, **more: str) -> Callable[[], None]:
            parameters = {"INPUT": layers.scene.id(), **more}
            return functools.partial(self._open_algorithm, f"morphospec:{name}", parameters)

        return {
            "Trace the coast": step("coastline"),
            "Follow the river": step("traceline", MARKERS=layers.river_ends.id()),
            "Find the fields": step("segment"),
            "Map the land cover": step(
                "classify", TRAINING=layers.training.id(), FIELD=CLASS_FIELD
            ),
            "Help": functools.partial(open_manual, "install.md#a-first-result"),
        }

    def _offer(self, text: str, steps: Steps, level: Qgis.MessageLevel) -> None:
        bar = self._iface.messageBar()
        message = bar.createMessage("Sample", text)
        for title, step in steps.items():
            button = QPushButton(title)
            button.clicked.connect(lambda _, step=step: step())
            message.layout().addWidget(button)
        self._messages.append(bar.pushWidget(message, level, 0))

    def _withdraw(self) -> None:
        while self._messages:
            message = self._messages.pop()
            if not sip.isdeleted(message):
                self._iface.messageBar().popWidget(message)
