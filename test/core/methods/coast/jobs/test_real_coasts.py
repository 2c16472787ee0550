"""The coastline's promises on real scenes."""

import numpy as np
import pytest
from osgeo import gdal
from scipy import ndimage

from morphospec import core
from morphospec.test.benchmarks.thresholding import ndwi, thresholded_sea
from morphospec.test.support import coasts, shorelines
from morphospec.test.support.files import read_lines, read_raster

BEACHES = [
    "coast_olinda_landsat7/image.tif",
    "coast_australia/narrabeen_sentinel2_2022-01-14.tif",
    "coast_hard/byron/2019-02-23.tif",
    *(
        f"coast_australia/{site}_landsat8_2019-03-11.tif"
        for site in ("byron", "newcastle", "sawtell")
    ),
]


@pytest.mark.parametrize("name", BEACHES)
def test_a_real_beach_is_one_line_across_the_scene(data, extract, name):
    lines, sea = extract(str(data / name))
    line = max(lines, key=len)
    assert len(line) > 0.8 * sum(map(len, lines))  # Olinda has reefs too.
    assert np.ptp(line[:, 1]) > 0.7 * len(sea)


def test_it_beats_thresholding_on_the_labelled_tiles(data, extract):
    ours, baseline = [], []
    for path in sorted((data / "coast_china_landsat8").glob("*_image.tif")):
        land = read_raster(str(path).replace("_image", "_land")) > 0
        _, green, _, nir = np.float32(read_raster(path))
        # With the cleaning that suits these tiles best.
        sea = thresholded_sea(ndwi(green, nir), radius=7, least_share=0.005, least_island=1000)
        ours.append(coasts.coast_score(extract(str(path))[1] != 1, land))
        baseline.append(coasts.coast_score(~sea, land))
    assert np.mean(ours) > np.mean(baseline)


@pytest.mark.usefixtures("data")
def test_half_a_year_at_narrabeen_is_as_good_as_coastsats(tmp_path, log):
    def trace(date):
        sea = core.InMemory()
        core.coastline(date.path, tmp_path / "lines.gpkg", sea=sea, progress=log)
        assert sea.array.filled(0)[70, 25] == 0, f"The lagoon is sea on {date.time}."
        return read_lines(tmp_path / "lines.gpkg")

    dates = shorelines.dates()
    ours, theirs = shorelines.scores_of(trace, dates), shorelines.coastsat_scores(dates)
    assert ours.offset < 10  # One pixel.
    assert ours.jitter <= theirs.jitter
    assert ours.wrong <= theirs.wrong
    assert ours.found >= theirs.found
    assert ours.silent == 1


def test_fiji_has_its_three_islands_and_neither_reefs_nor_clouds(data, extract):
    path = data / "coast_hard" / "fiji.tif"
    green, nir = np.float32(read_raster(path)[[1, 3]])
    off_land = ndimage.distance_transform_edt(~ndimage.binary_opening(nir > 3 * green + 1000))
    lines, sea = extract(str(path))
    assert (np.bincount(ndimage.label(sea == 0)[0].ravel())[1:] >= 50).sum() == 3
    assert off_land[tuple(np.vstack(lines).astype(int).T[::-1])].max() < 10


@pytest.mark.parametrize(
    "name",
    ["beach-as-sea/wet-sand", "beach-as-sea/dark-sand", "cloud-shadow/image", "shore-ice/image"],
)
def test_the_straight_cases_are_on_their_waterline(cases, extract, name):
    lines, _ = extract(str(cases / f"{name}.tif"))
    assert np.abs(np.vstack(lines)[:, 0] - 48).max() < 1


def test_a_real_port_is_land(cases, extract):
    _, sea = extract(str(cases / "bare-island" / "port_real.tif"), roles={"green": 2, "nir": 4})
    assert sea[22, 45] == 0


@pytest.mark.usefixtures("data")
def test_wide_surf_is_known_on_fine_pixels_without_swir(tmp_path, log):
    (date,) = (date for date in shorelines.dates() if date.time.startswith("2022-04-10"))
    fine, options = str(tmp_path / "fine.tif"), {"resampleAlg": "bilinear", "bandList": [2, 4]}
    gdal.Translate(fine, str(date.path), xRes=3, yRes=3, **options)
    core.coastline(fine, tmp_path / "lines.gpkg", progress=log)
    ours = shorelines.positions(read_lines(tmp_path / "lines.gpkg"))
    assert np.nanmedian(np.abs(ours - shorelines.coastsat()[date.time])) < 12


def test_a_negative_offset_is_not_taken_for_swapped_bands(data, extract, log):
    values = read_raster(data / BEACHES[1])[:, :, 10:150]
    assert extract(np.int16(values) - 3000)[0]
    assert not log.warnings
