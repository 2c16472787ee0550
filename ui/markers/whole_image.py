"""The base of the buttons that run a job on the whole image, in the background, into new layers."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable
from typing import Any

from qgis.core import QgsLayerTreeLayer, QgsMapLayer, QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...algorithms.common.loading import output_name
from ...core.base.progress import Progress
from ..background import Background

CANCEL = "Cancel"
_POLL_MILLISECONDS = 100


class WholeImageRun(QObject):
    """Runs one job at a time. A subclass calls :meth:`_start`, and implements :meth:`_load`.

    Attributes
    ----------
    advanced
        Carries the share that is done, in per cent.
    ended
        Carries the messages for the user, and whether there is a result.
    """

    advanced = pyqtSignal(int)
    ended = pyqtSignal(list, bool)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._image_id, self._layer_ids = "", list[str]()
        self._fractions, self._cancelled = deque([0.0]), threading.Event()
        self._background, self._timer = Background(self), QTimer(self)
        self._background.finished.connect(self._finish)
        self._background.failed.connect(self._fail)
        self._timer.setInterval(_POLL_MILLISECONDS)
        self._timer.timeout.connect(self._announce)

    @property
    def is_busy(self) -> bool:
        """Whether a result is on its way."""
        return self._timer.isActive()

    def cancel(self) -> None:
        """Stop, with nothing written."""
        if self.is_busy:
            self._cancelled.set()
            self._background.cancel()
            self._fail("Cancelled. Nothing was written.")

    def hide_result(self) -> None:
        """Untick the last run's layers, which are out of date and cover the image."""
        for node in map(QgsProject.instance().layerTreeRoot().findLayer, self._layer_ids):
            if node is not None:
                node.setItemVisibilityChecked(False)
        self._layer_ids = []

    def _load(self, result: Any, summary: list[str], warnings: list[str]) -> list[str]:
        """Give the job's layers to :meth:`_add`, and return the messages for the user."""
        raise NotImplementedError

    def _start(self, image: QgsRasterLayer, job: Callable[[Progress], Any]) -> None:
        fractions, cancelled = deque([0.0], maxlen=1), threading.Event()

        def work(progress: Progress) -> tuple[Any, list[str]]:
            log: list[str] = []
            watched = Progress(
                on_fraction=fractions.append,
                on_info=log.append,
                on_warning=progress.warn,
                is_cancelled=cancelled.is_set,
            )
            return job(watched), log[-1:]

        self._image_id, self._fractions, self._cancelled = image.id(), fractions, cancelled
        self._background.submit(work)
        self._timer.start()

    def _add(self, layer: QgsMapLayer) -> None:
        """Put a layer just above the image, and the image's name before its own."""
        project = QgsProject.instance()
        root, image = project.layerTreeRoot(), project.layerTreeRoot().findLayer(self._image_id)
        if image:
            layer.setName(output_name(image.name(), layer.name()))
        project.addMapLayer(layer, False)
        group = image.parent() if image else root
        group.insertChildNode(
            group.children().index(image) if image else 0, QgsLayerTreeLayer(layer)
        )
        self._layer_ids.append(layer.id())

    def _announce(self) -> None:
        self.advanced.emit(int(100 * self._fractions[0]))

    def _finish(self, outcome: tuple[Any, list[str]], warnings: list[str]) -> None:
        self._timer.stop()
        self.hide_result()
        self.ended.emit(self._load(*outcome, warnings), True)

    def _fail(self, message: str) -> None:
        self._timer.stop()
        self.ended.emit([message], False)
