"""Decoding JSON that a user may have edited, with errors that say what to mend."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any

from .errors import InputError


def decode_json(content: bytes | str, normal_key: Callable[[str], str] = str.lower) -> Any:
    """Decode JSON in UTF-8, UTF-16 or UTF-32, and replace each key by its normal form.

    Two keys of one object with the same normal form are refused.

    >>> decode_json(b'{"Radius": 3}')
    {'radius': 3}
    """

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = {}
        for key, value in pairs:
            if normal_key(key) in members:
                raise InputError(f"The key '{key}' appears twice in one object. Keep one.")
            members[normal_key(key)] = value
        return members

    try:
        return json.loads(content, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"The JSON is broken at line {error.lineno}, column {error.colno}: {error.msg}. "
            "Look there for a missing or extra comma, bracket or straight double quote."
        ) from None
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise InputError(f"Line {line} is not Unicode text. Save the file as UTF-8.") from None
    except (RecursionError, ValueError):
        raise InputError("The JSON nests too deeply or has an endless number. Mend it.") from None
