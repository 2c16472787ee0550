"""Matching names of classes that differ in capitals, spaces, accents or Unicode form."""

from __future__ import annotations

import functools
import itertools
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Union

from ...base.number_text import parse_integer

Key = Union[int, str]

# Elsewhere a mark makes another letter or vowel, as in Cyrillic short i, kana, Thai or Devanagari.
_SCRIPTS_WITH_ACCENTS = ("LATIN", "GREEK")
# Letters that people type without their mark, and that the rule above does not decompose.
_BARE = dict(zip("øłđħ\N{LATIN SMALL LETTER DOTLESS I}ё", "oldhi\N{CYRILLIC SMALL LETTER IE}"))
_INVISIBLE = dict.fromkeys(map(ord, "\N{ZERO WIDTH SPACE}\N{BYTE ORDER MARK}\N{SOFT HYPHEN}"))
# GeoTIFF metadata drops the control characters, but for tabs and line ends.
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")


def storable(text: str) -> str:
    r"""Return text that any file can hold: no control characters, and lone surrogates spelt out.

    >>> print(storable("se\x01a \ud83c"))
    sea \ud83c
    """
    return _CONTROLS.sub("", text).encode("utf-8", "backslashreplace").decode()


def class_key(value: object) -> Key | None:
    """Return a whole number as such, however it is stored, and anything else as text.

    A code with leading zeros stays text, so that it keeps them in a legend.
    """
    if isinstance(value, float) and (math.isnan(value) or value.is_integer()):
        return None if math.isnan(value) else int(value)
    text = "" if value is None else storable(str(value)).strip()
    number = None if re.match(r"[+-]?0[0-9]", text) else parse_integer(text)
    return number if number is not None else text if tidy(text) else None


def tidy(name: str) -> str:
    """Return a name as it reads: in one Unicode normal form, with single inner spaces."""
    return " ".join(unicodedata.normalize("NFC", name.translate(_INVISIBLE)).split())


def are_alike(first: str, second: str) -> bool:
    """Say whether names differ at most in capitals, spaces, and accents that one leaves out.

    Two different accents on a letter make two words, as they do in Vietnamese.
    """
    return without_accents(first) == without_accents(second) and all(
        ours == theirs or bare in (ours, theirs)
        for (ours, bare), (theirs, _) in zip(_letters(first), _letters(second))
    )


@functools.lru_cache(maxsize=4096)
def without_accents(name: str) -> str:
    """Return a name in small letters, without its accents."""
    return "".join(bare for _, bare in _letters(name))


def closest(name: str, candidates: Sequence[str]) -> list[int]:
    """Return the indices of the candidates that match a name under the strictest rule that any do.

    The rules, in order: equal; ignoring spaces and normal form; also capitals; also accents.
    """
    alike = [index for index, other in enumerate(candidates) if are_alike(name, other)]
    forms: tuple[Callable[[str], str], ...] = (str, tidy, _without_capitals)
    for form in forms:
        if found := [index for index in alike if form(candidates[index]) == form(name)]:
            return found
    return alike


def spelling_groups(names: Iterable[str]) -> list[list[str]]:
    """Group the names that are alike, each group in sorted order.

    A bare spelling that could stand for two accented ones joins neither.
    """
    groups = []
    for family in grouped(sorted(names), without_accents):
        variants = grouped(family, _without_capitals)
        is_one = all(are_alike(a[0], b[0]) for a, b in itertools.combinations(variants, 2))
        groups += [family] if is_one else variants
    return groups


def grouped(names: Iterable[str], form: Callable[[str], object]) -> list[list[str]]:
    """Group the names that have the same form, in the order given."""
    groups = defaultdict(list)
    for name in names:
        groups[form(name)].append(name)
    return list(groups.values())


def quoted(names: Iterable[str]) -> str:
    """List names for a message."""
    return ", ".join(f"'{name}'" for name in names)


def _without_capitals(name: str) -> str:
    return tidy(unicodedata.normalize("NFKD", name).casefold())


def _letters(name: str) -> list[tuple[str, str]]:
    """Return each small letter with its accents, and without."""
    letters: list[tuple[str, str]] = []
    has_accents = False
    for character in _without_capitals(name):
        if has_accents and unicodedata.combining(character):
            letters[-1] = letters[-1][0] + character, letters[-1][1]
            continue
        has_accents = unicodedata.name(character, "").startswith(_SCRIPTS_WITH_ACCENTS)
        bare = unicodedata.normalize("NFD", character)[0] if has_accents else character
        letters.append((character, _BARE.get(bare, bare)))
    return letters
