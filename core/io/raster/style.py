"""The style file that makes QGIS open an imported scene in true colour, with its date."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ..bands.band import Band
from ..bands.roles import detect_roles
from .style_files import signature

# One stretch for all three bands keeps white white. A lower reflectance or a higher gamma brightens
# forest and water, and bleaches sand and cloud.
_WHITE_REFLECTANCE, _GAMMA = 0.35, 1.5


def style_text(scene: Path, bands: Sequence[Band], time: str) -> str:
    """Return QML: true colour, false colour if there is no blue, or else the first bands."""
    roles = detect_roles(bands)
    names = ("red", "green", "blue") if "blue" in roles else ("nir", "red", "green")
    shown = [roles.get(name, min(n, len(bands))) for n, name in enumerate(names, start=1)]
    stretches = "".join(
        f"<{channel}ContrastEnhancement><minValue>0</minValue>"
        f"<maxValue>{_WHITE_REFLECTANCE}</maxValue>"
        f"<algorithm>StretchToMinimumMaximum</algorithm></{channel}ContrastEnhancement>"
        for channel in ("red", "green", "blue")
    )
    return f"""<!DOCTYPE qgis>
<!--{signature(scene)}-->
<qgis version="3.22.0" styleCategories="Symbology|Temporal">
  <temporal enabled="0" mode="0">
    <fixedRange><start>{time}</start><end>{time}</end></fixedRange>
  </temporal>
  <pipe>
    <rasterrenderer type="multibandcolor" opacity="1" alphaBand="-1"
      redBand="{shown[0]}" greenBand="{shown[1]}" blueBand="{shown[2]}">{stretches}</rasterrenderer>
    <brightnesscontrast brightness="0" contrast="0" gamma="{_GAMMA}"/>
  </pipe>
</qgis>
"""
