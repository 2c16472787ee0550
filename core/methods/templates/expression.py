"""Band arithmetic, such as ``(nir - red) / (nir + red)``. It is parsed, never run as Python."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from ...base.dtypes import float_type
from ...base.errors import InputError
from ...io.bands.roles import ROLES

MAX_LENGTH = 4000
MAX_DEPTH = 32

_WORD = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|[a-z_]\w*|\S")
_OPERATORS: dict[str, np.ufunc] = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
# What word processors and web pages put in place of the ASCII operators.
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00d7\u00f7", "--*/")


@dataclass(frozen=True)
class Expression:
    """A parsed expression: numbers, band names and operators in postfix order."""

    steps: tuple[float | str, ...]

    @classmethod
    def parse(cls, band: int | str) -> Expression:
        """Parse a band number, or arithmetic on ``b1``, ``b2``, ... and the band roles.

        >>> Expression.parse("-b1 + 2 * NIR").steps
        ('b1', -1.0, '*', 2.0, 'nir', '*', '+')
        """
        text = str(band).strip().lower().translate(_TYPOGRAPHY)
        if len(text) > MAX_LENGTH:
            raise InputError(f"The band expression is over the limit of {MAX_LENGTH} characters.")
        if re.fullmatch(r"[0-9]+(\.0*)?", text):
            text = "b" + text.partition(".")[0]
        return cls(_Parser(text).parse())

    @property
    def names(self) -> set[str]:
        """The bands and roles that it uses."""
        return {step for step in self.steps if isinstance(step, str) and step not in _OPERATORS}

    def evaluate(self, bands: Mapping[str, np.ndarray]) -> np.ndarray:
        """Return a lone band as it is, and arithmetic as floats, with NaN where it is undefined."""
        if len(self.steps) == 1:
            return bands[str(self.steps[0])]
        stack: list[np.ndarray | float] = []
        with np.errstate(all="ignore"):
            for step in self.steps:
                if step in _OPERATORS:
                    right = stack.pop()
                    stack.append(_OPERATORS[str(step)](stack.pop(), right, dtype=np.float64))
                else:
                    stack.append(bands[step] if isinstance(step, str) else step)
            result = np.asarray(stack[0], float_type(*{bands[name].dtype for name in self.names}))
        result[np.isinf(result)] = np.nan
        return result


class _Parser:
    """Recursive descent over sums, products and signed operands."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._words = ["", *reversed(_WORD.findall(text))]
        self._steps: list[float | str] = []

    def parse(self) -> tuple[float | str, ...]:
        self._sum(0)
        if self._words[-1]:
            self._fail(f"'{self._words[-1]}' stands where + - * or / is expected")
        if not Expression(tuple(self._steps)).names:
            self._fail("it uses no band")
        return tuple(self._steps)

    def _sum(self, depth: int) -> None:
        self._product(depth)
        while self._words[-1] in ("+", "-"):
            operator = self._words.pop()
            self._product(depth)
            self._steps.append(operator)

    def _product(self, depth: int) -> None:
        self._operand(depth)
        while self._words[-1] in ("*", "/"):
            operator = self._words.pop()
            self._operand(depth)
            self._steps.append(operator)

    def _operand(self, depth: int) -> None:
        if depth > MAX_DEPTH:
            self._fail(f"it nests deeper than the limit of {MAX_DEPTH}")
        word = self._words.pop()
        if word in ("+", "-"):
            self._operand(depth + 1)
            self._steps += [-1.0, "*"] if word == "-" else []
        elif word == "(":
            self._sum(depth + 1)
            if self._words.pop() != ")":
                self._fail("a bracket is not closed")
        elif re.match(r"\.?[0-9]", word) and math.isfinite(float(word)):
            self._steps.append(float(word))
        elif re.fullmatch(r"b0*[1-9][0-9]{0,5}", word):
            self._steps.append(f"b{int(word[1:])}")
        elif word in ROLES:
            self._steps.append(word)
        elif not word:
            self._fail("it ends where a band or a number is expected")
        else:
            nearest = difflib.get_close_matches(word, ROLES, 1)
            hint = f" (did you mean '{nearest[0]}'?)" if nearest else ""
            self._fail(f"'{word}' is not a band or a number{hint}")

    def _fail(self, reason: str) -> NoReturn:
        raise InputError(
            f"Cannot read the band '{self._text[:80]}': {reason}. Give a band number from 1, or "
            f"use + - * / and brackets on b1, b2, ... and {', '.join(ROLES)}."
        )
