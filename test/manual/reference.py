"""The algorithm reference, from the help that QGIS shows."""

import collections
import html

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingParameterDefinition

from morphospec.core.base.wording import words_for

from ..support.files import ROOT
from ..support.qgis_app import start_qgis

PAGE = ROOT / "docs" / "reference.md"
_FLAG = QgsProcessingParameterDefinition.Flag
_HEAD = """# Algorithm reference

<!-- Written by "make docs" from the algorithms' own help. -->

Run one as `morphospec:<id>`. Bands count from 1, and sizes are in pixels unless they say metres.
An optional output is written only if you give it a path. Parameters marked * are under *Advanced*
in the dialog, which shows a choice by the words in italics.
"""
_COLUMNS = ("Parameter", "Takes", "Default", "Meaning")
# A parameter that so many algorithms have is listed on top, and not under the first of them.
_COMMON = 5
_KINDS = {
    "matrix": "pairs",
    "band": "band",
    "boolean": "true or false",
    "extent": "extent",
    "field": "field",
    "file": "file",
    "fileDestination": "file to write",
    "multilayer": "rasters",
    "point": "point",
    "raster": "raster",
    "rasterDestination": "raster to write",
    "sink": "layer to write",
    "source": "features",
    "string": "text",
    "vector": "features",
}


def page():
    start_qgis()
    listed = QgsApplication.processingRegistry().providerById("morphospec").algorithms()
    groups = {group: [] for group in sorted({own.group() for own in listed})}
    for algorithm in sorted(listed, key=lambda algorithm: algorithm.name()):
        groups[algorithm.group()].append(algorithm)
    links = {g: ", ".join(f"[`{a.name()}`](#{a.name()})" for a in groups[g]) for g in groups}
    counts = collections.Counter(row for a in listed for row in _help_of(a)[1] if _may_repeat(row))
    common = sorted(row for row, count in counts.items() if count >= _COMMON)
    homes = dict.fromkeys(common, "[common parameters](#common-parameters)")
    parts = [_HEAD, _table(("Group", "Ids"), links.items())]
    parts += ["## Common parameters\n", _table(_COLUMNS, common)]
    for group, algorithms in groups.items():
        parts += [f"## {group}\n", *(_section(algorithm, homes) for algorithm in algorithms)]
    return "\n".join(parts)


def _help_of(algorithm):
    """Return the paragraphs of an algorithm's help, and a table row for each parameter."""
    definitions = [d for d in algorithm.parameterDefinitions() if not d.flags() & _FLAG.FlagHidden]
    if isinstance(algorithm, QgsProcessingModelAlgorithm):
        helps = algorithm.helpContent()
        paragraphs = helps["ALG_DESC"].split("\n")
        definitions = [d for d in definitions if d.name() != "VERBOSE_LOG"]
        definitions.sort(key=lambda d: (d.isDestination(), d.name() != "INPUT", d.name()))
    else:
        helps = {definition.name(): definition.help() for definition in definitions}
        paragraphs = html.unescape(algorithm.shortHelpString()).split("\n")
    rows = [
        (
            f"`{d.name()}`" + (" *" if d.flags() & _FLAG.FlagAdvanced else ""),
            _kind(d),
            _default(d),
            f"{d.description()}. {helps.get(d.name(), '')}".strip(),
        )
        for d in definitions
    ]
    return paragraphs, rows


def _may_repeat(row):
    """Say whether a link may stand for a row. What a run requires is always spelt out."""
    return row[2] != "required"


def _section(algorithm, homes):
    """Return an algorithm's section. `homes` has a link for each row that stands already."""
    paragraphs, rows = _help_of(algorithm)
    own, elsewhere = [row for row in rows if row not in homes], collections.defaultdict(list)
    for row in rows:
        if row in homes:
            elsewhere[homes[row]].append(row[0].removesuffix(" *"))
    link = f"[`{algorithm.name()}`](#{algorithm.name()})"
    homes.update(dict.fromkeys(filter(_may_repeat, own), link))
    parts = [f"### {algorithm.name()}\n", f"**{algorithm.displayName()}.** "]
    parts[-1] += "\n\n".join(filter(None, paragraphs)) + "\n"
    parts.append(_table(_COLUMNS, own))
    if elsewhere:
        lists = (f"{', '.join(names)} (see {home})" for home, names in elsewhere.items())
        parts.append(f"It also takes {'; '.join(lists)}.\n")
    values = [
        f"`{output.name()}` ({output.description()})"
        for output in algorithm.outputDefinitions()
        if not algorithm.parameterDefinition(output.name())
    ]
    if values:
        parts.append(f"It also returns {', '.join(values)}.\n")
    return "\n".join(parts)


def _kind(definition):
    if definition.type() == "enum":
        return ", ".join(map(_choice, definition.options()))
    if definition.type() == "number":
        low, high = definition.minimum(), definition.maximum()
        return f"{low:g} to {high:g}" if high < 2**31 - 1 else f"{low:g} or more"
    return "bands" if definition.name() == "BANDS" else _KINDS[definition.type()]


def _choice(option):
    is_evident = words_for(option).lower().replace(" ", "-") == option
    return f"`{option}`" if is_evident else f"`{option}` (*{words_for(option)}*)"


def _default(definition):
    value = definition.defaultValue()
    if value is None or (not value and not isinstance(value, (int, float))):
        return "optional" if definition.flags() & _FLAG.FlagOptional else "required"
    if isinstance(value, bool):
        return str(value).lower()
    return f"`{value}`" if isinstance(value, str) else f"{value:g}"


def _table(header, rows):
    lines = [f"| {' | '.join(cells)} |" for cells in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:], ""])
