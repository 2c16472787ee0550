"""With their defaults, the methods find what the sample was generated from."""

import numpy as np
import pytest

from morphospec import core
from morphospec.core.sample.sample_files import CLASS_FIELD, GEOTRANSFORM, write_sample
from morphospec.core.sample.sample_scene import CLASSES, SHORE, SIDE, river_course, sample_scene
from morphospec.test.support import files


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    return write_sample(tmp_path_factory.mktemp("échantillon") / "new")


def in_pixels(line):
    return (line - (GEOTRANSFORM[0], GEOTRANSFORM[3])) / (GEOTRANSFORM[1], GEOTRANSFORM[5])


def test_the_coast_and_the_island(sample, tmp_path, log):
    assert core.coastline(sample.scene, tmp_path / "a.gpkg", progress=log) == 2
    x, y = in_pixels(np.vstack(files.read_lines(tmp_path / "a.gpkg"))).T / SIDE
    error = abs(SHORE.inland(x, y)) * SIDE
    assert (error.mean() < 0.25, error.max() < 1, log.warnings) == (True, True, [])


def test_the_river_from_its_two_ends(sample, tmp_path, log):
    core.trace_line(sample.scene, tmp_path / "a.gpkg", markers=sample.river_ends, progress=log)
    (line,) = map(in_pixels, files.read_lines(tmp_path / "a.gpkg"))
    assert np.ptp(line[:, 0]) > 150
    assert abs(line[:, 1] - np.interp(line[:, 0], *river_course().T)).max() < 1.5
    assert log.warnings == []


def test_the_fields(sample, tmp_path, log):
    core.segment(sample.scene, tmp_path / "a.tif", progress=log)
    found, fields = files.read_raster(tmp_path / "a.tif"), sample_scene().fields
    overlaps = []
    for field in (fields == label for label in np.unique(fields)[1:]):
        if field.sum() > 200:
            segment = found == np.bincount(found[field]).argmax()
            overlaps.append((field & segment).sum() / (field | segment).sum())
    assert len(overlaps) > 50
    assert np.mean(np.array(overlaps) > 0.5) > 0.9
    assert log.warnings == []


def test_the_land_cover(sample, tmp_path, log):
    path = tmp_path / "a.tif"
    core.classify(sample.scene, path, training=sample.training, field=CLASS_FIELD, progress=log)
    names, truth = core.Raster(path).bands[0].class_names, sample_scene().classes
    found = np.array([-1, *(CLASSES.index(names[n]) for n in sorted(names))])[
        files.read_raster(path)
    ]
    assert min((found[truth == index] == index).mean() for index in range(len(CLASSES))) > 0.8
    assert (found == truth).mean() > 0.95
    assert log.warnings == []


def test_an_edited_file_stays_and_a_deleted_one_comes_back(tmp_path):
    made = write_sample(tmp_path)
    pixels = files.read_raster(made.scene)
    made.training.write_text("edited")
    made.scene.unlink()
    assert write_sample(tmp_path) == made
    assert made.training.read_text() == "edited"
    np.testing.assert_array_equal(files.read_raster(made.scene), pixels)


def test_a_folder_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(core.InputError, match="Cannot write in"):
        write_sample(tmp_path / "file" / "sample")
