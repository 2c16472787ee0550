"""Work for a live preview: off the main thread, with only the latest request answered."""

from __future__ import annotations

import math
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any

from qgis.core import Qgis, QgsMessageLog
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..core.base.errors import Cancelled, InputError
from ..core.base.progress import Progress, watch_for

Work = Callable[[Progress], Any]
_POLL_MILLISECONDS = 5
# The slots of `destroyed`. Unless something holds them, Python's garbage collector clears them
# before Qt calls them, which crashes.
_on_destruction: set[Callable[[], None]] = set()


class _Task(threading.Thread):
    """A plain thread that touches no Qt object, so anything may be deleted while it runs."""

    def __init__(self, work: Work) -> None:
        super().__init__(name="morphospec-preview", daemon=True)
        self._work = work
        self.abandoned = threading.Event()
        self.warnings: list[str] = []
        self.result: Any = None
        self.error: Exception | None = None

    def run(self) -> None:
        watch_for(self.abandoned)
        progress = Progress(on_warning=self.warnings.append, is_cancelled=self.abandoned.is_set)
        try:
            self.result = self._work(progress)
        except Exception as error:  # Reported on the main thread.
            self.error = error


class Background(QObject):
    """Runs one piece of work at a time. A new request replaces the one before it.

    Work must use only the core and plain values. The signals come on the main thread.

    Attributes
    ----------
    finished
        Carries the result, and the list of warnings.
    failed
        Carries a message for the user.
    """

    finished = pyqtSignal(object, list)
    failed = pyqtSignal(str)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._task: _Task | None = None
        self._waiting: Work | None = None
        self._deadline = math.inf
        # The running task's event, in a list that `stop` can reach once `self` is gone.
        self._stops = stops = [threading.Event()]

        def stop() -> None:
            stops[0].set()
            _on_destruction.discard(stop)

        _on_destruction.add(stop)
        self.destroyed.connect(stop)
        self._timer = QTimer(self)
        self._timer.setInterval(_POLL_MILLISECONDS)
        self._timer.timeout.connect(self._poll)

    @property
    def is_busy(self) -> bool:
        """Whether any work is running or waiting."""
        return self._task is not None

    def submit(self, work: Work, patience: float = 0) -> None:
        """Run this as soon as the running work has ended, in place of any that is waiting.

        The running work has `patience` seconds to finish and be reported, and is then cancelled.
        Further requests do not extend that time.
        """
        self._waiting = work
        self._deadline = min(self._deadline, time.monotonic() + patience)
        if self._task is None:
            self._poll()
        elif not patience:
            self._task.abandoned.set()

    def cancel(self) -> None:
        """Drop all requests. No signal follows."""
        self._waiting, self._deadline = None, math.inf
        if self._task is not None:
            self._task.abandoned.set()

    def _poll(self) -> None:
        ended = self._task
        if ended is not None and ended.is_alive():
            if time.monotonic() >= self._deadline:
                ended.abandoned.set()
            return
        self._deadline = math.inf
        self._task, self._waiting = self._waiting and _Task(self._waiting), None
        if self._task is None:
            self._timer.stop()
        else:
            self._stops[0] = self._task.abandoned
            self._task.start()
            self._timer.start()
        if ended is not None and not ended.abandoned.is_set():
            self._report(ended)

    def _report(self, task: _Task) -> None:
        error = task.error
        if error is None:
            self.finished.emit(task.result, task.warnings)
        elif isinstance(error, InputError):
            self.failed.emit(str(error))
        elif not isinstance(error, Cancelled):
            trace = "".join(traceback.format_exception(type(error), error, error.__traceback__))
            QgsMessageLog.logMessage(trace, "MorphoSpec", Qgis.MessageLevel.Critical)
            self.failed.emit(f"MorphoSpec failed: {error!r}. The message log has the details.")
