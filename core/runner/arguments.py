"""What every public function checks of its arguments before it starts."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from ..base.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])


def checked(function: Function) -> Function:
    """Refuse an array where the annotations want a number or an output, and take 2.0 for 2.

    scikit-image's ``mask``, ``footprint`` and ``out`` make those natural mistakes.
    """
    signature = inspect.signature(function)
    kinds = {name: p.annotation.removesuffix(" | None") for name, p in signature.parameters.items()}

    @functools.wraps(function)
    def call(*arguments: Any, **options: Any) -> Any:
        bound = signature.bind(*arguments, **options)
        for name, value in bound.arguments.items():
            bound.arguments[name] = _checked_value(name, kinds[name], value)
        return function(*bound.args, **bound.kwargs)

    return cast("Function", call)


def _checked_value(name: str, kind: str, value: object) -> object:
    is_array = isinstance(value, np.ndarray) and value.size != 1
    if kind == "Output" and is_array:
        raise InputError(f"'{name}' is an output. Give a path or, to get an array, an InMemory().")
    if kind in ("int", "float") and (is_array or isinstance(value, (list, tuple, str))):
        raise InputError(f"'{name}' is given as {type(value).__name__}. Give one number.")
    if kind in ("str", "Shape | str") and is_array:
        raise InputError(f"'{name}' is given as an array. Give text, as help() shows.")
    if kind == "bool" and isinstance(value, str):
        raise InputError(f"'{name}' is given as the text '{value}'. Give True or False.")
    if kind == "int" and isinstance(value, (float, np.floating)) and float(value).is_integer():
        return int(value)
    return value
