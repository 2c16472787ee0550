"""Progress, messages and cancellation, with no knowledge of who listens."""

from __future__ import annotations

import copy
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from types import SimpleNamespace
from typing import TypeVar

from .addresses import without_secrets
from .errors import Cancelled

Item = TypeVar("Item")

_worker = threading.local()


def watch_for(abandoned: threading.Event) -> None:
    """Make :func:`checkpoint` raise :class:`Cancelled` on this thread once an event is set."""
    _worker.abandoned = abandoned


def checkpoint() -> None:
    """Let a long task on a worker thread stop once nobody waits for its result."""
    if hasattr(_worker, "abandoned") and _worker.abandoned.is_set():
        raise Cancelled


class Progress:
    """Callbacks through which a function reports its progress and messages, and is cancelled.

    Parameters
    ----------
    on_fraction : callable, optional
        Called with the share of the work that is done, from 0 to 1.
    on_info : callable, optional
        Called with each message for the log.
    on_warning : callable, optional
        Called with each warning. By default they go to :mod:`warnings`.
    is_cancelled : callable, optional
        Polled often. Once it returns true, the work raises :class:`Cancelled` and writes nothing.

    Examples
    --------
    >>> import numpy as np
    >>> from morphospec import core
    >>> messages = []
    >>> log = core.Progress(on_info=messages.append)
    >>> core.watershed_transform(np.array([[0, 1, 0]]), core.InMemory(), progress=log)
    2
    >>> messages[-1]
    '2 segments.'
    """

    def __init__(
        self,
        *,
        on_fraction: Callable[[float], object] = lambda fraction: None,
        on_info: Callable[[str], object] = lambda message: None,
        on_warning: Callable[[str], object] = warnings.warn,
        is_cancelled: Callable[[], bool] = lambda: False,
    ) -> None:
        self.info: Callable[[str], object] = lambda text: on_info(without_secrets(text))
        self.warn: Callable[[str], object] = lambda text: on_warning(without_secrets(text))
        self._on_fraction = on_fraction
        self._is_cancelled = is_cancelled
        self._start = 0.0
        self._span = 1.0

    def warn_of(self, messages: Iterable[str]) -> None:
        """Give each of several warnings."""
        for message in messages:
            self.warn(message)

    def keeping_warnings(self, *, silently: bool = False) -> tuple[Progress, list[str]]:
        """Return a progress whose warnings also go to a list, or only there; and that list."""
        keeping, kept = copy.copy(self), list[str]()

        def warn(message: str) -> None:
            kept.append(without_secrets(message))
            if not silently:
                self.warn(message)

        keeping.warn = warn
        return keeping, kept

    def check(self) -> None:
        """Raise :class:`Cancelled` if the user asked to stop."""
        if self._is_cancelled():
            raise Cancelled

    def advance_to(self, fraction: float) -> None:
        """Report how much of this part of the work is done, and check for a cancel."""
        self.check()
        self._on_fraction(self._start + self._span * fraction)

    def try_advance_to(self, fraction: float) -> bool:
        """Report progress and say whether to go on, for callbacks that must not raise."""
        self._on_fraction(self._start + self._span * fraction)
        return not self._is_cancelled()

    def finish(self) -> None:
        """Report the end, when it is too late to cancel."""
        self._on_fraction(self._start + self._span)

    def split(self, *weights: float) -> list[Progress]:
        """Divide this part of the work into consecutive parts of the given relative cost."""
        parts = []
        start = self._start
        for weight in weights:
            part = copy.copy(self)
            part._start, part._span = start, self._span * weight / sum(weights)
            start += part._span
            parts.append(part)
        return parts

    def steps(self, **shares: float) -> SimpleNamespace:
        """Split the work into named steps, in the order given, each with its relative cost.

        >>> from morphospec.core import Progress
        >>> steps = Progress(on_fraction=print).steps(reading=1, computing=2, writing=1)
        >>> steps.computing.advance_to(0.5)
        0.5
        """
        return SimpleNamespace(**dict(zip(shares, self.split(*shares.values()))))

    def each(self, items: Sequence[Item]) -> Iterator[Item]:
        """Yield the items, advancing evenly."""
        step = max(1, len(items) // 100)
        for index, item in enumerate(items):
            if index % step == 0:
                self.advance_to(index / len(items))
            else:
                self.check()
            yield item
        self.advance_to(1.0)


def quietly(progress: Progress) -> Progress:
    """Return a progress that reports nothing, and is cancelled with another."""
    return Progress(on_warning=lambda message: None, is_cancelled=progress._is_cancelled)
