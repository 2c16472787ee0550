"""The fitted weights that ship in ``resources/weights``. See ``docs/weights.md``."""

from __future__ import annotations

import functools
import json
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parents[2] / "resources" / "weights"


@functools.cache
def load_weights(method: str) -> dict[str, Any]:
    """Return the content of a method's file. All callers share it, so none may change it.

    Pass the numbers to a kernel as arguments. As globals they would be compiled in, and a cached
    kernel is not rebuilt when a data file changes.
    """
    return json.loads((FOLDER / f"{method}.json").read_text("utf-8"))
