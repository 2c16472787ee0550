"""The object of each single click, for methods that take clicks in place of outlines."""

from __future__ import annotations

from ....base.progress import Progress
from ....io.raster.reader import Selection
from ....ops.graph.runs import Runs
from ....runner.steps.marks import Mark
from ....runner.workspace import Workspace
from ._extractor import Extractor
from ._patch_finder import PatchFinder


class ClickObjects:
    """Extracts objects from one raster, each on its own."""

    def __init__(self, work: Workspace, selection: Selection) -> None:
        self._extractor = Extractor(PatchFinder(work, selection))

    def at(self, click: Runs, view: float | None, progress: Progress) -> Runs:
        """Return the pixels that `extract_object` gives for one seed, and any size of view."""
        return self._extractor.extract([Mark(True, click, None)], None, progress, view).state.pixels
