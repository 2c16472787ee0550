"""Warnings from deep inside a tile task, which has no progress to report to."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_task = threading.local()


def notice(text: str) -> None:
    """Have the user warned once, however many tiles say the same."""
    if hasattr(_task, "notices"):
        _task.notices.add(text)


def with_notices(task: Callable[[Item], Result], item: Item) -> tuple[Result, set[str]]:
    """Run a task, on any thread or machine, and also return its warnings."""
    _task.notices = set()
    return task(item), _task.notices
