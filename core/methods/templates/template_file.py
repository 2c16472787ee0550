"""Template files: JSON, read as people save it and written in one plain form."""

from __future__ import annotations

import contextlib
import difflib
import json
import math
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ...base.errors import InputError
from ...base.json_text import decode_json
from ...base.paths import PathLike
from ...io.memory.in_memory import InMemory
from .shapes import Disc, Offsets, Rectangle, Segment, Shape
from .template import Element, Template

VERSION = 1
MAX_FILE_BYTES = 8 << 20
SHIPPED = Path(__file__).parents[3] / "resources" / "templates"

_SPELLINGS = {
    "center": "centre",
    "disk": "disc",
    "pixels": "pixel",
    "meter": "metre",
    "meters": "metre",
    "metres": "metre",
}
Readers = Mapping[str, Callable[[Any], Any]]


def load_template(path: PathLike) -> Template:
    """Read a template file. Any fault raises an :class:`InputError` that says where it is."""
    with _within(f"Template {path}"):
        try:
            with Path(path).open("rb") as file:
                content = file.read(MAX_FILE_BYTES + 1)
        except OSError as error:
            raise InputError(f"{error.strerror}. Choose a template's .json file.") from error
        if len(content) > MAX_FILE_BYTES:
            raise InputError(f"It is over the limit of {MAX_FILE_BYTES >> 20} MB for a template.")
        return parse_template(content)


def as_template(source: Template | PathLike | InMemory) -> Template:
    """Accept a path, a shipped template's name or an earlier result wherever one is wanted."""
    if isinstance(source, Template):
        return source
    if isinstance(source, InMemory):
        return parse_template(source.text)
    if str(source) in shipped_templates() and not Path(source).is_file():
        return load_template(SHIPPED / f"{source}.json")
    return load_template(source)


def shipped_templates() -> list[str]:
    """Return the names of the templates that come with MorphoSpec."""
    return sorted(path.stem for path in SHIPPED.glob("*.json"))


def parse_template(content: bytes | str) -> Template:
    """Read a template from JSON text."""
    document = _object(decode_json(content, normal_word))
    with _within("'version'"):
        version = _whole(document.get("version", VERSION))
    if version != VERSION:
        raise InputError(
            f"It has format version {version}, and this MorphoSpec reads version {VERSION}. "
            "Upgrade the plugin."
        )
    document.pop("version", None)
    readers: Readers = {
        "version": _whole,
        "name": _text,
        "description": _text,
        "orientations": _whole,
        "scales": _numbers,
        "unit": normal_word,
        "elements": _list,
    }
    fields = _fields(document, readers, required=("elements",))
    elements = []
    for number, entry in enumerate(fields.pop("elements"), start=1):
        with _within(f"Element {number}"):
            elements.append(_element(entry))
    return Template(tuple(elements), **fields)


def parse_shape(entry: Any) -> Shape:
    """Read a shape from its decoded JSON object."""
    shape = _object(entry)
    kinds: dict[str, tuple[Callable[..., Shape], Readers, tuple[str, ...]]] = {
        "segment": (Segment, {"from": _number, "to": _number}, ("from", "to")),
        "rectangle": (Rectangle, {"from": _pair, "to": _pair}, ("from", "to")),
        "disc": (Disc, {"radius": _number, "centre": _pair, "inner_radius": _number}, ("radius",)),
        "offsets": (Offsets, {"offsets": _pairs}, ("offsets",)),
    }
    if "kind" not in shape:
        known = {key: str for _, readers, _ in kinds.values() for key in readers}
        _fields(shape, {"kind": str, **known}, required=("kind",))
    kind = normal_word(shape.pop("kind"))
    if kind not in kinds:
        raise InputError(_unknown("kind", kind, kinds))
    make, readers, required = kinds[kind]
    names = {"from": "start", "to": "end"}
    fields = _fields(shape, readers, required)
    return make(**{names.get(key, key): value for key, value in fields.items()})


def _element(entry: Any) -> Element:
    readers: Readers = {
        "type": normal_word,
        "band": _band,
        "threshold": _number,
        "shape": parse_shape,
        "outliers": _number,
        "range": _pair,
        "heights": _numbers,
    }
    return Element(**_fields(_object(entry), readers, ("type", "band", "threshold", "shape")))


def _fields(entry: dict[str, Any], readers: Readers, required: tuple[str, ...]) -> dict[str, Any]:
    """Read each member of a JSON object with its reader; refuse unknown and missing keys."""
    fields = {}
    for key, value in entry.items():
        if key not in readers:
            raise InputError(_unknown("key", key, readers))
        if value is not None:
            with _within(f"'{key}'"):
                fields[key] = readers[key](value)
    for key in required:
        if key not in fields:
            raise InputError(f"The key '{key}' is missing. Add it.")
    return fields


@contextlib.contextmanager
def _within(place: str) -> Iterator[None]:
    """Prefix any :class:`InputError` with the place in the file where it arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _unknown(what: str, word: str, known: Mapping[str, Any]) -> str:
    nearest = difflib.get_close_matches(word[:80], known, 1, cutoff=0)[0]
    return f"Unknown {what} '{word[:80]}'. Did you mean '{nearest}'? Known: {', '.join(known)}."


def _expect(is_met: bool, wanted: str, value: Any) -> None:
    if not is_met:
        kinds: dict[type, str] = {dict: "an object", list: "this list"}
        found = kinds.get(type(value)) or json.dumps(value)[:60]
        raise InputError(f"Give {wanted} in place of {found}.")


def _object(value: Any) -> dict[str, Any]:
    _expect(isinstance(value, dict), "an object in { }", value)
    return dict(value)


def _list(value: Any) -> list[Any]:
    _expect(isinstance(value, list), "a list in [ ]", value)
    return value


def _text(value: Any) -> str:
    _expect(not isinstance(value, (dict, list)), "text", value)
    return str(value)


def normal_word(value: Any) -> str:
    """Return a key or a choice in lower case, and in the spelling that the format uses."""
    word = _text(value).strip().lower()
    return _SPELLINGS.get(word, word)


def _number(value: Any) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    _expect(math.isfinite(number), "a number, with a point for decimals,", value)
    return number


def _whole(value: Any) -> int:
    _expect(_number(value).is_integer(), "a whole number", value)
    return int(_number(value))


def _band(value: Any) -> int | str:
    if not isinstance(value, str) or value.strip().isdecimal():
        return _whole(value)
    return value.strip()


def _numbers(value: Any) -> tuple[float, ...]:
    return tuple(map(_number, _list(value)))


def _pair(value: Any) -> tuple[float, ...]:
    _expect(isinstance(value, list) and len(value) == 2, "a list of two numbers", value)
    return _numbers(value)


def _pairs(value: Any) -> tuple[tuple[float, ...], ...]:
    return tuple(map(_pair, _list(value)))
