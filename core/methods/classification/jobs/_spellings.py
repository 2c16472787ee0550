"""Merging the spellings of one class name, such as "Forest" and "forest "."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

from ....base.progress import Progress
from ....io.bands.class_names import Key, closest, grouped, quoted, spelling_groups, without_accents


def usual_spellings(
    keys: Iterable[Key], kept_apart: Sequence[str], subject: str, progress: Progress
) -> dict[Key, Key]:
    """Return for each spelling the commonest of its class, or the first in sorted order of equals.

    Spellings that match different names of `kept_apart` stay different classes.
    """
    counts = Counter(keys)
    usual = {key: key for key in counts}
    alike = spelling_groups(key for key in counts if isinstance(key, str))
    merged = []
    for spellings in alike:
        for group in grouped(spellings, lambda name: tuple(closest(name, kept_apart))):
            chosen = max(group, key=counts.__getitem__)
            usual.update(dict.fromkeys(group, chosen))
            # Normal forms look the same, so to list them would only puzzle.
            if len(shown := sorted({unicodedata.normalize("NFC", name) for name in group})) > 1:
                merged.append(f"{quoted(shown)} as '{chosen}'")
    if merged:
        progress.warn(
            f"These spellings in the {subject} features count as one class: {'; '.join(merged)}. "
            "If they are different classes, rename them."
        )
    families = grouped((spellings[0] for spellings in alike), without_accents)
    if doubtful := [quoted(f) for f in families if len(f) > 1 and not {*f} <= {*kept_apart}]:
        progress.warn(
            f"These {subject} classes have different accents, and are kept apart: "
            f"{'; '.join(doubtful)}. If they are one class, spell them alike."
        )
    return usual
