"""Tasks on worker threads, with results in order and a prompt cancel."""

from __future__ import annotations

import itertools
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from ..base.progress import Progress, watch_for

Item = TypeVar("Item")
Result = TypeVar("Result")

POLL_SECONDS = 0.05


def run_tasks(
    task: Callable[[Item], Result], items: Sequence[Item], threads: int, progress: Progress
) -> Iterator[Result]:
    """Yield ``task(item)`` for each item in turn, working a little ahead of the consumer.

    Tasks must only read shared state. A cancel can then abandon those under way, even in the
    middle of a kernel or its compilation, instead of waiting for them.
    """
    progress.check()
    abandoned = threading.Event()
    executor = ThreadPoolExecutor(threads, "morphospec", watch_for, (abandoned,))
    submitted = (executor.submit(task, item) for item in items)
    try:
        pending = deque(itertools.islice(submitted, 2 * threads))
        for finished in range(1, len(items) + 1):
            while not wait([pending[0]], POLL_SECONDS).done:
                progress.check()
            result = pending.popleft().result()
            pending.extend(itertools.islice(submitted, 1))
            yield result
            progress.advance_to(finished / len(items))
    finally:
        abandoned.set()
        executor.shutdown(wait=False, cancel_futures=True)


def run_cancellable(call: Callable[[], Result], progress: Progress) -> Result:
    """Return the result of one long call, while staying ready for a cancel."""
    (result,) = run_tasks(lambda _: call(), [None], 1, progress)
    return result
