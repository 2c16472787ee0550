"""Tolerances as users type them."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np

from ...base.errors import InputError
from ...base.number_text import parse_number

_EXAMPLE = "Give one number, or one for each band, such as 10;12;8."


def parse_tolerance(text: str, bands: int) -> list[float]:
    """Read numbers parted by semicolons, spaces or commas, with a decimal point or comma.

    >>> parse_tolerance("10, 12, 8", 3), parse_tolerance("0,05", 3), parse_tolerance("1,5;2", 2)
    ([10.0, 12.0, 8.0], [0.05], [1.5, 2.0])
    """
    text = text.strip().strip("[]()")
    words = [word for word in re.split(r"\s*;\s*|\s*,\s+|\s+,?", text) if word]
    if len(words) == 1 and ("." in text or text.count(",") > 1):
        words = words[0].split(",")
    elif len(words) == 1 and (halves := re.fullmatch(r"(\d+),(\d+)", text)):
        whole, rest = halves.groups()
        is_decimal = bands == 1 or re.match(r"0\d", rest) or (whole == "0" and bands != 2)
        if not is_decimal or (whole != "0" and len(rest) == 3):
            raise InputError(
                f"The tolerance '{text}' could be read in several ways. Write {whole}.{rest} for "
                f"one number, or part the values for the {bands} bands with semicolons."
            )
    numbers = [parse_number(word, "decimal") for word in words]
    if np.isnan(numbers).any():
        raise InputError(f"The tolerance '{text}' is not made of numbers. {_EXAMPLE}")
    return numbers


def per_band(numbers: Iterable[float], offered: list[int], used: list[int]) -> np.ndarray:
    """Return a tolerance for each band used, from one, or one for each used or offered."""
    values = np.array(list(numbers), np.float64)
    if not (np.isfinite(values) & (values >= 0)).all():
        raise InputError(f"A tolerance must be a finite number, and not negative. {_EXAMPLE}")
    if len(values) in (1, len(used)):
        return np.broadcast_to(values, len(used)).copy()
    if len(values) == len(offered):
        return values[np.isin(offered, used)]
    raise InputError(
        f"The tolerance has {len(values)} values, but {len(used)} "
        f"{'band is' if len(used) == 1 else 'bands are'} used. {_EXAMPLE}"
    )


def rounded(tolerance: np.ndarray) -> np.ndarray:
    """Keep three significant digits, which is what a user would copy."""
    return np.array([float(f"{value:.3g}") for value in tolerance])


def format_tolerance(tolerance: Iterable[float]) -> str:
    """Return text from which :func:`parse_tolerance` gets exactly these numbers."""
    return ";".join(np.format_float_positional(float(value), trim="-") for value in tolerance)
