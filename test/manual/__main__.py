"""Rewrite the algorithm reference and the screenshots."""

import tempfile
from pathlib import Path

from ..support.desktop import on_desktop
from ..support.files import ROOT
from . import reference, screenshots
from .examples import write_examples

reference.PAGE.write_text(reference.page(), "utf-8")
with tempfile.TemporaryDirectory() as folder:
    write_examples(Path(folder))
    on_desktop(folder, screenshots.take_all, folder, ROOT / "docs" / "images")
