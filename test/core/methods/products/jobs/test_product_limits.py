"""Archives and metadata that are far too large, too deep, or oddly named."""

import tarfile
import zipfile

import numpy as np
import pytest
from osgeo import gdal

from morphospec import core
from morphospec.core.methods.products import archives, scene_search
from morphospec.test.support import products

IMAGE = np.arange(3 * 12 * 12).reshape(3, 12, 12)
DEEP_XML = "<a>" * 5000 + "</a>" * 5000


def imported(path):
    core.import_scene(path, scene := core.InMemory())
    return scene.array


def padded_zip(path, count, product=None):
    with zipfile.ZipFile(path, "w") as archive:
        for number in range(count):
            archive.writestr(f"{number}/a/", "")
        for file in product.iterdir() if product else ():
            archive.write(file, f"z/{product.name}/{file.name}")
    return path


@pytest.mark.parametrize("prefix", ["", "/vsizip/"])
def test_a_product_among_many_folders_is_found_without_listing_them(prefix, tmp_path, monkeypatch):
    product, listed, names_in = products.landsat_of(tmp_path, IMAGE), [], gdal.ReadDir
    expected, path = imported(product), padded_zip(tmp_path / "many.zip", 3000, product)
    monkeypatch.setattr(gdal, "ReadDir", lambda own: listed.append(own) or names_in(own))
    np.testing.assert_array_equal(imported(f"{prefix}{path}"), expected)
    assert {folder.rpartition("/")[2] for folder in listed} == {product.name}


def test_a_zip_of_too_many_files_is_refused(tmp_path):
    with pytest.raises(core.InputError, match="limit of 50,000 files"):
        imported(padded_zip(tmp_path / "many.zip", 50_001))


def test_a_zip_of_long_names_is_refused_unlisted(tmp_path):
    with zipfile.ZipFile(tmp_path / "long.zip", "w") as archive:
        for number in range(110):
            archive.writestr(f"{number:060000}", "")
    with pytest.raises(core.InputError, match="limit of 6 MB"):
        imported(tmp_path / "long.zip")


@pytest.mark.parametrize("pack", [products.tarred, lambda folder: folder.parent])
def test_a_tar_or_a_folder_of_too_many_files_is_refused(pack, tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "MOST_FILES", 5)
    with pytest.raises(core.InputError, match="limit of 5 files"):
        imported(pack(products.landsat_of(tmp_path, IMAGE)))


def test_a_folder_whose_accents_gdal_reads_otherwise_is_found(tmp_path):
    product = products.landsat_of(tmp_path, IMAGE)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("Küste/x/a_MTL.txt", "")
        archive.writestr("Ärger/x/b.txt", "")
        archive.write(next(product.iterdir()), "other")
    root = f"/vsizip/{(tmp_path / 'a.zip').as_posix()}"
    assert scene_search._as_gdal_spells(root, "K├╝ste/x/a_MTL.txt") == f"{root}/Küste/x/a_MTL.txt"


@pytest.mark.parametrize("pattern", ["MTD_MSIL1C.xml", "MTD_TL.xml", "*.gml"])
def test_sentinels_xml_that_nests_too_deep_is_refused(pattern, tmp_path):
    clouds = products.cloud_gml(("OPAQUE", (0, 0, 120, 120)))
    product = products.write_sentinel(tmp_path, products.numbered(), level="1C", clouds=clouds)
    next(product.rglob(pattern)).write_text(DEEP_XML)
    with pytest.raises(core.InputError, match="nests deeper than the limit of 100"):
        imported(product)


@pytest.mark.parametrize(
    ("ending", "text"),
    [
        ("xml", DEEP_XML),
        ("xml", "<a>" * 200_000 + "</a>" * 200_000),
        ("json", '{"LANDSAT_METADATA_FILE":' + '{"a":' * 5000 + "1" + "}" * 5001),
        ("json", '{"LANDSAT_METADATA_FILE":' + "[" * 200_000 + "]" * 200_000 + "}"),
        ("txt", "GROUP = a\n" * 5000 + "END_GROUP = a\n" * 5000),
    ],
    ids=["xml", "deeper xml", "json", "deeper json", "txt"],
)
def test_landsats_metadata_that_nests_too_deep_is_refused(ending, text, tmp_path):
    (tmp_path / f"a_MTL.{ending}").write_text(text)
    with pytest.raises(core.InputError, match="cut off or damaged"):
        imported(tmp_path)


def test_metadata_that_unpacks_to_far_too_much_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a_MTL.txt", b" " * (33 << 20))
    with pytest.raises(core.InputError, match="limit of 32 MB"):
        imported(tmp_path / "a.zip")


def test_a_tars_member_that_is_not_named_in_utf_8_costs_nothing(tmp_path):
    product = products.landsat_of(tmp_path, IMAGE)
    path = products.tarred(product)
    with tarfile.open(path, "a", format=tarfile.GNU_FORMAT) as archive:
        archive.addfile(tarfile.TarInfo("r\udce9sum\udce9" * 15))
    np.testing.assert_array_equal(imported(path), imported(product))
