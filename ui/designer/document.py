"""The template being edited, with its selected element and its history."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.base.errors import InputError
from ...core.methods.templates.shapes import Segment
from ...core.methods.templates.template import Element, Template

BLANK = Template(
    (Element("erosion", 1, 0, Segment(-5, -1)), Element("dilation", 1, 0, Segment(0, 4))),
    orientations=12,
)
_SLIDE = "slide"


class _State(NamedTuple):
    template: Template
    selected: int


class Document(QObject):
    """Always holds a valid template. An invalid edit is refused, with the reason."""

    changed = pyqtSignal()
    refused = pyqtSignal(str)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._sliding: list[bool] = []
        self._gesture = ""
        self.reset(BLANK)

    @property
    def template(self) -> Template:
        """The present template."""
        return self._history[self._position].template

    @property
    def selected(self) -> int:
        """The index of the selected element."""
        return self._history[self._position].selected

    @property
    def element(self) -> Element:
        """The selected element."""
        return self.template.elements[self.selected]

    @property
    def is_modified(self) -> bool:
        """Whether it differs from what was last opened or saved."""
        return self.template != self._saved

    def reset(self, template: Template, path: str = "") -> None:
        """Start again from a template, which is in the file `path` if one is given."""
        self._history, self._position = [_State(template, 0)], 0
        self.mark_saved(path)

    def revert(self) -> None:
        """Go back to what was last opened or saved."""
        if self.is_modified:
            self.reset(self._saved, self.path)

    def mark_saved(self, path: str) -> None:
        """Note that the present template is in this file."""
        self.path, self._saved = path, self.template
        self.end_gesture()
        self.changed.emit()

    def select(self, index: int) -> None:
        """Select an element."""
        if 0 <= index < len(self.template.elements) and index != self.selected:
            self._history[self._position] = _State(self.template, index)
            self.end_gesture()
            self.changed.emit()

    def edit(
        self, make: Callable[[], Template], selected: int | None = None, gesture: str = ""
    ) -> None:
        """Change the template. Edits in a row with the same `gesture` are undone as one."""
        try:
            template = make()
        except InputError as error:
            self.refuse(error)
            return
        if template == self.template:
            return
        selected = min(self.selected if selected is None else selected, len(template.elements) - 1)
        if not (gesture and gesture == self._gesture):
            self._position += 1
        self._history[self._position :] = [_State(template, selected)]
        self._gesture = gesture
        self.changed.emit()

    def refuse(self, error: InputError) -> None:
        """Make the forms show the unchanged template again, and say why."""
        self.changed.emit()
        self.refused.emit(str(error))

    def end_gesture(self) -> None:
        """Make the next edit a step of its own."""
        self._gesture = ""

    def edit_element(self, make: Callable[[Element], Element], gesture: str = "") -> None:
        """Change the selected element."""
        self.edit(lambda: self._spliced([make(self.element)]), gesture=gesture)

    def set(self, gesture: str = "", **fields: Any) -> None:
        """Change fields of the selected element."""
        self.edit_element(lambda element: replace(element, **fields), gesture)

    def set_threshold(self, threshold: float, gesture: str = "") -> None:
        """Change the threshold, and widen the element's range to hold it."""
        self.edit_element(lambda element: _with_threshold(element, threshold), gesture)

    def slide_threshold(self, threshold: float) -> None:
        """Move the threshold of every element that has the selected one's band and threshold.

        The two sides of an edge thus keep a common threshold.
        """
        if self._gesture != _SLIDE:  # Chosen once, or a drag would pick up those that it passes.
            own, elements = self.element, self.template.elements
            self._sliding = [(e.band, e.threshold) == (own.band, own.threshold) for e in elements]
        pairs = zip(self.template.elements, self._sliding)
        moved = (_with_threshold(e, threshold) if slides else e for e, slides in pairs)
        self.edit(lambda: replace(self.template, elements=tuple(moved)), gesture=_SLIDE)

    def insert(self, make: Callable[[Element], Element]) -> None:
        """Make an element from the selected one, add it after that, and select it."""
        self.edit(lambda: self._spliced([self.element, make(self.element)]), self.selected + 1)

    def remove(self) -> None:
        """Remove the selected element."""
        self.edit(lambda: self._spliced([]))

    def move(self, step: int) -> None:
        """Move the selected element up or down the list."""
        elements, target = list(self.template.elements), self.selected + step
        if 0 <= target < len(elements):
            elements.insert(target, elements.pop(self.selected))
            self.edit(lambda: replace(self.template, elements=tuple(elements)), target)

    def can_step(self, step: int) -> bool:
        """Say whether there is anything to undo (-1) or to redo (1)."""
        return 0 <= self._position + step < len(self._history)

    def step(self, step: int) -> None:
        """Undo (-1) or redo (1)."""
        if self.can_step(step):
            self._position += step
            self.end_gesture()
            self.changed.emit()

    def _spliced(self, middle: Sequence[Element]) -> Template:
        elements, index = self.template.elements, self.selected
        return replace(self.template, elements=(*elements[:index], *middle, *elements[index + 1 :]))


def _with_threshold(element: Element, threshold: float) -> Element:
    span = element.range and (min(element.range[0], threshold), max(element.range[1], threshold))
    return replace(element, threshold=threshold, range=span)
