"""Folders of scenes that are too large, or have names in Latin-1."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from morphospec import core
from morphospec.core.methods.coast.jobs import _folder
from morphospec.test.support import files, products
from morphospec.test.support.moving_coast import MovingCoast

COAST = MovingCoast(shape=(96, 132))
CAFE = "caf\udce9"

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="other systems have no such names")


@pytest.fixture
def scenes(tmp_path):
    (tmp_path / "scenes").mkdir()
    return [Path(COAST.write(tmp_path / "scenes", time)) for time in COAST.times(2)]


def traced(folder, log, **options):
    """Return the lines, their sources and the report."""
    lines, report = core.InMemory(), folder.with_name("report.html")
    core.shorelines(folder, lines, report=report, align=False, progress=log, **options)
    "".join(log.infos + log.warnings).encode()  # Fails on a stray byte.
    return lines.wkb, set(lines.fields["source"]), report.read_text("utf-8")


@on_linux
@pytest.mark.parametrize("driver", ["GTiff", "ENVI", "VRT"])
@pytest.mark.parametrize("place", ["{cafe} {name}", "{cafe}/{name}"])
def test_a_scene_with_a_latin_1_name_is_used(place, driver, scenes, tmp_path, log):
    folder, stem = scenes[0].parent, scenes[0].stem
    expected, _, _ = traced(folder, log)
    original = scenes[0].rename(tmp_path / "original.tif")
    ending = {"GTiff": "tif", "ENVI": "img", "VRT": "vrt"}[driver]
    gdal.Translate(str(folder / f"new.{ending}"), str(original), format=driver)
    target = folder / place.format(cafe=CAFE, name=stem)
    target.parent.mkdir(exist_ok=True)
    for file in list(folder.glob("new.*")):
        file.rename(f"{target}{file.name.removeprefix('new')}")
    lines, sources, report = traced(folder, log)
    shown = place.format(cafe="café", name=stem)
    assert (lines, sources) == (expected, {Path(shown).name, scenes[1].stem})
    assert f"{shown}.{ending}" in report


@on_linux
def test_other_files_with_latin_1_names_cost_nothing(scenes, log):
    folder = scenes[0].parent
    expected, _, _ = traced(folder, log)
    (folder / CAFE).mkdir()
    (folder / f"{CAFE}.txt").write_text("notes")
    (folder / f"{CAFE}.tif").write_text("no raster")
    lines, _, report = traced(folder, log)
    assert lines == expected
    assert f"Left out café.tif. Cannot open {folder}/café.tif" in "".join(log.warnings)
    assert "café.tif" in report


@on_linux
def test_a_mask_keeps_its_scene(scenes, log):
    folder, cloud = scenes[0].parent, np.zeros(COAST.shape, np.uint8)
    cloud[:30] = 1
    mask = Path(files.write_raster(folder / f"{scenes[0].stem}_cloud.tif", cloud))
    expected, _, _ = traced(folder, log, use_masks=True)
    for file in (scenes[0], mask):
        file.rename(folder / f"{CAFE}{file.name}")
    assert traced(folder, log, use_masks=True)[0] == expected != traced(folder, log)[0]


@on_linux
@pytest.mark.parametrize("pack", [lambda product: product, products.tarred, products.zipped])
def test_a_product_in_a_latin_1_folder_is_used(pack, scenes, tmp_path, log):
    folder, image = tmp_path / "products", files.read_raster(scenes[0])[[0, 0, 1, 2, 3, 4, 4, 4]]
    (folder / "a").mkdir(parents=True)
    product = products.landsat_of(folder / "a", image)
    if pack(product) != product:
        shutil.rmtree(product)
    expected = traced(folder, log)[:2]
    (product if product.exists() else folder / "a").joinpath(f"{CAFE}.txt").write_text("notes")
    assert traced(folder, log)[:2] == expected
    (folder / "a").rename(folder / CAFE)
    assert traced(folder, log)[:2] == expected
    with pytest.raises(core.InputError, match=r"café.* is not in UTF-8"):
        core.import_scene(next((folder / CAFE).iterdir()), core.InMemory())


@pytest.mark.parametrize(
    ("limit", "message"), [("MOST_SCENES", "3 scenes"), ("MOST_FILES", "3 files and folders")]
)
def test_a_folder_past_a_limit_is_refused(limit, message, tmp_path, monkeypatch):
    for number in range(4):
        (tmp_path / f"{number}.tif").touch()
    monkeypatch.setattr(_folder, limit, 3)
    with pytest.raises(core.InputError, match=f"limit of {message}"):
        core.shorelines(tmp_path, core.InMemory())
