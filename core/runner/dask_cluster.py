"""Tile tasks on a Dask cluster whose workers share the files."""

from __future__ import annotations

import functools
import importlib.util
import itertools
import os
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from ..base.dependencies import require
from ..base.errors import InputError
from ..base.progress import Progress
from ..base.source_digests import core_digest
from .pool import POLL_SECONDS, run_cancellable

Item = TypeVar("Item")
Result = TypeVar("Result")

_CONNECT_SECONDS = 3
_SECONDS_WITHOUT_WORKERS = 30
_MOST_IN_FLIGHT = 32
_PACKAGE = __name__.partition(".")[0]


class DaskCluster:
    """A connection to a scheduler. Dask reruns the tasks of a worker that is lost.

    Parameters
    ----------
    shared
        Paths that every worker must be able to see.
    """

    def __init__(self, address: str, shared: Sequence[str], progress: Progress) -> None:
        require("distributed")
        self._address = address
        self._client = run_cancellable(self._connect, progress)
        try:
            self._check_workers(shared, progress)
        except BaseException:
            self.close()
            raise

    def run(
        self, task: Callable[[Item], Result], items: Sequence[Item], progress: Progress
    ) -> Iterator[Result]:
        """Yield ``task(item)`` for each item in turn, as :func:`~.pool.run_tasks` does."""
        from distributed.scheduler import KilledWorker

        progress.check()
        client = self._client
        pending: deque[Any] = deque()
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "(Large object|Sending large graph)")
                # Sent once as a task of its own, which unlike scattered data survives any loss.
                shared = client.submit(functools.partial(_identity, task), pure=False)
            submitted = (
                client.submit(functools.partial(_call, item), shared, pure=False) for item in items
            )
            pending.extend(
                itertools.islice(submitted, min(2 * self._threads(), _MOST_IN_FLIGHT) or 1)
            )
            for finished in range(1, len(items) + 1):
                result = self._await(pending[0], progress)
                pending.popleft()
                pending.extend(itertools.islice(submitted, 1))
                yield result
                progress.advance_to(finished / len(items))
        except KilledWorker as error:
            raise InputError(
                "One tile keeps killing its Dask worker. Give the workers more memory, or lower "
                "MORPHOSPEC_MEMORY_MB."
            ) from error

    def close(self) -> None:
        """Disconnect, which drops any task that is left."""
        self._client.close()

    def _connect(self) -> Any:
        from distributed import Client

        try:
            return Client(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise self._unreachable() from error

    def _check_workers(self, shared: Sequence[str], progress: Progress) -> None:
        if not self._threads():
            raise InputError(
                f"The Dask scheduler at {self._address} has no worker. "
                "Start some with 'dask worker'."
            )

        def ask(*call: Any) -> dict[str, Any]:
            return run_cancellable(lambda: self._client.run(*call), progress)

        # These are standard functions, which a worker can load even if it lacks this package.
        if not all(ask(importlib.util.find_spec, _PACKAGE).values()):
            raise InputError(
                f"A Dask worker cannot import {_PACKAGE}. Install this version on every worker."
            )
        # An older version lacks the module, and could not load the question.
        has_digest = all(ask(importlib.util.find_spec, core_digest.__module__).values())
        if not has_digest or set(ask(core_digest).values()) != {core_digest()}:
            raise InputError(
                f"A Dask worker has another version of {_PACKAGE}. Install this one on every "
                "worker, and restart them."
            )
        for path in shared:
            if not all(ask(os.path.exists, path).values()):
                raise InputError(
                    f"A Dask worker cannot see {path}. Keep the inputs, and MORPHOSPEC_SCRATCH, "
                    "on storage that has the same path on every machine."
                )
        progress.info(
            f"Tiles run on {self._threads()} threads of the Dask cluster at {self._address}."
        )

    def _await(self, future: Any, progress: Progress) -> Any:
        from distributed import TimeoutError as StillRunning

        last_seen = time.monotonic()
        while True:
            try:
                return future.result(None if future.done() else 10 * POLL_SECONDS)
            except StillRunning:
                progress.check()
            except BaseException as error:
                if self._client.status != "running" or future.cancelled():
                    raise self._unreachable() from error
                raise
            if self._threads():
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > _SECONDS_WITHOUT_WORKERS:
                raise InputError(
                    "All Dask workers have gone. Start some again, or unset MORPHOSPEC_DASK."
                )

    def _threads(self) -> int:
        if self._client.status != "running":
            raise self._unreachable()
        try:
            return sum(self._client.nthreads().values())
        except OSError as error:
            raise self._unreachable() from error

    def _unreachable(self) -> InputError:
        return InputError(
            f"Cannot reach a Dask scheduler at {self._address}. Start one with 'dask scheduler', "
            "or unset MORPHOSPEC_DASK to run on this machine."
        )


def _identity(task: Callable[[Item], Result]) -> Callable[[Item], Result]:
    return task


def _call(item: Item, task: Callable[[Item], Result]) -> Result:
    return task(item)
