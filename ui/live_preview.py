"""The base of the live previews: a previewer of the core, run in the background and drawn."""

from __future__ import annotations

import functools
import os
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..core.io.raster.reader import Raster
from ..core.runner.preview import LazyPreviewer, MakePreviewer
from .background import Background
from .raster_overlay import RasterOverlay
from .scene import ChosenScene


class LivePreview(QObject):
    """Sends requests to a raster's previewers, and keeps the latest result on the canvas.

    A subclass builds requests for :meth:`_ask`, and implements :meth:`_draw`. Previewers are kept
    until :meth:`stop`, or until the raster's pixels may have changed.

    Attributes
    ----------
    result
        The previewer's latest result, or None.
    reported
        Carries the messages for the user: a status and warnings, or why there is no result.
    """

    reported = pyqtSignal(list)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.result: Any = None
        self._fingerprint = ""
        self._previewers: dict[MakePreviewer, LazyPreviewer] = {}
        self._background = Background(self)
        self._background.finished.connect(self._show)
        self._background.failed.connect(self._fail)

    @property
    def is_busy(self) -> bool:
        """Whether a request is still to be answered."""
        return self._background.is_busy

    def clear(self) -> None:
        """Drop all requests, and take the result off the canvas."""
        self._background.cancel()
        self._set_result(None)

    def stop(self) -> None:
        """Clear, and drop the previewers, which hold memory and an open file."""
        self._fingerprint, self._previewers = "", {}
        self.clear()

    def _draw(self) -> None:
        """Make the canvas show :attr:`result`, or nothing if that is None."""
        raise NotImplementedError

    def _status(self) -> str:
        """Return the message that goes before a result's warnings, if any."""
        return ""

    def _ask(self, make: MakePreviewer, raster: Raster, request: Any, patience: float = 0) -> bool:
        """Start on a request, and return whether its previewer has been made already.

        `make` runs in the background, and so should import the previewer: importing numba takes
        too long for the main thread. `patience` is that of :meth:`Background.submit`.
        """
        self._stop_unless_on(raster)
        previewer = self._previewers.setdefault(make, LazyPreviewer(make, raster))
        is_ready = previewer.is_ready
        self._background.submit(functools.partial(previewer.preview, request), patience)
        return is_ready

    def _clear_with(self, message: str) -> None:
        """Clear, and tell the user why there is no result."""
        self.clear()
        self._report(message)

    def _stop_unless_on(self, raster: Raster | None) -> None:
        fingerprint = "" if raster is None else _fingerprint(raster)
        if fingerprint != self._fingerprint:
            self.stop()
            self._fingerprint = fingerprint

    def _show(self, result: Any, warnings: list[str]) -> None:
        self._set_result(result)
        self._report(self._status(), *warnings)

    def _fail(self, message: str) -> None:
        self._set_result(None)
        self._report(message)

    def _set_result(self, result: Any) -> None:
        self.result = result
        self._draw()

    def _report(self, *messages: str) -> None:
        self.reported.emit([text for text in dict.fromkeys(messages) if text])


class OverlayPreview(LivePreview):
    """A live preview of the scene's pixels that are in view, painted over the map."""

    def __init__(self, scene: ChosenScene, z_value: int, parent: QObject) -> None:
        super().__init__(parent)
        self._scene, self._overlay = scene, RasterOverlay(scene, z_value)
        scene.changed.connect(self._follow_scene)

    def dispose(self) -> None:
        """Stop, and leave the canvas. Call it last, once the scene has no layer."""
        self.stop()
        self._overlay.remove()

    def _paint(self) -> None:
        """Give the overlay :attr:`result`, which is not None."""
        raise NotImplementedError

    def _draw(self) -> None:
        if self.result is None:
            self._overlay.clear()
        else:
            self._paint()

    def _follow_scene(self) -> None:
        self._stop_unless_on(self._scene.raster)


def _fingerprint(raster: Raster) -> str:
    """Return a text that changes whenever a raster's pixels may have."""
    times = [Path(path).stat().st_mtime_ns for path in raster.files if os.path.exists(path)]
    return repr((raster.path, raster.open_options, raster.grid, raster.bands, times))
