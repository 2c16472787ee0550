"""The choice of what Propose looks for, and its progress bar."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QProgressBar, QRadioButton, QWidget

from .map_actions import PROPOSE, MapActions

_KINDS = {
    "auto": ("Either", "Whichever stands out along the stroke"),
    "edge": ("An edge", "A shore, or where one cover meets another"),
    "line": ("A line", "A road, canal or dike, up to about 25 pixels wide"),
}


class ProposeBar(QWidget):
    """Shown for as long as the map is in the mode Propose."""

    def __init__(self, actions: MapActions) -> None:
        super().__init__()
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(QLabel("Look for"))
        self.kinds = {}
        for kind, (text, tip) in _KINDS.items():
            button = QRadioButton(text, toolTip=tip, checked=kind == actions.kind)
            button.clicked.connect(lambda _, kind=kind: actions.look_for(kind))
            row.addWidget(button)
            self.kinds[kind] = button
        self.working = QProgressBar(maximum=0, textVisible=False, maximumHeight=10, visible=False)
        row.addWidget(self.working, 1)
        row.addStretch()
        self.hide()
        actions.mode_changed.connect(self._follow_mode)
        actions.proposing.connect(self.working.setVisible)

    def _follow_mode(self, mode: str) -> None:
        self.setVisible(mode == PROPOSE)
