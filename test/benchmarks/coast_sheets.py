"""Contact sheets of the lines over every real coast, to be looked at. SHEETS names the folder."""

import os
from pathlib import Path

import numpy as np
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QImage, QPainter

from morphospec import core
from morphospec.algorithms.common import styles
from morphospec.core.io.bands.roles import detect_roles
from morphospec.core.methods.templates.template_file import shipped_templates

from ..support import shorelines
from ..support.files import DATA
from ..support.pictures import image_layer, render
from .measure import has_data

HARD = DATA / "coast_hard"
# Model-labelled rows and columns: a rough guide for each drone image.
DRONES = {
    "uav_leo_20180606.tif": [(0, 100), (200, 120), (400, 200), (560, 215)],
    "uav_mar_20181113.tif": [(0, 240), (150, 170), (300, 105), (410, 100)],
}
CASES = ("bare-island", "beach-as-sea", "cloud-shadow", "shore-ice", "scan-gaps-undeclared")
WIDTH = 1900


def sheets():
    """Yield each sheet's name, the side of its pictures, and their scenes with their options."""
    for sky in ("clear", "cloudy", "overcast"):
        yield sky, 420, [(date.path, {}) for date in shorelines.dates() if date.sky == sky]
    byron = sorted((HARD / "byron").glob("*[0-9].tif"))
    yield "byron", 370, [(path, {}) for path in byron]
    masks = [{"clouds": path.with_name(f"{path.stem}_QA_PIXEL.tif")} for path in byron]
    yield "byron-qa", 370, list(zip(byron, masks))
    others = [HARD / "aberystwyth.tif", DATA / "coast_olinda_landsat7" / "image.tif"]
    others += sorted((DATA / "coast_australia").glob("[ns]*.tif"))
    drones = [(HARD / name, {"guide": guide}) for name, guide in DRONES.items()]
    swed = DATA / "coast_swed_sentinel2" / "image.tif"
    yield "hard", 620, [*((path, {}) for path in (*others, HARD / "fiji.tif", swed)), *drones]
    yield "china", 375, [(p, {}) for p in sorted((DATA / "coast_china_landsat8").rglob("*e.tif"))]
    world = sorted((DATA / "coast_world").glob("*/*.tif"))
    yield "world", 375, [(path, {}) for path in world]
    yield "china-check", 375, [(p, {}) for p in sorted((DATA / "coast_china_check").glob("*e.tif"))]
    cases = sorted(
        path
        for name in (*CASES, "additive-offset")
        for path in (DATA.parent / "cases" / name).glob("*.tif")
    )
    yield "cases", 370, [(path, {"roles": {"green": 2, "nir": 4}}) for path in cases]
    templates = [{"template": name} for name in shipped_templates()]
    yield "templates", 470, [(path, own) for path in (*others, byron[8]) for own in templates]


def picture(folder, path, options, side):
    core.coastline(path, folder / "lines.gpkg", **options)
    lines = QgsVectorLayer(str(folder / "lines.gpkg"))
    styles.coastline(lines)
    roles = detect_roles(core.Raster(path).bands) or {"nir": 4, "red": 3, "green": 2}
    shown = [roles[role] for role in ("swir", "nir", "red", "green", "blue") if role in roles]
    image = image_layer(path, shown[:3])
    lines.setCrs(image.crs())
    return render([lines, image], side)


def pasted(pictures, titles):
    width, height = (max(size(p) for p in pictures) + 2 for size in (QImage.width, QImage.height))
    columns = WIDTH // width
    sheet = QImage(
        columns * width, -(-len(pictures) // columns) * height, QImage.Format.Format_RGB32
    )
    sheet.fill(Qt.GlobalColor.black)
    painter = QPainter(sheet)
    painter.setPen(QColor("white"))
    for index, (own, title) in enumerate(zip(pictures, titles)):
        top, left = (int(n) for n in np.multiply(divmod(index, columns), (height, width)))
        painter.drawImage(left, top, own)
        painter.fillRect(left, top, 150, 15, QColor("black"))
        painter.drawText(left + 2, top + 12, title)
    painter.end()
    return sheet


def run(folder):
    if not has_data("The contact sheets"):
        return
    target = Path(os.environ.get("SHEETS", ".build/sheets"))
    target.mkdir(parents=True, exist_ok=True)
    for name, side, scenes in sheets():
        pictures = [picture(folder, path, options, side) for path, options in scenes]
        titles = [options.get("template", path.stem[:16]) for path, options in scenes]
        pasted(pictures, titles).save(str(target / f"{name}.png"))
    print(f"\nThe contact sheets are in {target}.")
